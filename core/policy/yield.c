/*
 * A yield to a thread that never blocks loses a whole time slice, where a parked waiter would have
 * been woken ahead of it. That is a fact about the machine, so one thread's loss bars all threads'
 * yields, for longer each time.
 */
#include "core/policy/yield.h"

#include "core/platform/clock.h"
#include "core/platform/futex.h"
#include "core/policy/account.h"
#include "core/thread/config.h"
#include "core/thread/thread.h"

enum {
    /* Enough to go round a short run queue twice. With fewer, many yields end in a park anyway. */
    YIELDS = 8,
    IDLE_YIELDS = 5,
    IDLE_YIELD_NS = 2500, /* One this quick found nobody to run, and was only a dear spin. */

    SLOW_YIELD_NS = 1000000,
    FIRST_BAR = 1, /* In multiples of the time lost. */
    BAR_GROWTH = 8,
    LONGEST_BAR = 512,
    QUICK_YIELDS_TO_FORGIVE = 500,
};

/* Written about once for each bar, so that it stays in every processor's cache. */
static struct {
    _Alignas(128) _Atomic uint64_t until;
    _Atomic uint64_t multiple;
} bar;

static bool is_barred(uint64_t time)
{
    return time < atomic_load_explicit(&bar.until, memory_order_relaxed);
}

static void note_slow_yield(uint64_t began, uint64_t now)
{
    od_self.quick_yields = 0;
    if (is_barred(began))
        return; /* Another thread has lost the same slice. */
    uint64_t multiple = atomic_load_explicit(&bar.multiple, memory_order_relaxed);
    multiple = multiple ? od_min(multiple * BAR_GROWTH, LONGEST_BAR) : FIRST_BAR;
    atomic_store_explicit(&bar.multiple, multiple, memory_order_relaxed);
    atomic_store_explicit(&bar.until, now + od_min((now - began) * multiple, OD_SECOND),
                          memory_order_relaxed);
}

static void note_quick_yield(void)
{
    if (++od_self.quick_yields == QUICK_YIELDS_TO_FORGIVE &&
        atomic_load_explicit(&bar.multiple, memory_order_relaxed))
        atomic_store_explicit(&bar.multiple, 0, memory_order_relaxed);
}

static bool yield_cheaply(uint64_t *now)
{
    uint64_t began = *now;
    if (is_barred(began))
        return false;
    od_yield();
    *now = od_now();
    bool quick = od_elapsed(began, *now) <= SLOW_YIELD_NS;
    if (quick)
        note_quick_yield();
    else
        note_slow_yield(began, *now);
    return quick;
}

bool od_yield_until(bool (*is_over)(void *), void *subject, od_account *account, uint64_t now)
{
    if (!od_config.spin_ns || !od_account_allows(account))
        return false;
    bool won = false;
    int yields = 0, idle_yields = 0;
    for (uint64_t before = now;
         !won && yields < YIELDS && idle_yields < IDLE_YIELDS && yield_cheaply(&now);
         before = now) {
        won = is_over(subject);
        yields++;
        idle_yields += od_elapsed(before, now) < IDLE_YIELD_NS;
    }
    /* Other threads had the rest of the time. */
    od_account_settle(account, won, (uint64_t)yields * IDLE_YIELD_NS);
    return won;
}

bool od_processor_is_spare(uint64_t *now)
{
    uint64_t began = *now;
    return yield_cheaply(now) && od_elapsed(began, *now) < IDLE_YIELD_NS;
}

bool od_stand_by(void)
{
    uint64_t now = od_now();
    return od_config.spin_ns && yield_cheaply(&now);
}
