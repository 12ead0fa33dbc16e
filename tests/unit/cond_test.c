#include <string.h>

#include "core/cond/cond.h"
#include "tests/unit/support.h"

SUITE(cond);

static struct od_mutex mutex;
static struct od_cond cond;
static char order[8];
static int woken;

/* A thread whose last wait was short parks with a timer. */
static void be_alert(void)
{
    for (int i = 0; i < OD_HABITS; i++)
        od_self.cond_habit[i].is_short = true;
}

static struct od_wait begin(const struct od_deadline *deadline)
{
    struct od_wait wait = {.cond = &cond, .mutex = &mutex, .deadline = deadline};
    od_mutex_lock(&mutex, NULL);
    od_wait_begin(&wait);
    return wait;
}

static struct od_event *_Atomic newest;
static _Atomic int newest_tid;

static void *waiter(void *name)
{
    struct od_wait wait = begin(NULL);
    atomic_store(&newest_tid, od_self.tid);
    atomic_store(&newest, wait.event);
    od_wait_park(&wait, od_futex_wait);
    if (od_wait_end(&wait))
        order[woken++] = (char)('0' + (intptr_t)name);
    od_mutex_unlock(&mutex);
    return NULL;
}

static pthread_t threads[4];

static void park_waiters(int count)
{
    for (int i = 0; i < count; i++) {
        atomic_store(&newest, NULL);
        threads[i] = start(waiter, (void *)(intptr_t)(i + 1));
        AWAIT(atomic_load(&newest) && od_is_dormant(atomic_load(&newest)) &&
              is_asleep(atomic_load(&newest_tid)));
    }
}

static void join_waiters(int count)
{
    for (int i = 0; i < count; i++)
        join(threads[i]);
    cr_assert(od_wait_set_is_empty(&cond) && is_idle(&mutex));
}

Test(cond, a_signal_with_no_waiter_is_forgotten)
{
    cr_assert_not(od_cond_notify(&cond, false, NULL));
    struct od_deadline deadline = after(2 * OD_MILLISECOND);
    struct od_wait wait = begin(&deadline);
    cr_assert_not(od_mutex_is_held(&mutex));
    od_wait_park(&wait, od_futex_wait);
    cr_assert_not(od_wait_end(&wait));
    cr_assert(od_mutex_is_held(&mutex) && od_wait_set_is_empty(&cond));
    cr_assert_eq(od_counted(OD_TIMEOUTS), 1);
}

Test(cond, each_signal_wakes_the_oldest_waiter_alone)
{
    park_waiters(3);
    for (int i = 0; i < 3; i++) {
        cr_assert(od_cond_notify(&cond, false, NULL));
        join(threads[i]);
        cr_assert_eq(woken, i + 1);
    }
    cr_assert_str_eq(order, "123");
    cr_assert_eq(od_counted(OD_MORPHED_WAITERS), 0, "nobody held the mutex");
}

/* Stands in for a parked waiter: it runs the action at the moment when the thread would sleep. */
static void (*while_parked)(void);

static bool act_instead_of_sleeping(void *address, uint32_t expected,
                                    const struct od_timeout *timeout)
{
    (void)address;
    (void)expected;
    (void)timeout;
    while_parked();
    return false;
}

static void signal_holding_mutex(void)
{
    own(&mutex);
    od_cond_notify(&cond, false, NULL);
    cr_assert(word_of(&mutex) & OD_CXQ);
    cr_assert_eq(od_counted(OD_UNPARKS), 0, "it would only block on the mutex");
    disown(&mutex);
    cr_assert_eq(od_counted(OD_UNPARKS), 1);
}

Test(cond, a_signal_under_the_mutex_morphs_the_waiter)
{
    be_alert();
    struct od_wait wait = begin(NULL);
    while_parked = signal_holding_mutex;
    od_wait_park(&wait, act_instead_of_sleeping);
    cr_assert(od_wait_end(&wait));
    cr_assert_eq(od_counted(OD_MORPHED_WAITERS), 1);
    cr_assert_eq(word_of(&mutex) & ~OD_FENCED, OD_LOCKED);
}

Test(cond, a_broadcast_under_the_mutex_wakes_nobody_before_the_unlock)
{
    park_waiters(4);
    own(&mutex);
    od_cond_notify(&cond, true, NULL);
    cr_assert(od_wait_set_is_empty(&cond));
    cr_assert_eq(od_counted(OD_UNPARKS), 0);
    disown(&mutex);
    join_waiters(4);
    cr_assert_eq(woken, 4);
    cr_assert_eq(od_counted(OD_MORPHED_WAITERS), 4);
}

Test(cond, a_broadcast_without_the_mutex_reaches_every_dormant_waiter)
{
    park_waiters(4);
    od_cond_notify(&cond, true, NULL);
    join_waiters(4);
    cr_assert_eq(woken, 4);
    cr_assert_eq(od_counted(OD_BROADCASTS), 1);
}

static struct od_wait nested[3];
static int depth;

static void park_another_or_broadcast(void)
{
    if (depth == 3) {
        od_cond_notify(&cond, true, NULL);
        return;
    }
    struct od_wait *wait = &nested[depth++];
    *wait = begin(NULL);
    od_wait_park(wait, act_instead_of_sleeping);
}

Test(cond, a_broadcast_queues_no_alert_waiter_behind_another)
{
    stop_clock();
    be_alert();
    while_parked = park_another_or_broadcast;
    while_parked();
    for (int i = 0; i < 3; i++)
        cr_assert_eq(od_event_state(nested[i].event), OD_NOTIFIED);
    cr_assert(is_idle(&mutex));
}

Test(cond, a_signal_that_beats_the_timeout_is_not_lost)
{
    struct od_deadline past = {CLOCK_MONOTONIC, 0};
    struct od_wait wait = begin(&past);
    od_wait_park(&wait, od_futex_wait);
    od_cond_notify(&cond, false, NULL);
    cr_assert(od_wait_end(&wait));
}

Test(cond, a_signal_passes_over_a_waiter_that_is_leaving)
{
    struct od_wait leaver = begin(NULL);
    struct od_wait stayer = begin(NULL);
    od_event_set(leaver.event, OD_LEAVING);
    od_cond_notify(&cond, false, NULL);
    cr_assert_eq(od_event_state(stayer.event), OD_NOTIFIED);
    cr_assert_not(od_wait_set_is_empty(&cond), "the leaver keeps the condvar alive");
}

Test(cond, a_cancelled_waiter_passes_its_signal_on)
{
    struct od_wait cancelled = begin(NULL);
    od_cond_notify(&cond, false, NULL);
    park_waiters(1);
    od_wait_cancel(&cancelled);
    cr_assert(od_mutex_is_held(&mutex));
    od_mutex_unlock(&mutex);
    join_waiters(1);
    cr_assert_str_eq(order, "1");
}

static _Atomic bool drained;

static void *drain(void *unused)
{
    od_wait_set_drain(&cond);
    atomic_store(&drained, true);
    return unused;
}

Test(cond, destruction_waits_until_the_wait_set_has_once_been_empty)
{
    struct od_wait wait = begin(NULL);
    pthread_t thread = start(drain, NULL);
    for (int i = 0; i < 50; i++)
        nap();
    AWAIT(atomic_load(&cond.word) & OD_SET_DRAINING);
    cr_assert_not(atomic_load(&drained));
    od_wait_cancel(&wait);
    od_wait_begin(&wait); /* As a thread that keeps waiting does. */
    join(thread);
}

Test(cond, a_forked_child_forgets_the_waiters_and_their_lock)
{
    begin(NULL);
    atomic_fetch_or(&cond.word, OD_SET_LOCKED | OD_SET_LISTED);
    atomic_store(&od_process.stamp, 0); /* As the kernel does. */
    od_thread_refresh();
    cr_assert_not(od_cond_notify(&cond, true, NULL));
    cr_assert(od_wait_set_is_empty(&cond));
}

static int ticks;

static bool tick_until_dormant(void *address, uint32_t expected, const struct od_timeout *timeout)
{
    (void)address;
    (void)expected;
    if (timeout) {
        cr_assert_lt(++ticks, 10, "an idle waiter should stop waking");
        return true;
    }
    own(&mutex);
    od_cond_notify(&cond, false, NULL);
    cr_assert_not(word_of(&mutex) & OD_CXQ, "a queued thread needs a timer");
    disown(&mutex);
    return false;
}

Test(cond, an_idle_waiter_drops_its_timer_and_is_then_never_queued)
{
    be_alert();
    struct od_wait wait = begin(NULL);
    od_wait_park(&wait, tick_until_dormant);
    cr_assert(od_wait_end(&wait));
    cr_assert_eq(ticks, 1);
}

static void unlock_as_a_stranger(void *note, bool morphed)
{
    (void)note;
    cr_assert(morphed);
    disown(&mutex);
}

Test(cond, a_waiter_moved_to_a_mutex_that_a_stranger_has_unlocked_is_woken)
{
    park_waiters(1);
    own(&mutex);
    atomic_load(&newest)->note = &cond;
    od_cond_notify(&cond, false, unlock_as_a_stranger);
    join_waiters(1);
}

Test(cond, a_signal_prefers_a_dormant_waiter_to_one_that_it_would_have_to_trust)
{
    struct od_wait frozen = begin(NULL);
    park_waiters(1);
    od_cond_notify(&cond, false, NULL);
    join(threads[0]);
    cr_assert_eq(od_event_state(frozen.event), OD_WAITING);
}

Test(cond, a_signal_to_a_dormant_waiter_that_is_not_asleep_wakes_another)
{
    atomic_store(&begin(NULL).event->vigil, OD_DORMANT);
    park_waiters(2);
    od_cond_notify(&cond, false, NULL);
    join(threads[0]);
    cr_assert_str_eq(order, "1");
    cr_assert_not(atomic_load(&atomic_load(&newest)->nudged), "one is enough");
    od_cond_notify(&cond, false, NULL);
    join(threads[1]);
}

Test(cond, a_waiter_that_is_both_signalled_and_nudged_passes_the_nudge_on)
{
    struct od_wait first = begin(NULL), second = begin(NULL);
    atomic_store(&first.event->nudged, true);
    od_cond_notify(&cond, false, NULL);
    cr_assert(od_wait_end(&first));
    cr_assert(atomic_load(&second.event->nudged));
}

static bool sleep_in_no_time(void *address, uint32_t expected, const struct od_timeout *timeout)
{
    (void)address;
    (void)expected;
    if (!timeout) {
        od_cond_notify(&cond, true, NULL);
        return false;
    }
    advance_clock((uint64_t)timeout->time.tv_nsec);
    return true;
}

static struct od_wait waits[OD_WATCHERS];

static struct od_wait *signal_with_eight_ahead(const struct od_deadline *deadline)
{
    for (int i = 0; i < OD_WATCHERS; i++)
        waits[i] = begin(deadline);
    od_cond_notify(&cond, false, NULL);
    return &waits[OD_WATCHERS - 1];
}

Test(cond, a_signal_that_is_not_acted_on_is_taken_by_the_ninth_waiter_in_time)
{
    stop_clock();
    struct od_wait *live = signal_with_eight_ahead(NULL);
    uint64_t signalled_at = od_now();
    od_wait_park(live, sleep_in_no_time);
    cr_assert(od_wait_end(live));
    cr_assert_eq(od_now() - signalled_at, OD_SIGNAL_PATIENCE);
    cr_assert_eq(od_counted(OD_BROADCASTS), 0, "it never fell dormant");
    od_mutex_unlock(&mutex);
    od_wait_park(&waits[1], sleep_in_no_time);
    cr_assert_eq(od_counted(OD_BROADCASTS), 0, "the signal stays for the other doubters");
    cr_assert(od_wait_end(&waits[1]));
}

Test(cond, a_lost_signal_does_not_haunt_later_waits)
{
    stop_clock();
    signal_with_eight_ahead(NULL);
    advance_clock(OD_SIGNAL_PATIENCE);
    od_self.waited_at = od_now();
    struct od_wait later = begin(NULL);
    atomic_store(&later.event->vigil, OD_DOUBTING);
    od_wait_park(&later, sleep_in_no_time);
    cr_assert_eq(od_counted(OD_BROADCASTS), 1, "it fell dormant");
}

Test(cond, the_eight_waiters_behind_a_signal_all_doubt_it)
{
    signal_with_eight_ahead(NULL);
    for (int i = 1; i < OD_WATCHERS; i++)
        cr_assert(od_is_doubting(waits[i].event), "waiter %d", i);
}

Test(cond, the_newest_waiter_doubts_however_many_are_ahead_of_it)
{
    for (int i = 0; i < 3 * OD_WATCHERS; i++)
        begin(NULL);
    cr_assert(od_is_doubting(signal_with_eight_ahead(NULL)->event));
}

Test(cond, a_signal_that_is_acted_on_wakes_nobody_else)
{
    stop_clock();
    struct od_wait *doubter = signal_with_eight_ahead(NULL);
    cr_assert(od_wait_end(&waits[0]));
    od_wait_park(doubter, sleep_in_no_time);
    cr_assert_eq(od_counted(OD_BROADCASTS), 1, "it fell dormant");
}

Test(cond, a_doubter_that_times_out_takes_the_signal_with_it_as_a_wakeup)
{
    struct od_deadline past = {CLOCK_MONOTONIC, 0};
    cr_assert(od_wait_end(signal_with_eight_ahead(&past)));
    od_mutex_unlock(&mutex);
    cr_assert(od_wait_end(&waits[0]));
    od_mutex_unlock(&mutex);
    cr_assert_not(od_wait_end(&waits[1]), "the signal has been acted on");
}

Test(cond, a_copy_has_no_waiters_and_harms_none)
{
    struct od_wait listed = begin(NULL), leaver = begin(NULL);
    od_wait_cancel(&leaver);
    od_mutex_unlock(&mutex);
    struct od_wait arrival = begin(NULL);
    static struct od_cond copy;
    for (int collides = 0; collides < 2; collides++) {
        memcpy(&copy, &cond, sizeof copy);
        if (collides)
            copy.word = (cond.word & ~OD_SET_SIGNATURE) |
                        (uint32_t)(od_signature(&copy) << OD_SET_SIGNATURE_SHIFT);
        cr_assert_not(od_cond_notify(&copy, true, NULL));
        od_wait_set_drain(&copy);
    }
    cr_assert(od_cond_notify(&cond, true, NULL));
    cr_assert_eq(od_event_state(listed.event), OD_NOTIFIED);
    cr_assert_eq(od_event_state(arrival.event), OD_NOTIFIED);
}
