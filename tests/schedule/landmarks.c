#include "tests/schedule/landmarks.h"

#include "core/mutex/sleepers.h"
#include "core/thread/counters.h"
#include "tests/schedule/memory.h"
#include "tests/schedule/scheduler.h"

#define MUTEX world_mutex[0]

static uint64_t counts[LANDMARKS_END];

/* Its last write to an event gave up on an heir. */
static bool seeks_stand_in[SIM_THREADS];

void landmark_note(enum landmark landmark)
{
    counts[landmark]++;
}

uint64_t landmark_count(int landmark)
{
    return landmark < OD_COUNTER_COUNT ? od_counted((enum od_counter)landmark) : counts[landmark];
}

const char *landmark_name(int landmark)
{
    static const char *const names[] = {
#define X(identifier, name) [identifier] = (name),
        LANDMARKS(X)
#undef X
    };
    return landmark < OD_COUNTER_COUNT ? od_counter_info[landmark].name : names[landmark];
}

void landmark_word_changed(struct sim_access access, uint64_t old)
{
    uint64_t set = memory_peek(access.address, access.size) & ~old;
    counts[MADE_SURE] += (old ^ memory_peek(access.address, access.size)) == OD_UNSURE && !set;
    counts[RELAY] += (set & OD_RELAY) != 0;
    counts[TAKE_OVER] += (set & OD_LOCKED) && strstr(access.file, "core/mutex/watch.c");
}

void landmark_event_changed(int writer, struct od_event *event, struct sim_access access)
{
    uint64_t value = memory_peek(access.address, access.size);
    if (access.address == &event->state) {
        counts[RESIGNATION] += value == od_resigned_from(MUTEX);
    } else if (access.address == &event->permit) {
        counts[STAND_IN] += seeks_stand_in[writer] && PEEK(event->state) == OD_QUEUED;
    } else if (access.address == &event->vigil) {
        counts[DOUBTER] += value == OD_DOUBTING;
        counts[DORMANT_WAITER] += value == OD_DORMANT;
    } else if (access.address == &event->nudged && value) {
        counts[world_event_of(writer) == event ? RESCUE : NUDGE]++;
    }
    seeks_stand_in[writer] = access.address == &event->due_at && !value;
}

void landmark_sleep(const void *address, uint64_t until)
{
    if (until != SIM_FOR_EVER)
        return;
    if (address == od_dozers_futex(MUTEX))
        counts[DOZER]++;
    else if (address == od_overflow_futex(MUTEX))
        counts[TRUSTING_OVERFLOW] += !(PEEK(MUTEX->word) & OD_DOZING);
    else if (address == &world_cond[0]->word)
        counts[DRAIN] += (PEEK(world_cond[0]->word) & OD_SET_DRAINING) != 0;
}

void landmark_wake(const void *address, int thread)
{
    counts[OVERFLOW_CALL] += address == od_overflow_futex(MUTEX);
    counts[STARVED_WAKE] += sim_is_suspended(thread);
}

void landmark_move(const void *to)
{
    counts[to == od_dozers_futex(MUTEX) ? REQUEUE : GATHERING]++;
}
