/* A flame graph of nested boxes, root on top. The style sheet zooms to the box that has focus. */
#include <math.h>
#include <string.h>

#include "preload/command/cli/figure.h"
#include "preload/command/report/markup.h"
#include "preload/command/report/paths.h"

enum {
    MAX_LEVELS = 200, /* Browsers flatten what is nested much deeper. */
    SHADES = 5,
    SLIVER = 50,     /* A box under this part of the whole shows its callees only after a zoom. */
    NARROWEST = 1000 /* A box under this part of the whole is left out, which bounds the page. */
};

/* An open box. The paths from `next` to before `end` hold its children that are still to come. */
struct box {
    size_t next;
    size_t end;
    uint64_t wait_ns;
};

static unsigned shade_of(const char *name)
{
    unsigned hash = 0;
    for (; *name; name++)
        hash = hash * 31 + (unsigned char)*name;
    return hash % SHADES;
}

static void open_box(FILE *stream, const char *name, bool function, uint64_t wait_ns,
                     uint64_t parent_ns, uint64_t total_ns)
{
    /* Rounded down, or the last box of a row could wrap. */
    fprintf(stream, "<div%s tabindex=\"-1\" style=\"width:%.2f%%\"><p class=\"s%u\" title=\"",
            wait_ns < total_ns / SLIVER ? " class=\"sliver\"" : "",
            floor(10000 * share_of(wait_ns, parent_ns)) / 100, function ? shade_of(name) : SHADES);
    html_text(stream, name);
    fprintf(stream, "&#10;%s, %.1f%%\">", figure_time((double)wait_ns).text,
            100 * share_of(wait_ns, total_ns));
    html_name(stream, name);
    fprintf(stream, " <small>%s</small></p>\n", figure_time((double)wait_ns).text);
}

/* Takes the parent's next child: the run of paths that have one name at this level. */
static struct box next_child(const struct paths *paths, struct box *parent, size_t level)
{
    struct box child = {parent->next, parent->next, 0};
    const char *name = paths->items[child.next].names[level];
    while (child.end < parent->end && strcmp(paths->items[child.end].names[level], name) == 0)
        add_capped(&child.wait_ns, paths->items[child.end++].wait_ns);
    parent->next = child.end;
    return child;
}

static void print_boxes(FILE *stream, const struct paths *paths, bool one_lock)
{
    struct box open[MAX_LEVELS] = {{0, paths->count, 0}};
    for (size_t i = 0; i < paths->count; i++)
        add_capped(&open[0].wait_ns, paths->items[i].wait_ns);
    uint64_t total = open[0].wait_ns;
    open_box(stream, one_lock ? paths->items[0].names[0] : "all", false, total, total, total);
    for (size_t count = 1; count > 0;) {
        struct box *parent = &open[count - 1];
        size_t level = count - 1 + one_lock;
        /* A path that ends in the parent sorts before those that go on. */
        if (parent->next < parent->end && paths->items[parent->next].depth <= level)
            parent->next++;
        if (parent->next == parent->end || count == MAX_LEVELS) {
            fputs("</div>", stream);
            count--;
            continue;
        }
        struct box child = next_child(paths, parent, level);
        if (child.wait_ns <= total / NARROWEST)
            continue;
        open_box(stream, paths->items[child.next].names[level], level > 0, child.wait_ns,
                 parent->wait_ns, total);
        open[count++] = child;
    }
}

void html_flame_graph(FILE *stream, struct ranking ranking, enum stack_kind kind)
{
    struct paths paths = paths_collect(ranking, kind);
    fprintf(stream, "<div class=\"flame %s\">", kind == STACKS_HOLDERS ? "holders" : "waiters");
    if (paths.count)
        print_boxes(stream, &paths, ranking.count == 1);
    fputs("</div>\n", stream);
    paths_free(&paths);
}
