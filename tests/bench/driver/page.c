#include "tests/bench/driver/page.h"

#include "tests/bench/driver/chart.h"
#include "tests/bench/driver/store.h"
#include "tests/bench/driver/summary.h"
#include "tests/bench/driver/tables.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const struct figure figures[] = {
    {"speedup.svg",
     "Real programs: throughput with OnDeck, relative to glibc",
     true,
     {{"validation", "Validation: programs that the policy is not tuned on"},
      {"tuning", "Tuning: programs that the policy is tuned on"}}},
    {"headline.svg",
     "Headline lock patterns: throughput relative to glibc",
     false,
     {{"headline", NULL}}},
    {"patterns.svg", "Lock patterns: throughput relative to glibc", false, {{"patterns", NULL}}},
};

static const char end_marker[] = "<!-- end -->\n";

/* Returns NULL, or what is wrong with the page. */
static const char *fill_sections(FILE *old, FILE *page, const struct result *all,
                                 const char *machine)
{
    bool inside = false;
    for (struct text line; fgets(line.s, sizeof line.s, old);) {
        char name[32];
        if (strcmp(line.s, end_marker) == 0)
            inside = false;
        if (!inside)
            fputs(line.s, page);
        if (sscanf(line.s, "<!-- bench %31s", name) != 1)
            continue;
        if (inside)
            break;
        inside = true;
        fputc('\n', page);
        if (strcmp(name, "summary") == 0)
            write_summary(page, all, machine);
        else if (!write_table(page, all, name))
            return "a marker names no known table";
        fputc('\n', page);
    }
    return inside ? "a generated section has no end marker" : NULL;
}

/* Renders into memory, so that a fault in one page leaves them all as they were. */
static char *render_page(const char *path, const struct result *all, const char *machine)
{
    char *content;
    size_t size;
    FILE *old = fopen(path, "re"), *page = old ? open_memstream(&content, &size) : NULL;
    if (!page)
        err(EXIT_FAILURE, "cannot read %s", path);
    const char *fault = fill_sections(old, page, all, machine);
    fclose(old);
    if (fclose(page) != 0)
        err(EXIT_FAILURE, "cannot hold %s", path);
    if (fault)
        errx(EXIT_FAILURE, "%s: %s", path, fault);
    return content;
}

static void replace_page(const char *path, char *content)
{
    FILE *page = begin_file(path);
    fputs(content, page);
    finish_file(page, path);
    free(content);
}

void publish(const struct plan *plan, struct result *all)
{
    struct text machine = load_machine(plan->samples);
    for (size_t i = 0; i < row_count; i++)
        load_result(plan->samples, &all[i]);
    struct text main_path = text("%s/performance.md", plan->docs);
    struct text tables_path = text("%s/performance-tables.md", plan->docs);
    char *main_page = render_page(main_path.s, all, machine.s);
    /* A folder given by --docs may keep everything on one page. */
    if (access(tables_path.s, F_OK) == 0)
        replace_page(tables_path.s, render_page(tables_path.s, all, machine.s));
    replace_page(main_path.s, main_page);
    for (size_t i = 0; i < sizeof figures / sizeof *figures; i++)
        write_chart(plan->docs, &figures[i], all, machine.s);
}
