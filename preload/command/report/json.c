/* The report for programs. Its keys are released: add to them, and change none. */
#include <stdlib.h>

#include "preload/command/cli/json.h"
#include "preload/command/cli/text.h"
#include "preload/command/profile/kinds.h"
#include "preload/command/report/futexes.h"
#include "preload/command/report/phrases.h"
#include "preload/command/report/threads.h"

static json_t *optional_text(const char *text)
{
    return text ? json_text(text) : json_null();
}

/* A string, because many readers hold numbers in doubles. */
static json_t *hexadecimal(uint64_t number)
{
    return json_sprintf("0x%jx", (uintmax_t)number);
}

static json_t *frame_json(const struct frame *frame)
{
    char *source = frame->file ? text_format("%s:%u", frame->file, frame->line) : NULL;
    json_t *object = json_pack("{so so so so sb}", "function", json_text(frame->function), "source",
                               optional_text(source), "module", optional_text(frame->module),
                               "offset", hexadecimal(frame->offset), "inlined", frame->inlined);
    free(source);
    return object;
}

void json_add_stack(json_t *object, struct stack stack)
{
    json_t *names = json_array(), *frames = json_array();
    for (size_t i = 0; i < stack.depth; i++) {
        json_array_append_new(names, json_text(stack.frames[i]->function));
        json_array_append_new(frames, frame_json(stack.frames[i]));
    }
    if (!stack.depth)
        json_array_append_new(names, json_string(UNKNOWN_STACK));
    json_object_set_new(object, "stack", names);
    json_object_set_new(object, "frames", frames);
}

json_t *blames_json(const struct blames *blames, const char *count_key)
{
    json_t *list = json_array();
    for (size_t i = 0; i < blames->count; i++) {
        const struct blame *blame = &blames->items[i];
        json_t *object = json_pack("{so so}", "wait_ns", json_count(blame->wait_ns), count_key,
                                   json_count(blame->count));
        json_add_stack(object, blame->stack);
        if (blame->mode)
            json_object_set_new(object, "mode", json_string(mode_name(blame->mode)));
        json_array_append_new(list, object);
    }
    return list;
}

static json_t *histogram_json(const struct lock *lock)
{
    json_t *list = json_array();
    for (unsigned i = 0; i < OD_REC_BUCKETS; i++) {
        if (!lock->histogram[i])
            continue;
        json_t *below = i + 1 < OD_REC_BUCKETS ? json_count(bucket_start_ns(i + 1)) : json_null();
        json_array_append_new(list, json_pack("{so so so}", "from_ns",
                                              json_count(bucket_start_ns(i)), "below_ns", below,
                                              "count", json_count(lock->histogram[i])));
    }
    return list;
}

static json_t *optional_count(bool is_known, uint64_t count)
{
    return is_known ? json_count(count) : json_null();
}

static json_t *traits_json(unsigned traits)
{
    json_t *list = json_array();
    for (unsigned bit = 0; bit < OD_TRAIT_COUNT; bit++)
        if (traits >> bit & 1)
            json_array_append_new(list, json_string(trait_name(bit)));
    return list;
}

static void add_part(json_t *object, enum mode mode, const struct part *part)
{
    const struct {
        const char *key;
        uint64_t value;
    } figures[] = {{"contended", part->contended},
                   {"wait_ns", part->wait_ns},
                   {"max_wait_ns", part->max_wait_ns},
                   {"acquisitions", part->acquisitions},
                   {"hold_ns", part->hold_ns}};
    for (size_t i = 0; i < sizeof figures / sizeof *figures; i++) {
        char *key = text_format("%s_%s", mode_name(mode), figures[i].key);
        json_object_set_new(object, key, json_count(figures[i].value));
        free(key);
    }
}

static void add_use(json_t *object, const struct lock *lock)
{
    for (enum mode mode = MODE_READ; lock->kind == OD_REC_RWLOCK && mode < MODES; mode++)
        add_part(object, mode, &lock->parts[mode]);
    if (has_holders(lock)) {
        json_object_set_new(object, "acquisitions",
                            optional_count(lock->has_holds, lock->acquisitions));
        json_object_set_new(object, "hold_ns", optional_count(lock->has_holds, lock->hold_ns));
        json_object_set_new(object, "holds_sampled", json_boolean(lock->has_holds));
        return;
    }
    json_object_set_new(object, "wakeups", optional_count(lock->has_wakeups, lock->wakeups));
    json_object_set_new(object, "wakeup_ns", optional_count(lock->has_wakeups, lock->wakeup_ns));
    json_object_set_new(object, "max_wakeup_ns",
                        optional_count(lock->has_wakeups, lock->max_wakeup_ns));
}

static json_t *lock_json(const struct lock *lock)
{
    bool mutex = has_holders(lock);
    json_t *object = json_object();
    json_object_set_new(object, "name", json_text(lock->name));
    json_object_set_new(object, "kind", json_string(kind_name(lock->kind, false)));
    json_object_set_new(object, "traits", traits_json(lock->traits));
    json_object_set_new(object, mutex ? "contended" : "waits", json_count(lock->contended));
    json_object_set_new(object, "wait_ns", json_count(lock->wait_ns));
    json_object_set_new(object, "max_wait_ns", json_count(lock->max_wait_ns));
    json_object_set_new(object, "timeouts", json_count(lock->timeouts));
    json_object_set_new(object, "unfinished", json_count(lock->unfinished));
    add_use(object, lock);
    json_object_set_new(object, "pid", lock->pid ? json_count(lock->pid) : json_null());
    json_object_set_new(object, "address",
                        lock->address ? hexadecimal(lock->address) : json_null());
    json_object_set_new(object, "instances", json_count(lock->instances));
    json_object_set_new(object, "module", optional_text(lock->module));
    json_object_set_new(object, "file", optional_text(lock->variable.file));
    json_object_set_new(object, "site", lock->site ? frame_json(lock->site) : json_null());
    json_object_set_new(object, "histogram", histogram_json(lock));
    json_object_set_new(object, "waiters", blames_json(&lock->waiters, "waits"));
    if (mutex)
        json_object_set_new(object, "holders", blames_json(&lock->holders, "samples"));
    return object;
}

static json_t *ranking_json(struct ranking ranking)
{
    json_t *list = json_array();
    for (size_t i = 0; i < ranking.count; i++)
        json_array_append_new(list, lock_json(&ranking.locks[i]));
    return list;
}

json_t *processes_json(const struct recording_set *set)
{
    json_t *list = json_array();
    for (size_t i = 0; i < set->file_count; i++) {
        const struct recording *file = &set->files[i];
        json_array_append_new(list,
                              json_pack("{so so so ss so so}", "pid", json_count(file->pid),
                                        "parent_pid", json_count(file->parent_pid), "command",
                                        json_text(file->command), "state", process_state(file),
                                        "start_unix_ns", json_count(file->start_unix_ns),
                                        "duration_ns", json_count(file->end_ns - file->start_ns)));
    }
    return list;
}

json_t *unrecorded_json(const struct recording_set *set)
{
    json_t *list = json_array();
    for (size_t i = 0; i < set->failure_count; i++) {
        const struct od_rec_failure *failure = &set->failures[i];
        json_array_append_new(
            list, json_pack("{so so ss}", "pid", json_count(failure->pid), "command",
                            optional_text(failure->command[0] ? failure->command : NULL), "cause",
                            od_rec_cause_meaning(failure->cause)));
    }
    return list;
}

static json_t *dropped_json(const struct recording_set *set)
{
    json_t *entries = json_object();
    for (int i = 0; i < OD_REC_TABLE_COUNT; i++)
        json_object_set_new(entries, recording_table_names[i], json_count(set->dropped[i]));
    return json_pack("{so so so so}", "waits", json_count(set->dropped_waits), "wait_ns",
                     json_count(set->dropped_wait_ns), "files",
                     json_count(set->bad_files + set->unwritten_files), "entries", entries);
}

void write_json(FILE *stream, const struct profile *profile, const struct view *view)
{
    json_t *counters = json_object(), *warnings = json_array(), *report = json_object();
    for (int i = 0; i < OD_COUNTER_COUNT; i++)
        json_object_set_new(counters, od_counter_info[i].name,
                            json_count(profile->set->counters[i]));
    for (size_t i = 0; i < profile->warning_count; i++)
        json_array_append_new(warnings, json_text(profile->warnings[i]));

    json_object_set_new(report, "duration_ns", json_count(profile->duration_ns));
    json_object_set_new(report, "contended", json_count(profile->lists[LIST_MUTEXES].contended));
    json_object_set_new(report, "wait_ns", json_count(profile->lists[LIST_MUTEXES].wait_ns));
    json_object_set_new(report, "wakeup_ns", json_count(profile->lists[LIST_CONDVARS].wakeup_ns));
    for (enum list list = 0; list < LISTS; list++)
        json_object_set_new(report, list_info(list).key,
                            ranking_json(shown(&profile->lists[list], view, SIZE_MAX)));
    json_object_set_new(report, "futexes", futexes_json(&profile->futexes, view));
    json_object_set_new(report, "processes", processes_json(profile->set));
    json_object_set_new(report, "unrecorded", unrecorded_json(profile->set));
    json_object_set_new(report, "threads", threads_json(profile));
    json_object_set_new(report, "counters", counters);
    json_object_set_new(report, "dropped", dropped_json(profile->set));
    json_object_set_new(report, "warnings", warnings);
    json_object_set_new(report, "hint", optional_text(profile->hint));
    json_print(stream, report);
}
