#include "preload/recorder/tally.h"

#include <string.h>

#include "preload/recorder/locks.h"
#include "preload/recorder/seats.h"
#include "preload/recorder/stack/stacks.h"
#include "preload/recorder/threads.h"
#include "preload/recorder/window.h"

enum {
    YOUTH = 16
};

#define TIDY_PERIOD_NS (10 * OD_MILLISECOND)
#define NAME_PERIOD_NS (100 * OD_MILLISECOND)

/* Sums on their way to the file. */
struct sums {
    uint64_t waits, wait_ns, max_wait_ns, timeouts, wakeups, wakeup_ns, max_wakeup_ns;
};

struct od_sampler od_samplers[OD_SAMPLINGS];

void od_books_open(struct od_books *books, uint32_t epoch)
{
    if (books->epoch) {
        memset(books->tallies, 0, sizeof books->tallies);
        books->dirty = books->due_count = 0;
    }
    books->epoch = epoch;
}

static void soil(struct od_books *books, const struct od_tally *tally)
{
    books->dirty |= UINT64_C(1) << (tally - books->tallies);
}

uint64_t od_books_sample(struct od_books *books, enum od_sampling sampling, uint64_t ns)
{
    uint64_t pot = books->pots[sampling] + ns;
    uint64_t share = od_sampler_share(&od_samplers[sampling], pot);
    books->pots[sampling] = pot - share;
    /* The pot may be from a time when the quantum was larger, and is not this event's doing. */
    uint64_t quantum =
        atomic_load_explicit(&od_samplers[sampling].quantum_ns, memory_order_relaxed);
    return od_min(share, ns + quantum);
}

static void tally_up(struct od_tally *tally, const struct od_outcome *outcome)
{
    tally->waits++;
    tally->timeouts += outcome->timed_out;
    tally->wait_ns += (uint32_t)outcome->ns;
    tally->max_wait_ns =
        (uint32_t)(outcome->ns > tally->max_wait_ns ? outcome->ns : tally->max_wait_ns);
    tally->histogram[od_rec_bucket(outcome->ns)]++;
    if (outcome->wakeup_ns) {
        tally->wakeups++;
        tally->wakeup_ns += (uint32_t)outcome->wakeup_ns;
        if (outcome->wakeup_ns > tally->max_wakeup_ns)
            tally->max_wakeup_ns = (uint32_t)outcome->wakeup_ns;
    }
}

static void drop(const struct od_outcome *outcome)
{
    atomic_fetch_add(&od_header->dropped_waits, 1);
    atomic_fetch_add(&od_header->dropped_wait_ns, outcome->ns);
}

bool od_books_add_wait(struct od_books *books, struct od_outcome *outcome)
{
    outcome->charge_ns =
        outcome->is_exact ? outcome->ns : od_books_sample(books, outcome->sampling, outcome->ns);
    struct od_tally *tally = od_tally_place(books, outcome->key);
    if (!outcome->charge_ns && !outcome->is_urgent && tally->key == outcome->key && tally->lock &&
        tally->waits < UINT8_MAX && (outcome->ns | outcome->wakeup_ns) < OD_LONG_WAIT_NS) {
        tally_up(tally, outcome);
        soil(books, tally);
        return false;
    }
    unsigned count = books->due_count;
    if (count >= OD_MAX_DUES) {
        drop(outcome);
        return true;
    }
    books->dues[count] = *outcome;
    books->due_count = count + 1;
    return true;
}

bool od_books_add_holds(struct od_books *books, uint64_t key, uint32_t acquisitions,
                        uint64_t hold_ns)
{
    struct od_tally *tally = od_tally_place(books, key);
    if (tally->key != key || !tally->lock)
        return false;
    tally->acquisitions += acquisitions;
    tally->hold_ns += hold_ns;
    soil(books, tally);
    return true;
}

static void add(_Atomic uint64_t *figure, uint64_t more)
{
    if (more)
        atomic_fetch_add_explicit(figure, more, memory_order_relaxed);
}

static void raise_to(_Atomic uint64_t *figure, uint64_t value)
{
    uint64_t old = atomic_load_explicit(figure, memory_order_relaxed);
    while (value > old && !atomic_compare_exchange_weak(figure, &old, value))
        continue;
}

static void book(uint32_t id, uint32_t thread_id, const struct sums *sums)
{
    struct od_rec_lock *lock = od_lock_at(id);
    add(&lock->contended, sums->waits);
    add(&lock->wait_ns, sums->wait_ns);
    add(&lock->timeouts, sums->timeouts);
    raise_to(&lock->max_wait_ns, sums->max_wait_ns);
    if (sums->wakeups) {
        add(&lock->wakeups, sums->wakeups);
        add(&lock->wakeup_ns, sums->wakeup_ns);
        raise_to(&lock->max_wakeup_ns, sums->max_wakeup_ns);
    }
    if (!thread_id || !sums->waits)
        return;
    struct od_rec_thread *thread = od_entry(OD_REC_THREADS, thread_id);
    bool is_lock = od_kind_is_lock(lock->kind);
    add(is_lock ? &thread->contended : &thread->idle_waits, sums->waits);
    add(is_lock ? &thread->wait_ns : &thread->idle_ns, sums->wait_ns);
    add(&thread->wakeup_ns, sums->wakeup_ns);
    if (is_lock)
        od_lock_charge(id, OD_REC_THREAD, thread_id, sums->waits, sums->wait_ns);
}

static void empty(struct od_books *books, struct od_tally *place)
{
    struct od_tally tally = *place;
    *place = (struct od_tally){.key = tally.key, .lock = tally.lock, .youth = tally.youth};
    books->dirty &= ~(UINT64_C(1) << (place - books->tallies));
    if (!tally.lock || (!tally.waits && !tally.acquisitions && !tally.hold_ns))
        return;
    book(tally.lock, books->thread,
         &(struct sums){tally.waits, tally.wait_ns, tally.max_wait_ns, tally.timeouts,
                        tally.wakeups, tally.wakeup_ns, tally.max_wakeup_ns});
    struct od_rec_lock *lock = od_lock_at(tally.lock);
    add(&lock->acquisitions, tally.acquisitions);
    add(&lock->hold_ns, tally.hold_ns);
    for (int i = 0; i < OD_TALLY_BUCKETS; i++)
        add(&lock->histogram[i], tally.histogram[i]);
}

/* A window that has closed keeps its figures until the next opens. */
static bool are_current(const struct od_books *books)
{
    return od_epoch() - books->epoch <= 1;
}

static void empty_all(struct od_books *books)
{
    for (uint64_t dirty = are_current(books) ? books->dirty : 0; dirty; dirty &= dirty - 1)
        empty(books, &books->tallies[__builtin_ctzll(dirty)]);
}

uint32_t od_books_thread(struct od_seat *seat)
{
    if (!seat->books.thread)
        seat->books.thread = od_thread_add((uint32_t)seat->tid);
    return seat->books.thread;
}

struct od_tally *od_books_give_tally(struct od_seat *seat, uint64_t key, uint32_t lock)
{
    od_books_thread(seat);
    struct od_tally *tally = od_tally_place(&seat->books, key);
    empty(&seat->books, tally);
    uint64_t waits =
        lock ? atomic_load_explicit(&od_lock_at(lock)->contended, memory_order_relaxed) : YOUTH;
    tally->key = key;
    tally->lock = (uint16_t)lock;
    tally->youth = (uint8_t)(YOUTH - od_min(waits, YOUTH));
    return tally;
}

static void settle(struct od_books *books, const struct od_outcome *due, uintptr_t caller)
{
    if (!due->lock) {
        drop(due);
        return;
    }
    book(due->lock, books->thread,
         &(struct sums){1, due->ns, due->ns, due->timed_out, due->wakeup_ns > 0, due->wakeup_ns,
                        due->wakeup_ns});
    add(&od_lock_at(due->lock)->histogram[od_rec_bucket(due->ns)], 1);
    struct od_tally *tally = od_tally_place(books, due->key);
    if (tally->key == due->key)
        empty(books, tally);
    if (!due->charge_ns)
        return;
    uint32_t stack = due->stack;
    if (!stack && due->site)
        stack = od_stack_of_site(due->site, caller);
    else if (!stack && caller)
        stack = od_stack_here(caller);
    od_lock_charge(due->lock, OD_REC_WAITER, stack, (due->charge_ns + due->ns / 2) / due->ns,
                   due->charge_ns);
    od_sampler_took(&od_samplers[due->sampling], due->charge_ns, od_now());
}

void od_books_settle(struct od_seat *seat, uintptr_t caller)
{
    struct od_books *books = &seat->books;
    unsigned count = are_current(books) ? books->due_count : 0;
    books->due_count = 0;
    if (books->shows_dues)
        atomic_store_explicit(&seat->shown->lock, 0, memory_order_release);
    books->shows_dues = false;
    for (unsigned i = 0; i < count && i < OD_MAX_DUES; i++)
        settle(books, &books->dues[i], caller);
}

void od_books_tidy(struct od_seat *seat, uint64_t quick_now)
{
    struct od_books *books = &seat->books;
    if (quick_now - books->tidied_at < TIDY_PERIOD_NS)
        return;
    books->tidied_at = quick_now;
    empty_all(books);
    uint64_t now = od_now();
    od_window_review(now);
    for (int i = 0; i < OD_SAMPLINGS; i++)
        od_sampler_review(&od_samplers[i], now);
    if (books->thread && quick_now - books->named_at >= NAME_PERIOD_NS) {
        books->named_at = quick_now;
        od_thread_rename(books->thread);
    }
}

void od_books_close(struct od_seat *seat)
{
    od_books_settle(seat, 0);
    empty_all(&seat->books);
    if (seat->books.thread)
        od_thread_rename(seat->books.thread);
    seat->books.thread = 0;
}

void od_books_close_all(void)
{
    for (struct od_seat *seat = od_newest_seat(); seat; seat = seat->older)
        empty_all(&seat->books);
    if (od_own_seat() && od_own_seat()->books.thread)
        od_thread_rename(od_own_seat()->books.thread);
}
