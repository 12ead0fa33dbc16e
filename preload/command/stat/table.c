#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/figure.h"
#include "preload/command/cli/style.h"
#include "preload/command/cli/text.h"
#include "preload/command/stat/rates.h"

enum {
    VALUE_COLUMNS = 15,
    NAME_COLUMNS = 21
};

static void print_row(FILE *stream, struct figure value, const char *name)
{
    fprintf(stream, "%*s  %s", VALUE_COLUMNS, value.text, name);
}

static void print_counter(FILE *stream, const struct summary *summary, enum od_counter counter)
{
    uint64_t count = summary->totals.counters[counter];
    const char *name = od_counter_info[counter].name;
    fputs(count ? "" : style(stream, STYLE_DIM), stream);
    print_row(stream, figure_count(count), name);
    for (const struct rate *rate = rates; count && rate->name; rate++) {
        double value = rate_value(rate, summary);
        if (rate->counter != counter || isnan(value))
            continue;
        fprintf(stream, "%*s%s# ", NAME_COLUMNS - (int)strlen(name), "", style(stream, STYLE_CYAN));
        if (rate->is_share)
            fprintf(stream, "%6.2f%%", 100 * value);
        else if (value < 1)
            fprintf(stream, "%7.3f", value);
        else
            fprintf(stream, "%7s", figure_short(value).text);
        fprintf(stream, " %s", rate->words);
    }
    fprintf(stream, "%s\n", style(stream, STYLE_PLAIN));
}

/* The table's order is that of recordings, to which counters can only be appended. */
static void print_counters(FILE *stream, const struct summary *summary)
{
    static const struct {
        enum od_counter first, last;
        bool ends_group;
    } runs[] = {{OD_ACQUIRES, OD_ACQUIRES, false},
                {OD_CONTENDED_ACQUIRES, OD_TIMEOUTS, true},
                {OD_COND_WAITS, OD_BROADCASTS, false},
                {OD_EMPTY_SIGNALS, OD_EMPTY_SIGNALS, false},
                {OD_MORPHED_WAITERS, OD_MORPHED_WAITERS, true},
                {OD_RWLOCK_ACQUIRES, OD_RWLOCK_ACQUIRES, false},
                {OD_RWLOCK_READ_WAITS, OD_SEM_WAITS, true},
                {OD_FORWARDED_CALLS, OD_EVENTS_RECYCLED, false},
                {OD_RWLOCK_ACQUIRES + 1, OD_COUNTER_COUNT - 1, false}};
    for (size_t i = 0; i < sizeof runs / sizeof *runs; i++) {
        for (enum od_counter counter = runs[i].first; counter <= runs[i].last; counter++)
            print_counter(stream, summary, counter);
        if (runs[i].ends_group)
            fputc('\n', stream);
    }
}

static void print_usage(FILE *stream, const struct usage *usage)
{
    const struct {
        struct figure value;
        const char *name;
    } rows[] = {{figure_time(usage->wall_ns), "elapsed\n"},
                {figure_time(usage->user_ns), "user\n"},
                {figure_time(usage->system_ns), "system\n"},
                {figure_count((uint64_t)usage->context_switches), "context switches\n"}};
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++)
        print_row(stream, rows[i].value, rows[i].name);
}

void summary_table(FILE *stream, const struct summary *summary)
{
    char *command = text_shell_words(summary->program.words);
    size_t processes = summary->totals.processes;
    fprintf(stream, "\n Lock counters for %s", style(stream, STYLE_BOLD));
    print_escaped(stream, command);
    fprintf(stream, "%s (%zu process%s):\n\n", style(stream, STYLE_PLAIN), processes,
            processes == 1 ? "" : "es");
    free(command);

    print_counters(stream, summary);
    fputc('\n', stream);
    print_usage(stream, &summary->program.usage);
    if (summary->program.wait_status != 0) {
        char *ending = describe_status(summary->program.wait_status);
        fprintf(stream, "\n The command %s.\n", ending);
        free(ending);
    }
    fputc('\n', stream);
}
