#include "preload/recorder/signalled.h"

#include "core/mutex/mutex.h"
#include "preload/recorder/clock.h"
#include "preload/recorder/seats.h"
#include "preload/recorder/window.h"

/* The mutex is held here, so this touches nothing but the thread's seat and the condvar. */
void od_signalled_waiting(struct od_watch *watch, const struct od_wait *wait)
{
    struct od_subject cond = {
        .address = wait->cond, .tag = od_tag_at(&wait->cond->tag), .kind = OD_OBJECT_CONDVAR};
    struct od_waiting *waiting = od_waiting_begin(watch, &cond);
    if (!waiting)
        return;
    waiting->is_on_core_cond = true;
    waiting->relock = (struct od_leg){0};
    if (wait->mutex)
        waiting->relock.subject = od_mutex_subject(wait->mutex);
    struct od_bell *bell = &waiting->bell;
    if (atomic_load_explicit(&bell->is_armed, memory_order_relaxed)) {
        atomic_store_explicit(&bell->is_armed, false, memory_order_relaxed);
        atomic_store_explicit(&bell->rung_at, 0, memory_order_relaxed);
        bell->is_morphed = bell->is_counted = false;
    }
}

void od_signalled_resting(struct od_watch *watch)
{
    struct od_seat *seat = od_waiting_seat(watch);
    struct od_waiting *waiting = watch->note;
    if (!seat || !waiting->epoch || !OD_SEAT_ENTER(seat))
        return;
    if (od_waiting_is_wanted(seat, waiting))
        od_leg_prepare(seat, waiting, &waiting->first);
    od_seat_leave(seat);
}

/* This runs in the signaller. A waiter that is still spinning sees the signal at once. */
void od_signalled_notified(void *note, bool morphed)
{
    struct od_bell *bell = &((struct od_waiting *)note)->bell;
    if (!atomic_load_explicit(&bell->is_armed, memory_order_acquire))
        return;
    uint64_t now = od_quick_ns();
    atomic_store_explicit(&bell->rung_at, now, memory_order_relaxed);
    if (!morphed || !bell->mutex)
        return;
    struct od_subject mutex = od_mutex_subject(bell->mutex);
    const struct od_cell *cell = od_cell_find(bell->mutex);
    bell->is_morphed = true;
    bell->stalled_ns = cell ? cell->stalled_ns : 0;
    if (!od_holder_stalls(bell->mutex, now) && *mutex.owner == od_self.tid)
        od_ledger_ask(&mutex, 1, 1, now);
    bell->is_counted = od_ledger_count_in(mutex.tag);
    uint8_t credit = atomic_load_explicit(&mutex.tag->credit, memory_order_relaxed);
    atomic_store_explicit(&mutex.tag->credit, credit | OD_MORPHED, memory_order_relaxed);
    if (bell->shown) {
        uint64_t shown_ns = od_now();
        atomic_store_explicit(&bell->shown->until_ns, shown_ns, memory_order_relaxed);
        atomic_store_explicit(&bell->shown->relock_since_ns, shown_ns, memory_order_release);
    }
}

static void name_mutex(struct od_leg *relock)
{
    if (!relock->key)
        relock->key = od_key_of(&relock->subject, &relock->is_fresh);
}

/* The mutex's entry is needed now, as a morphed waiter may sleep on into a deadlock. */
static void arm(struct od_seat *seat, struct od_waiting *waiting)
{
    struct od_bell *bell = &waiting->bell;
    struct od_leg *relock = &waiting->relock;
    if (relock->subject.address && waiting->shown_ns) {
        name_mutex(relock);
        od_leg_find_lock(seat, waiting, relock);
        atomic_store_explicit(&seat->shown->address, (uintptr_t)relock->subject.address,
                              memory_order_relaxed);
        atomic_store_explicit(&seat->shown->relock, relock->lock, memory_order_release);
    }
    if (atomic_load_explicit(&bell->is_armed, memory_order_relaxed))
        return;
    bell->mutex = (struct od_mutex *)(uintptr_t)relock->subject.address;
    bell->shown = waiting->shown_ns ? seat->shown : NULL;
    atomic_store_explicit(&bell->is_armed, true, memory_order_release);
}

/* The thread is awake, and somebody holds the mutex. A morphed one is in the tag already. */
static void begin_relock(struct od_seat *seat, struct od_waiting *waiting)
{
    struct od_leg *relock = &waiting->relock;
    name_mutex(relock);
    relock->since = waiting->woke_at;
    relock->is_joined = waiting->bell.is_morphed;
    od_leg_prepare(seat, waiting, relock);
}

struct od_leg *od_signalled_pulse(struct od_seat *seat, struct od_waiting *waiting, uint64_t now)
{
    struct od_leg *relock = &waiting->relock;
    arm(seat, waiting);
    if (!waiting->woke_at || !relock->subject.address)
        return &waiting->first;
    if (!relock->since)
        begin_relock(seat, waiting);
    if (waiting->shown_ns && !seat->shown->relock_since_ns) {
        uint64_t since = now - od_elapsed(relock->since, od_quick_ns());
        seat->shown->until_ns = since;
        seat->shown->relock_since_ns = since;
    }
    return relock;
}

void od_signalled_woke(struct od_watch *watch)
{
    struct od_seat *seat = od_waiting_seat(watch);
    struct od_waiting *waiting = watch->note;
    if (!seat || !OD_SEAT_ENTER(seat))
        return;
    bool is_wanted = od_waiting_is_wanted(seat, waiting);
    struct od_mutex *mutex = (struct od_mutex *)(uintptr_t)waiting->relock.subject.address;
    waiting->woke_at = is_wanted ? od_quick_ns() : 1;
    waiting->relock.since = 0;
    if (is_wanted && mutex && od_mutex_is_held(mutex))
        begin_relock(seat, waiting);
    od_seat_leave(seat);
}

/* How long a morphed waiter slept on while the mutex was held. */
static uint64_t stalled(const struct od_waiting *waiting, uint64_t signalled_at, uint64_t awake_ns)
{
    const struct od_cell *cell = od_cell_find(waiting->bell.mutex);
    if (!cell)
        return 0;
    uint64_t total = cell->stalled_ns, before = waiting->bell.stalled_ns;
    uint64_t asleep_ns = od_elapsed(awake_ns, total >= before ? total - before : total);
    return od_min(asleep_ns,
                  od_elapsed(signalled_at, od_min(cell->stalled_until, waiting->woke_at)));
}

/* Returns how many outcomes there are. */
static unsigned divide(struct od_seat *seat, struct od_waiting *waiting, bool contended,
                       struct od_outcome outcomes[2])
{
    const struct od_bell *bell = &waiting->bell;
    struct od_leg *relock = &waiting->relock;
    /* It may have been in another leg, or asleep, when the window opened. */
    uint64_t woke_at =
        waiting->woke_at > waiting->first.since ? waiting->woke_at : waiting->first.since;
    uint64_t rung_at = atomic_load_explicit(&bell->rung_at, memory_order_relaxed);
    uint64_t signalled_at = rung_at > waiting->first.since && rung_at < woke_at ? rung_at : woke_at;
    /* The core neither reports nor counts the wait of one that was morphed into its queue. */
    bool waited = contended || ((bell->is_morphed || waiting->is_late) && relock->since);
    uint64_t awake_ns = waited ? od_elapsed(woke_at, od_quick_ns()) : 0;
    uint64_t asleep_ns = bell->is_morphed ? stalled(waiting, signalled_at, awake_ns) : 0;

    od_leg_find_lock(seat, waiting, &waiting->first);
    outcomes[0] = od_leg_outcome(waiting, &waiting->first, signalled_at - waiting->first.since);
    outcomes[0].wakeup_ns = od_elapsed(signalled_at + asleep_ns, woke_at);
    if (!waited && !asleep_ns)
        return 1;
    if (!contended)
        od_count(OD_CONTENDED_ACQUIRES);
    name_mutex(relock);
    od_leg_find_lock(seat, waiting, relock);
    outcomes[1] = od_leg_outcome(waiting, relock, awake_ns + asleep_ns);
    return 2;
}

void od_signalled_waited(struct od_watch *watch, bool contended, enum od_wait_end end)
{
    struct od_seat *seat = od_waiting_seat(watch);
    if (!seat)
        return;
    struct od_waiting *waiting = watch->note;
    bool entered = OD_SEAT_ENTER(seat);
    struct od_outcome outcomes[2];
    unsigned count = 0;
    if (entered && od_waiting_is_wanted(seat, waiting)) {
        count = divide(seat, waiting, contended, outcomes);
        outcomes[0].timed_out = end == OD_WAIT_TIMED_OUT;
    }
    if (waiting->bell.is_counted)
        od_ledger_leave(&waiting->relock.subject, true, 0);
    if (waiting->relock.is_counted)
        od_ledger_leave(&waiting->relock.subject, true, 0);
    if (od_unlikely(!watch->site) && count > 1)
        od_ledger_restart(&waiting->relock.subject, od_quick_ns());
    od_waiting_end(seat, waiting, watch->site, outcomes, count);
    if (entered)
        od_waiting_leave(seat);
}
