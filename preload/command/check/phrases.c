#include "preload/command/check/phrases.h"

#include "preload/command/cli/text.h"

const char *excuse_word(enum excuse excuse)
{
#define X(identifier, word) word,
    static const char *const words[] = {"", EXCUSES(X)};
#undef X
    return words[excuse];
}

char *excuse_sentence(struct names *names, const struct verdict *verdict)
{
    const char *lock = verdict->lock ? name_of_lock(names, verdict->lock)->text : "";
    switch (verdict->excuse) {
    case EXCUSE_TRY:
        return text_format("%s was taken by a try call, which does not wait", lock);
    case EXCUSE_READERS:
        return text_format("%s was only read, and its readers do not block each other", lock);
    case EXCUSE_ONE_THREAD:
        return text_format("all of its orders were seen in one thread only");
    case EXCUSE_GATE:
        return text_format("its orders were always taken under a common gate lock, %s", lock);
    case EXCUSE_ENDED:
        return text_format("%s was gone before the last of its orders was seen", lock);
    case EXCUSE_SUPPRESSED:
        return text_format("it is suppressed by '%s' (%s:%zu)", verdict->pattern->text,
                           verdict->pattern->path, verdict->pattern->line);
    default:
        return text_format("it shares an order with a cycle that is reported; mend that one first");
    }
}

const char *warning_word(const struct event *warning)
{
    static const char *const words[OD_REC_STEP_ROLE_END] = {
        [OD_REC_WAITED_HOLDING] = "condvar wait while holding",
        [OD_REC_READ_AGAIN] = "recursive read lock",
        [OD_REC_STRANGER_UNLOCKED] = "unlock by non-holder",
        [OD_REC_EXITED_HOLDING] = "exit while holding"};
    return words[warning->step.role];
}

char *warning_sentence(struct names *names, const struct event *warning)
{
    const struct event *other = &names->graph->events[warning->step.parent];
    const char *lock = name_of_lock(names, warning->lock)->text;
    switch ((enum od_rec_step_role)warning->step.role) {
    case OD_REC_WAITED_HOLDING:
        if (!other->lock || other->lock == warning->lock)
            return text_format("a condvar wait released only one level of the recursive mutex %s",
                               lock);
        return text_format("a condvar wait with %s was made while holding %s", lock,
                           name_of_lock(names, other->lock)->text);
    case OD_REC_READ_AGAIN:
        return text_format("a read lock was taken again on %s, which prefers writers", lock);
    case OD_REC_STRANGER_UNLOCKED:
        return text_format("%s was unlocked by a thread that is not its holder", lock);
    default:
        return text_format("a thread exited while holding %s", lock);
    }
}

char *thread_name(const struct graph *graph, const struct event *event)
{
    const struct od_rec_thread *thread = &file_of(graph, event)->threads[event->step.thread];
    return text_format("%.*s", (int)sizeof thread->name, thread->name);
}

char *unused_sentence(const struct pattern *pattern)
{
    return pattern->has_matched ? NULL
                                : text_format("%s:%zu: the pattern '%s' matched nothing",
                                              pattern->path, pattern->line, pattern->text);
}
