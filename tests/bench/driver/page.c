#include "tests/bench/driver/page.h"

#include "tests/bench/driver/chart.h"
#include "tests/bench/driver/store.h"
#include "tests/bench/driver/summary.h"
#include "tests/bench/driver/tables.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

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

static void rewrite_page(const char *path, const struct result *all, const char *machine)
{
    FILE *old = fopen(path, "re");
    if (!old)
        err(EXIT_FAILURE, "cannot read %s", path);
    FILE *page = begin_file(path);
    const char *fault = fill_sections(old, page, all, machine);
    fclose(old);
    if (fault) {
        abandon_file(page, path);
        errx(EXIT_FAILURE, "%s: %s", path, fault);
    }
    finish_file(page, path);
}

void publish(const struct plan *plan, struct result *all)
{
    struct text machine = load_machine(plan->samples);
    for (size_t i = 0; i < row_count; i++)
        load_result(plan->samples, &all[i]);
    rewrite_page(text("%s/performance.md", plan->docs).s, all, machine.s);
    write_chart(text("%s/speedup.svg", plan->docs).s, all, PROGRAMS,
                "Real programs: throughput with OnDeck, relative to glibc", machine.s);
    write_chart(text("%s/patterns.svg", plan->docs).s, all, PATTERNS,
                "Lock patterns: throughput relative to glibc", machine.s);
}
