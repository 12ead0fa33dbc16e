#include "preload/recorder/waiters.h"

#include "preload/recorder/clock.h"
#include "preload/recorder/locks.h"
#include "preload/recorder/posts.h"
#include "preload/recorder/seats.h"
#include "preload/recorder/signalled.h"
#include "preload/recorder/stack/stacks.h"
#include "preload/recorder/window.h"

enum {
    SPARSE_CREDIT = 32 /* Where waits are few, the holds around them are looked at too. */
};

/* Between the spins that are chosen to find a holder, where waits are many. */
#define SAMPLE_GAP_NS (250 * OD_MICROSECOND)
/* A spin ends sooner. Any more was spent without a processor, through holds that are over. */
#define LONGEST_SPIN_NS (100 * OD_MICROSECOND)

static enum od_sampling sampling_of(const struct od_leg *leg)
{
    return od_kind_is_lock(leg->subject.kind) ? OD_LOCK_WAITS : OD_IDLE_WAITS;
}

static uint32_t stack_of(struct od_waiting *waiting)
{
    if (!waiting->stack)
        waiting->stack = od_stack_here(waiting->caller);
    return waiting->stack;
}

static void hide(struct od_seat *seat, struct od_waiting *waiting)
{
    if (waiting->shown_ns)
        atomic_store_explicit(&seat->shown->lock, 0, memory_order_release);
}

/* A watch that is not above the new one on the stack has been left by a longjmp. */
static void drop_abandoned(struct od_seat *seat, const struct od_watch *watch)
{
    struct od_waits *waits = &seat->waits;
    while (waits->depth && (uintptr_t)waits->stack[waits->depth - 1].watch <= (uintptr_t)watch)
        hide(seat, &waits->stack[--waits->depth]);
}

struct od_waiting *od_waiting_begin(struct od_watch *watch, const struct od_subject *subject)
{
    watch->note = NULL;
    uint32_t epoch = od_window_poll();
    struct od_seat *seat = od_own_seat();
    if (od_unlikely(!seat) && !(seat = od_seat_take()))
        return NULL;
    drop_abandoned(seat, watch);
    unsigned depth = seat->waits.depth;
    if (od_unlikely(depth >= OD_MAX_NESTED_WAITS))
        return NULL;
    struct od_waiting *waiting = &seat->waits.stack[depth];
    waiting->watch = watch;
    waiting->epoch = 0; /* A signal handler must not take it for a whole record. */
    atomic_signal_fence(memory_order_seq_cst);
    seat->waits.depth = depth + 1;
    waiting->caller = (uintptr_t)watch->caller;
    waiting->stack = watch->site ? watch->site->stack : 0;
    waiting->shown_ns = waiting->woke_at = waiting->pulses = 0;
    waiting->timed = watch->timed;
    waiting->is_on_core_cond = waiting->is_late = false;
    waiting->first = (struct od_leg){.subject = *subject};
    /* The look takes a mutex's line from its owner, and can wait: the mutex outlives the call. */
    if (od_epoch_is_open(epoch) || subject->kind != OD_OBJECT_MUTEX)
        waiting->first.key = od_key_of(subject, &waiting->first.is_fresh);
    if (od_epoch_is_open(epoch)) {
        waiting->first.since = od_quick_ns();
        waiting->epoch = epoch;
    }
    watch->note = waiting;
    return waiting;
}

struct od_seat *od_waiting_seat(const struct od_watch *watch)
{
    struct od_seat *seat = od_own_seat();
    const struct od_waiting *waiting = watch->note;
    if (!seat || !waiting)
        return NULL;
    uintptr_t index = ((uintptr_t)waiting - (uintptr_t)seat->waits.stack) / sizeof *waiting;
    return index < seat->waits.depth && waiting->watch == watch ? seat : NULL;
}

static void join_window(struct od_waiting *waiting, uint32_t epoch)
{
    uint64_t open_for = od_elapsed(od_header->window.from_ns, od_now());
    waiting->epoch = epoch;
    waiting->is_late = true;
    if (!waiting->first.key)
        waiting->first.key = od_key_of(&waiting->first.subject, &waiting->first.is_fresh);
    waiting->shown_ns = 0;
    waiting->first.since = waiting->relock.since = od_quick_ns() - open_for;
}

bool od_waiting_is_wanted(struct od_seat *seat, struct od_waiting *waiting)
{
    uint32_t epoch = od_window_poll();
    if (od_unlikely(waiting->epoch != epoch)) {
        if (!od_epoch_is_open(
                epoch)) /* It is counted up to the end of its window, if it had one. */
            return waiting->epoch == epoch - 1 && seat->books.epoch == epoch - 1;
        join_window(waiting, epoch);
    }
    if (!od_epoch_is_open(epoch))
        return false;
    if (od_unlikely(seat->books.epoch != epoch))
        od_books_open(&seat->books, epoch);
    return true;
}

void od_leg_find_lock(struct od_seat *seat, struct od_waiting *waiting, struct od_leg *leg)
{
    if (leg->is_prepared || !od_window.profiles)
        return;
    leg->is_prepared = true;
    struct od_tally *tally = od_tally_place(&seat->books, leg->key);
    if (od_unlikely(tally->key != leg->key || leg->is_fresh || !tally->lock)) {
        uint32_t lock = od_lock_find(leg->key, leg->is_fresh);
        if (!lock)
            lock = od_lock_add(leg->key, &leg->subject, stack_of(waiting));
        od_books_give_tally(seat, leg->key, lock);
    }
    leg->lock = tally->lock;
    leg->is_exact = tally->youth || !od_sampler_is_dense(&od_samplers[sampling_of(leg)]);
}

static void join(struct od_leg *leg, uint64_t weight, uint64_t now)
{
    uint64_t since = leg->since;
    if (!leg->is_exact && now - since > LONGEST_SPIN_NS)
        since = now - LONGEST_SPIN_NS;
    leg->is_joined = true;
    leg->is_counted =
        od_ledger_join(&leg->subject, since, leg->is_exact ? SPARSE_CREDIT : 1, weight, now);
}

void od_leg_prepare(struct od_seat *seat, struct od_waiting *waiting, struct od_leg *leg)
{
    if (seat->books.due_count)
        od_books_settle(seat, waiting->caller);
    od_leg_find_lock(seat, waiting, leg);
    bool can_blame = leg->subject.tag && od_kind_is_lock(leg->subject.kind) && !leg->is_joined &&
                     od_window.profiles;
    if (leg->is_exact) {
        struct od_tally *tally = od_tally_place(&seat->books, leg->key);
        if (tally->youth)
            tally->youth--;
        if (can_blame)
            join(leg, 1, od_quick_ns());
        stack_of(waiting);
    } else if (can_blame && --seat->waits.countdown < 0) {
        uint32_t weight = od_pace_took(&seat->waits.pace, SAMPLE_GAP_NS, leg->since);
        seat->waits.countdown = seat->waits.pace.skipped;
        join(leg, weight, leg->since);
    }
}

static void put(_Atomic uint64_t *field, uint64_t value)
{
    atomic_store_explicit(field, value, memory_order_relaxed);
}

static void put_id(_Atomic uint32_t *field, uint32_t value)
{
    atomic_store_explicit(field, value, memory_order_release);
}

/* The file has room for a thread's outermost wait. */
static void show(struct od_seat *seat, struct od_waiting *waiting, uint64_t now, uint64_t quick_now)
{
    struct od_rec_wait *shown = seat->shown;
    if (waiting->shown_ns || waiting != seat->waits.stack)
        return;
    waiting->shown_ns = now - od_elapsed(waiting->first.since, quick_now);
    put(&shown->since_ns, waiting->shown_ns);
    put(&shown->until_ns, 0);
    put(&shown->relock_since_ns, 0);
    put(&shown->relock_until_ns, 0);
    put(&shown->pc, waiting->caller - 1);
    put(&shown->address, (uintptr_t)waiting->first.subject.address);
    put_id(&shown->stack, waiting->stack);
    put_id(&shown->timed, waiting->timed);
    put_id(&shown->thread, seat->books.thread);
    put_id(&shown->holder_tid, 0);
    put_id(&shown->lock, waiting->first.lock);
}

static void show_holder(struct od_rec_wait *shown, const struct od_subject *lock, bool with_stack)
{
    int32_t tid = lock->owner ? atomic_load_explicit(lock->owner, memory_order_relaxed) : 0;
    if (!tid && with_stack && lock->kind == OD_OBJECT_RWLOCK)
        tid = od_some_reader(lock->address);
    put_id(&shown->holder_stack, with_stack ? od_holder_stack(tid, lock->address) : 0);
    put_id(&shown->holder_tid, tid > 0 ? (uint32_t)tid : 0);
}

static void pulse(struct od_seat *seat, struct od_waiting *waiting, uint64_t now)
{
    uint64_t quick_now = od_quick_ns();
    od_books_tidy(seat, quick_now);
    if (!waiting->first.is_prepared)
        od_leg_prepare(seat, waiting, &waiting->first);
    if (od_window.profiles)
        show(seat, waiting, now, quick_now);
    struct od_leg *leg = &waiting->first;
    if (waiting->is_on_core_cond)
        leg = od_signalled_pulse(seat, waiting, now);
    bool is_lock = od_kind_is_lock(leg->subject.kind);
    if (is_lock && leg->subject.tag && (leg->is_joined || !od_window.profiles))
        od_ledger_ask(&leg->subject, 1, 1, quick_now);
    else if (is_lock && leg->subject.tag)
        join(leg, 1, quick_now);
    if (!waiting->shown_ns)
        return;
    /* A wait that has lasted has paid for its stacks. */
    bool deserves =
        leg->is_exact || (waiting->pulses++ && quick_now - leg->since > OD_LONG_WAIT_NS);
    if (deserves)
        put_id(&seat->shown->stack, stack_of(waiting));
    if (is_lock)
        show_holder(seat->shown, &leg->subject, deserves);
}

void od_waiter_pulse(void)
{
    struct od_seat *seat = od_own_seat();
    if (!seat || !seat->waits.depth || !od_epoch_is_open(od_window_poll()) || !OD_SEAT_ENTER(seat))
        return;
    drop_abandoned(seat, __builtin_frame_address(0));
    uint64_t now = od_now();
    struct od_waiting *waiting = &seat->waits.stack[seat->waits.depth ? seat->waits.depth - 1 : 0];
    if (seat->waits.depth && od_epoch_is_open(od_window_review(now)) &&
        od_waiting_is_wanted(seat, waiting))
        pulse(seat, waiting, now);
    od_seat_leave(seat);
}

void od_waiter_blocked(struct od_watch *watch, const struct od_subject *subject)
{
    struct od_waiting *waiting = od_waiting_begin(watch, subject);
    struct od_seat *seat = od_own_seat();
    if (!waiting || !waiting->epoch || !OD_SEAT_ENTER(seat))
        return;
    if (od_waiting_is_wanted(seat, waiting)) {
        bool is_semaphore = subject->kind == OD_OBJECT_SEMAPHORE;
        if (is_semaphore && od_window.profiles) {
            waiting->first.is_joined = true;
            od_posts_await(subject->address, waiting->first.since);
        }
        od_leg_prepare(seat, waiting, &waiting->first);
        /* A thread that sleeps in glibc does not say so. */
        if (is_semaphore || (subject->traits & OD_TRAIT(GLIBC)))
            pulse(seat, waiting, od_now());
    }
    od_seat_leave(seat);
}

struct od_outcome od_leg_outcome(const struct od_waiting *waiting, const struct od_leg *leg,
                                 uint64_t ns)
{
    return (struct od_outcome){.key = leg->key,
                               .ns = ns ? ns : 1,
                               .lock = leg->lock,
                               .stack = waiting->stack,
                               .sampling = sampling_of(leg),
                               .is_exact = leg->is_exact};
}

/* Cuts off what came after the end of the window, latest first. Returns how many are left. */
static unsigned clip(struct od_outcome *outcomes, unsigned count)
{
    uint64_t until = atomic_load_explicit(&od_header->window.until_ns, memory_order_relaxed);
    uint64_t excess = until ? od_elapsed(until, od_now()) : 0;
    for (; count && excess >= outcomes[count - 1].ns; count--)
        excess -= outcomes[count - 1].ns;
    if (count)
        outcomes[count - 1].ns -= excess;
    return count;
}

/* The thread may hold the lock for long, or die with it, before it can book these. */
static void show_ended(struct od_seat *seat, const struct od_waiting *waiting,
                       const struct od_outcome *outcomes, unsigned count)
{
    uint64_t until = waiting->shown_ns + outcomes[0].ns;
    put(&seat->shown->until_ns, until);
    put(&seat->shown->relock_until_ns, count > 1 ? until + outcomes[1].ns : 0);
    put(&seat->shown->relock_since_ns, count > 1 ? until : 0);
    seat->books.shows_dues = true;
}

static void book(struct od_seat *seat, struct od_waiting *waiting, struct od_site *site,
                 struct od_outcome *outcomes, unsigned count)
{
    bool is_long = (outcomes[0].ns | outcomes[count - 1].ns) >= OD_LONG_WAIT_NS;
    if (is_long || outcomes[0].is_exact)
        count = clip(outcomes, count);
    if (od_unlikely(seat->books.due_count)) /* A signal handler's. */
        od_books_settle(seat, waiting->caller);
    bool has_dues = false;
    for (unsigned i = 0; i < count; i++) {
        outcomes[i].site = site;
        outcomes[i].is_urgent = is_long;
        has_dues |= od_books_add_wait(&seat->books, &outcomes[i]);
    }
    if (count && is_long && waiting->shown_ns) {
        show_ended(seat, waiting, outcomes, count);
        waiting->shown_ns = 0;
    }
    if (site && !site->stack)
        site->stack = waiting->stack;
    if (has_dues && site && od_is_collecting())
        site->notes |= OD_HAS_DUES;
    else if (has_dues)
        od_books_settle(seat, waiting->caller);
}

void od_waiting_end(struct od_seat *seat, struct od_waiting *waiting, struct od_site *site,
                    struct od_outcome *outcomes, unsigned count)
{
    if (count && od_window.profiles)
        book(seat, waiting, site, outcomes, count);
    hide(seat, waiting);
    seat->waits.depth = (unsigned)(waiting - seat->waits.stack);
}

void od_waiting_leave(struct od_seat *seat)
{
    od_seat_leave(seat);
    /* A thread whose exit is not being watched only borrows its seat. */
    if (od_unlikely(!od_self.keeps) && !seat->waits.depth) {
        od_books_close(seat);
        od_seat_give(seat);
    }
}

void od_waiter_unblocked(struct od_watch *watch, enum od_wait_end end)
{
    struct od_seat *seat = od_waiting_seat(watch);
    if (!seat)
        return;
    struct od_waiting *waiting = watch->note;
    struct od_leg *leg = &waiting->first;
    bool entered = OD_SEAT_ENTER(seat);
    bool is_wanted = entered && od_waiting_is_wanted(seat, waiting) && end != OD_WAIT_FAILED;
    uint64_t now = is_wanted || leg->is_joined ? od_quick_ns() : 0;
    if (leg->is_counted)
        od_ledger_leave(&leg->subject, end == OD_WAIT_WON, now);
    else if (leg->is_joined && leg->subject.kind == OD_OBJECT_SEMAPHORE)
        od_posts_leave(leg->subject.address, now);
    if (od_unlikely(!watch->site) && leg->is_counted && end == OD_WAIT_WON)
        od_ledger_restart(&leg->subject, now);
    struct od_outcome outcome;
    if (is_wanted) {
        od_leg_find_lock(seat, waiting, leg);
        outcome = od_leg_outcome(waiting, leg, od_elapsed(leg->since, now));
        outcome.timed_out = end == OD_WAIT_TIMED_OUT;
    }
    bool has_lock = end == OD_WAIT_WON || !od_kind_is_lock(leg->subject.kind);
    od_waiting_end(seat, waiting, has_lock ? watch->site : NULL, &outcome, is_wanted);
    if (entered)
        od_waiting_leave(seat);
}
