/* No wakeup is lost or stolen, with any kind of condvar on any kind of mutex. */
#include "tests/dropin/harness/crowd.h"
#include "tests/dropin/harness/scene.h"

#define TOPIC "wakeups"

MONITOR_CASE(each_signal_wakes_a_waiter, ALL_KINDS)
{
    struct task waiters[3];
    start_waiters(waiters, 3, m);
    LOCK(m);
    SIGNAL(m);
    UNLOCK(m);
    AWAIT(m->woken == 1);
    SIGNAL(m); /* With the mutex free, nobody's unlock will wake the waiter. */
    AWAIT(m->woken == 2);
    LOCK(m);
    CHECK_EQUAL(m->woken, 2);
    UNLOCK(m);
    SIGNAL(m);
    tasks_join(waiters, 3);
}

static int only_broadcast(void *monitor)
{
    BROADCAST((struct monitor *)monitor);
    return 0;
}

MONITOR_CASE(broadcast_wakes_all, MAIN_KINDS | KIND(ROBUST) | KIND(INHERIT))
{
    struct task waiters[4];
    start_waiters(waiters, 4, m);
    BROADCAST(m);
    tasks_join(waiters, 4);

    start_waiters(waiters, 3, m);
    LOCK(m);
    task_start_blocked(&waiters[3], step_lock, m);
    in_another_thread(only_broadcast, m); /* By neither the holder nor a waiter. */
    CHECK_EQUAL(m->woken, 4);
    UNLOCK(m);
    tasks_join(waiters, 4);
}

MONITOR_CASE(signal_is_not_remembered, MAIN_KINDS)
{
    SIGNAL(m);
    LOCK(m);
    SIGNAL(m);
    BROADCAST(m);
    CHECK_EQUAL(wait_for(m, 1 * MS), ETIMEDOUT);
    UNLOCK(m);
}

MONITOR_CASE(later_waiter_steals_nothing, MAIN_KINDS)
{
    for (int broadcast = 0; broadcast < 2; broadcast++) {
        struct task waiter;
        start_waiter(&waiter, step_wait, m);
        LOCK(m);
        OK((broadcast ? m->calls->broadcast : m->calls->signal)(&m->cond));
        CHECK_EQUAL(wait_for(m, 1 * MS), ETIMEDOUT);
        UNLOCK(m);
        CHECK_EQUAL(task_join(&waiter), 0);
    }
}

/* One signal, sent about when one of two waiters times out: one of them must report it. */
static void race_signal_with_timeout(struct monitor *m, bool hasty_first, int64_t signal_after,
                                     int64_t hold_for)
{
    struct task hasty, patient;
    if (!hasty_first)
        start_waiter(&patient, step_wait, m);
    m->patience = 1 * MS;
    start_waiter(&hasty, step_timedwait, m);
    if (hasty_first)
        start_waiter(&patient, step_wait, m);
    int before = m->woken;
    LOCK(m);
    sleep_for(signal_after);
    SIGNAL(m);
    sleep_for(hold_for);
    UNLOCK(m);
    AWAIT(m->woken > before);
    if (task_join(&hasty) == 0)
        SIGNAL(m);
    CHECK_EQUAL(task_join(&patient), 0);
}

MONITOR_CASE(timeout_swallows_no_signal, KIND(DEFAULT) | KIND(SHARED))
{
    for (int i = 0; i < 16; i++)
        race_signal_with_timeout(m, i % 4, 70 * US * i, i % 2 * MS);
}

/* Every subset of four queued threads times out, so each position is left at least once. */
KIND_CASE(timed_locks_leave_the_queue, KIND(DEFAULT) | KIND(RECURSIVE))
{
    struct monitor m;
    monitor_init(&m, kind, COND_DEFAULT);
    m.patience = 3 * MS;
    for (unsigned leavers = 1; leavers < 16; leavers++) {
        struct task tasks[4];
        LOCK(&m);
        for (int i = 0; i < 4; i++) {
            task_start(&tasks[i], leavers >> i & 1 ? step_timedlock : step_lock, &m);
            sleep_for(200 * US);
        }
        for (int i = 0; i < 4; i++)
            if (leavers >> i & 1)
                CHECK_EQUAL(task_join(&tasks[i]), ETIMEDOUT);
        UNLOCK(&m);
        for (int i = 0; i < 4; i++)
            if (!(leavers >> i & 1))
                CHECK_EQUAL(task_join(&tasks[i]), 0);
    }
    monitor_destroy(&m);
}

/* The relock beats the thread that the unlock woke, which then times out as heir. */
CASE(heir_that_times_out_passes_on)
{
    struct monitor m;
    monitor_init(&m, DEFAULT, COND_DEFAULT);
    m.patience = 2 * MS;
    for (int round = 0; round < 20; round++) {
        struct task tasks[2];
        int hasty = round % 2;
        LOCK(&m);
        for (int i = 0; i < 2; i++) {
            task_start(&tasks[i], i == hasty ? step_clocklock : step_lock, &m);
            sleep_for(300 * US);
        }
        UNLOCK(&m);
        LOCK(&m);
        int result = task_join(&tasks[hasty]);
        CHECK(result == 0 || result == ETIMEDOUT);
        UNLOCK(&m);
        CHECK_EQUAL(task_join(&tasks[!hasty]), 0);
    }
    monitor_destroy(&m);
}

struct queue {
    struct monitor *not_empty; /* Its mutex guards the queue. */
    pthread_cond_t not_full;
    int length;
};

enum {
    ITEMS = 150
};

static int move_items(struct queue *queue, int step)
{
    struct monitor *m = queue->not_empty;
    pthread_cond_t *awaited = step > 0 ? &queue->not_full : &m->cond;
    pthread_cond_t *signalled = step > 0 ? &m->cond : &queue->not_full;
    for (int i = 0; i < ITEMS; i++) {
        LOCK(m);
        while (queue->length + step < 0 || queue->length + step > 2)
            OK(m->calls->wait(awaited, &m->mutex));
        queue->length += step;
        if (i % 2)
            OK(m->calls->signal(signalled));
        UNLOCK(m);
        if (i % 2 == 0)
            OK(m->calls->signal(signalled));
    }
    return 0;
}

static int produce(void *queue)
{
    return move_items(queue, 1);
}

static int consume(void *queue)
{
    return move_items(queue, -1);
}

MONITOR_CASE(bounded_queue_needs_every_signal, KIND(DEFAULT) | KIND(ERRORCHECK) | KIND(SHARED))
{
    struct queue queue = {.not_empty = m};
    struct task tasks[4];
    cond_init(&queue.not_full, m->cond_kind);
    for (int i = 0; i < 4; i++)
        task_start(&tasks[i], i % 2 ? produce : consume, &queue);
    tasks_join(tasks, 4);
    CHECK_EQUAL(queue.length, 0);
    OK(m->calls->cond_destroy(&queue.not_full));
}

struct guest {
    struct monitor *host;
    pthread_mutex_t mutex;
};

static int wait_with_own_mutex(void *argument)
{
    struct guest *guest = argument;
    OK(pthread_mutex_lock(&guest->mutex));
    guest->host->waiting++;
    OK(guest->host->calls->wait(&guest->host->cond, &guest->mutex));
    CHECK(is_mine(&guest->mutex));
    return CALL(pthread_mutex_unlock(&guest->mutex));
}

/* POSIX binds a condvar to one mutex at a time; glibc does not care. */
MONITOR_CASE(waiters_with_different_mutexes, KIND(DEFAULT))
{
    static const enum mutex_kind kinds[] = {DEFAULT, RECURSIVE, SHARED, ERRORCHECK};
    struct guest guests[COUNT(kinds)];
    struct task tasks[COUNT(kinds)];
    for (int i = 0; i < COUNT(kinds); i++) {
        guests[i].host = m;
        mutex_init(&guests[i].mutex, kinds[i]);
        task_start(&tasks[i], wait_with_own_mutex, &guests[i]);
        AWAIT(m->waiting > i);
        OK(pthread_mutex_lock(&guests[i].mutex));
    }
    BROADCAST(m);
    for (int i = COUNT(kinds) - 1; i >= 0; i--) {
        OK(pthread_mutex_unlock(&guests[i].mutex));
        CHECK_EQUAL(task_join(&tasks[i]), 0);
    }
}

static const char *const sleeper_names[] = {"unlock", "signal", "signal_then_unlock"};

/* A recording's pulse would rescue a dropped wakeup within a second, and other cases would pass. */
DEFINE_CASE(not_left_to_the_recheck, ROLE_SLEEPER, sleeper_names, EVERY(sleeper_names), by)
{
    expect_no_hold_up(&(struct scene){.cue = by ? BY_SIGNAL : BY_UNLOCK,
                                      .live_after = 1,
                                      .live_are_idle = true,
                                      .cue_holds_mutex = by == 2});
}

static const char *const wakers[] = {"signal", "broadcast", "cancel"};

/* Waiters that have been idle for seconds may have stopped rechecking, so nothing would save them.
 */
DEFINE_CASE(after_a_long_sleep, ROLE_SLEEPER, wakers, EVERY(wakers), by)
{
    struct monitor m;
    struct task waiters[4];
    monitor_init(&m, DEFAULT, COND_DEFAULT);
    start_waiters(waiters, 2, &m);
    start_waiter(&waiters[2], step_timedwait, &m);
    sleep_for(2500 * MS);
    start_waiter(&waiters[3], step_wait, &m);
    LOCK(&m);
    for (int i = 0; i < COUNT(waiters); i++) {
        if (by == 2)
            pthread_cancel(waiters[i].thread);
        else
            OK((by == 1 ? pthread_cond_broadcast : pthread_cond_signal)(&m.cond));
    }
    sleep_for(5 * MS);
    UNLOCK(&m);
    for (int i = 0; i < COUNT(waiters); i++)
        CHECK_EQUAL(task_join(&waiters[i]), by == 2 ? TASK_CANCELLED : 0);
    monitor_destroy(&m);
}
