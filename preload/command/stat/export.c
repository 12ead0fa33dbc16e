/* --json and --prometheus. The names are released: docs/usage.md lists them. */
#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/json.h"
#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/stat/rates.h"

void summary_json(FILE *stream, const struct summary *summary)
{
    const struct usage *usage = &summary->program.usage;
    json_t *derived = json_object();
    for (const struct rate *rate = rates; rate->name; rate++)
        json_object_set_new(derived, rate->name, json_figure(rate_value(rate, summary)));

    json_t *result = json_object();
    json_object_set_new(result, "command", json_words(summary->program.words));
    json_object_set_new(result, "version", json_string(ONDECK_VERSION));
    json_object_set_new(result, "exit_status", json_integer(shell_status(&summary->program)));
    json_object_set_new(result, "processes", json_count(summary->totals.processes));
    json_object_set_new(result, "wall_ns", json_count((uint64_t)usage->wall_ns));
    json_object_set_new(result, "user_ns", json_count((uint64_t)usage->user_ns));
    json_object_set_new(result, "system_ns", json_count((uint64_t)usage->system_ns));
    json_object_set_new(result, "context_switches", json_count((uint64_t)usage->context_switches));
    json_object_set_new(result, "counters", counters_json(&summary->totals));
    json_object_set_new(result, "rates", derived);
    json_print(stream, result);
}

static char *program_label(const char *program)
{
    char *name = text_escape(basename(program));
    char *label = must(calloc(2 * strlen(name) + 1, 1));
    char *end = label;
    for (const char *c = name; *c; *end++ = *c++)
        if (*c == '\\' || *c == '"')
            *end++ = '\\';
    free(name);
    return label;
}

struct series {
    const char *name;
    const char *help;
    bool is_gauge;
};

/* Prints all but the value. */
static void start_series(FILE *stream, struct series series, const char *label)
{
    char *name = text_format("ondeck_%s%s", series.name, series.is_gauge ? "" : "_total");
    fprintf(stream, "# HELP %s %s.\n# TYPE %s %s\n%s{program=\"%s\"} ", name, series.help, name,
            series.is_gauge ? "gauge" : "counter", name, label);
    free(name);
}

void summary_prometheus(FILE *stream, const struct summary *summary)
{
    char *label = program_label(summary->program.words[0]);
    for (int i = 0; i < OD_COUNTER_COUNT; i++) {
        const struct od_counter_info *info = &od_counter_info[i];
        start_series(stream, (struct series){info->name, info->meaning, i == OD_EVENTS_IN_USE},
                     label);
        fprintf(stream, "%ju\n", (uintmax_t)summary->totals.counters[i]);
    }
    const struct usage *usage = &summary->program.usage;
    const struct {
        struct series series;
        double value;
    } others[] = {
        {{"processes", "Processes that loaded OnDeck", true}, (double)summary->totals.processes},
        {{"exit_status", "The command's exit status", true}, shell_status(&summary->program)},
        {{"elapsed_seconds", "The command's wall time", true}, usage->wall_ns / 1e9},
        {{"cpu_seconds", "User and system time", false}, (usage->user_ns + usage->system_ns) / 1e9},
        {{"context_switches", "Context switches", false}, usage->context_switches}};
    for (size_t i = 0; i < sizeof others / sizeof *others; i++) {
        start_series(stream, others[i].series, label);
        fprintf(stream, "%.15g\n", others[i].value);
    }
    free(label);
}
