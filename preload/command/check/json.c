/* A check's report for programs. Its keys are released: add to them, and change none. */
#include <stdlib.h>

#include "preload/command/check/findings.h"
#include "preload/command/check/phrases.h"
#include "preload/command/cli/json.h"
#include "preload/command/report/formats.h"

/* Frees the text. */
static json_t *json_taken(char *text)
{
    json_t *string = json_text(text);
    free(text);
    return string;
}

static const char *call_of(const struct event *event)
{
    unsigned use = event->step.use;
    if (event->step.role == OD_REC_STRANGER_UNLOCKED)
        return "unlock";
    if (use & OD_USE_RELOCK)
        return "condvar wait";
    return use & OD_USE_TRY ? "try" : use & OD_USE_TIMED ? "timed" : "lock";
}

static json_t *event_json(struct findings *findings, const struct event *event)
{
    if (!event->lock)
        return json_null();
    json_t *object = json_pack("{so ss so sb ss so}", "name",
                               json_text(name_of_lock(&findings->names, event->lock)->text), "kind",
                               event->step.use & OD_USE_RWLOCK ? "rwlock" : "mutex", "address",
                               json_sprintf("0x%jx", (uintmax_t)event->step.address), "read",
                               (event->step.use & OD_USE_READ) != 0, "call", call_of(event), "tid",
                               json_count(event->step.tid));
    json_add_stack(object, stack_of(&findings->names, event));
    return object;
}

static json_t *edge_json(struct findings *findings, uint32_t held, uint32_t taken, const char *key)
{
    const struct graph *graph = &findings->graph;
    const struct event *event = &graph->events[taken];
    return json_pack("{so so so so so}", "pid", json_count(file_of(graph, event)->pid), "tid",
                     json_count(event->step.tid), "thread", json_taken(thread_name(graph, event)),
                     "held", event_json(findings, &graph->events[held]), key,
                     event_json(findings, event));
}

static json_t *cycles_json(struct findings *findings, const struct cycles *cycles)
{
    json_t *list = json_array();
    for (const struct cycle *cycle = cycles->items;
         cycles->count && cycle < cycles->items + cycles->count; cycle++) {
        json_t *locks = json_array(), *edges = json_array();
        for (size_t i = 0; i < cycle->length; i++) {
            const struct event *first =
                &findings->graph
                     .events[cycle->links[(i + cycle->length - 1) % cycle->length].taken];
            json_array_append_new(locks,
                                  json_text(name_of_lock(&findings->names, first->lock)->text));
            json_array_append_new(
                edges, edge_json(findings, cycle->links[i].held, cycle->links[i].taken, "taken"));
        }
        json_t *object = json_pack("{so sb so}", "locks", locks, "deadlocked", cycle->is_deadlock,
                                   "edges", edges);
        if (cycle->verdict.excuse) {
            json_object_set_new(object, "reason", json_string(excuse_word(cycle->verdict.excuse)));
            json_object_set_new(object, "message",
                                json_taken(excuse_sentence(&findings->names, &cycle->verdict)));
        }
        json_array_append_new(list, object);
    }
    return list;
}

static json_t *warnings_json(struct findings *findings)
{
    json_t *list = json_array();
    for (size_t i = 0; i < findings->warning_count; i++) {
        const struct event *warning = &findings->graph.events[findings->warnings[i]];
        json_t *object = json_pack("{ss so}", "kind", warning_word(warning), "message",
                                   json_taken(warning_sentence(&findings->names, warning)));
        json_t *edge = edge_json(findings, warning->step.parent, findings->warnings[i], "lock");
        json_object_update(object, edge);
        json_decref(edge);
        json_array_append_new(list, object);
    }
    return list;
}

static json_t *ranks_json(const struct findings *findings)
{
    json_t *list = json_array();
    for (size_t i = 0; i < findings->rank_count; i++) {
        const struct rank *rank = &findings->ranks[i];
        json_array_append_new(list,
                              json_pack("{so so so sb}", "rank", json_count(rank->rank), "name",
                                        json_text(rank->class), "instances",
                                        json_count(rank->locks), "tangled", rank->is_tangled));
    }
    return list;
}

static json_t *unused_json(const struct suppressions *suppressions)
{
    json_t *list = json_array();
    for (size_t i = 0; i < suppressions->count; i++) {
        const struct pattern *pattern = &suppressions->items[i];
        if (!pattern->has_matched)
            json_array_append_new(list, json_pack("{so so so}", "file", json_text(pattern->path),
                                                  "line", json_count(pattern->line), "pattern",
                                                  json_text(pattern->text)));
    }
    return list;
}

static json_t *sentences_json(char *const *sentences, size_t count)
{
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, json_text(sentences[i]));
    return list;
}

void write_findings_json(FILE *stream, struct findings *findings)
{
    const struct profile *profile = &findings->profile;
    json_t *report = json_object();
    json_object_set_new(report, "cycles", cycles_json(findings, &findings->cycles));
    json_object_set_new(report, "warnings", warnings_json(findings));
    if (findings->options->all)
        json_object_set_new(report, "excused", cycles_json(findings, &findings->excused));
    if (findings->options->ranks)
        json_object_set_new(report, "ranks", ranks_json(findings));
    json_object_set_new(report, "limits", sentences_json(findings->limits, findings->limit_count));
    json_object_set_new(report, "unused_suppressions",
                        unused_json(&findings->options->suppressions));
    json_object_set_new(report, "processes", processes_json(profile->set));
    json_object_set_new(report, "unrecorded", unrecorded_json(profile->set));
    json_object_set_new(report, "notes", sentences_json(profile->warnings, profile->warning_count));
    json_object_set_new(report, "hint", profile->hint ? json_text(profile->hint) : json_null());
    json_print(stream, report);
}
