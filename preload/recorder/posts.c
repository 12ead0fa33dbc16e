/* A semaphore's cell in the ledger has one line: the wait that no post has yet been charged with.
 */
#include "preload/recorder/posts.h"

#include "preload/recorder/clock.h"
#include "preload/recorder/locks.h"
#include "preload/recorder/seats.h"
#include "preload/recorder/stack/stacks.h"
#include "preload/recorder/window.h"

/* Odd, so that it never finds the cell of a lock that once had its address. */
static const void *name_of(const void *semaphore)
{
    return (const char *)semaphore + 1;
}

static bool has_waiters(uint64_t line)
{
    return (int16_t)line > 0;
}

void od_posts_await(const void *semaphore, uint64_t now)
{
    struct od_cell *cell = od_cell_claim(name_of(semaphore), now);
    atomic_store_explicit(&cell->asked_at, now, memory_order_relaxed);
    atomic_fetch_add_explicit(&cell->arrivals, od_line_from(now), memory_order_relaxed);
}

/* The cell may have been lost and claimed anew, without this waiter. */
void od_posts_leave(const void *semaphore, uint64_t now)
{
    struct od_cell *cell = od_cell_find(name_of(semaphore));
    uint64_t line = cell ? atomic_load_explicit(&cell->arrivals, memory_order_relaxed) : 0;
    while (has_waiters(line) &&
           !atomic_compare_exchange_weak(&cell->arrivals, &line, line - od_line_from(now)))
        continue;
}

static uint64_t take_wait(const void *semaphore)
{
    struct od_cell *cell = od_cell_find(name_of(semaphore));
    uint64_t line = cell ? atomic_load_explicit(&cell->arrivals, memory_order_relaxed) : 0;
    while (line) {
        uint64_t ns = od_line_at(line, od_quick_ns());
        if (!ns || atomic_compare_exchange_weak(&cell->arrivals, &line, line - od_level_line(ns)))
            return ns;
    }
    return 0;
}

void od_posts_posted(const struct od_subject *semaphore, const struct od_site *site, void *caller)
{
    uint64_t ns = take_wait(semaphore->address);
    if (ns && !od_own_seat())
        od_the_observer()->enrol();
    struct od_seat *seat = od_own_seat();
    if (!ns || !seat || !OD_SEAT_ENTER(seat))
        return;
    bool fresh;
    uint64_t share = od_books_sample(&seat->books, OD_POSTS, ns);
    uint32_t lock = share ? od_lock_find(od_key_of(semaphore, &fresh), false) : 0;
    if (lock) {
        uint32_t stack =
            site ? od_stack_of_site(site, (uintptr_t)caller) : od_stack_here((uintptr_t)caller);
        od_lock_charge(lock, OD_REC_HOLDER, stack, 1, share);
        od_sampler_took(&od_samplers[OD_POSTS], share, od_now());
    }
    od_seat_leave(seat);
}
