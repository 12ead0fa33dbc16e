#include "preload/recorder/window.h"

#include "core/thread/counters.h"
#include "preload/recorder/locks.h"
#include "preload/recorder/memory.h"
#include "preload/recorder/seats.h"
#include "preload/recorder/threads.h"

struct od_window od_window;
static _Atomic bool changing;
static bool is_standby, has_counters;

/* No count is touched, as its thread may be adding to it: the first block makes up for them all. */
static void zero_counters(void)
{
    struct od_counter_table *table = &od_header->counters;
    for (enum od_counter counter = 0; counter < OD_COUNTER_COUNT; counter++)
        if (counter != OD_EVENTS_IN_USE)
            atomic_fetch_sub(&table->block[0].value[counter], od_counter_total(table, counter));
}

static void open_window(uint32_t request)
{
    if (!has_counters)
        od_counters_attach(&od_header->counters);
    has_counters = true;
    if (is_standby || od_header->window.from_ns > od_header->start_ns)
        zero_counters();
    if (is_standby) {
        od_locks_clear_figures();
        od_threads_clear_figures();
        od_seats_clear();
        od_ledger_forget();
        od_header->dropped_waits = od_header->dropped_wait_ns = 0;
    }
    atomic_fetch_add(&od_window.epoch, 1);
    atomic_store(&od_header->window.granted, request);
    od_take_interest(OD_COLLECTING, true);
}

/* In standby the command has taken its copy. A file stays, so its counters must stop. */
static void close_window(void)
{
    atomic_fetch_add(&od_window.epoch, 1);
    od_take_interest(OD_COLLECTING | (is_standby ? 0 : OD_OBSERVING), false);
    struct od_counter_table *elsewhere = is_standby ? NULL : od_memory_new(sizeof *elsewhere);
    if (elsewhere)
        od_counters_attach(elsewhere);
}

static bool is_over(uint64_t now)
{
    uint64_t until = atomic_load_explicit(&od_header->window.until_ns, memory_order_relaxed);
    return until && now >= until;
}

static bool is_asked(uint64_t now)
{
    return od_header->window.request != od_window.served && now >= od_header->window.from_ns;
}

static bool must_close(uint64_t now)
{
    return od_epoch_is_open(od_epoch()) && (is_over(now) || is_asked(now));
}

uint32_t od_window_review(uint64_t now)
{
    _Atomic uint64_t *alive = &od_header->alive_ns;
    if (now > atomic_load_explicit(alive, memory_order_relaxed) + OD_MILLISECOND)
        atomic_store_explicit(alive, now, memory_order_relaxed);
    if ((!must_close(now) && !is_asked(now)) || atomic_exchange(&changing, true))
        return od_epoch();
    if (must_close(now))
        close_window();
    uint32_t request = od_header->window.request;
    if (!od_epoch_is_open(od_epoch()) && is_asked(now)) {
        od_window.served = request;
        if (!is_over(now))
            open_window(request);
    }
    atomic_store(&changing, false);
    return od_epoch();
}

void od_window_abandon(void)
{
    od_window.epoch = (od_window.epoch | 1) + 1;
    od_window.served = 0;
    changing = has_counters = false;
    od_take_interest(OD_OBSERVING | OD_COLLECTING, false);
}

void od_window_begin(uint32_t flags, uint64_t from_ns, uint64_t until_ns)
{
    od_window.profiles = flags & OD_REC_PROFILE;
    is_standby = flags & OD_REC_STANDBY;
    od_take_interest(OD_OBSERVING, true);
    if (is_standby)
        return;
    od_header->window.from_ns = from_ns;
    od_header->window.until_ns = until_ns;
    od_header->window.request = 1;
    od_window_review(od_now());
}
