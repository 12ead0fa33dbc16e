/*
 * When the process records: always, for one span, or whenever another process asks. No thread or
 * signal tells it. Each wait looks at the header, and a process that never waits has nothing to
 * say.
 */
#ifndef ONDECK_PRELOAD_RECORDER_WINDOW_H
#define ONDECK_PRELOAD_RECORDER_WINDOW_H

#include "core/platform/clock.h"
#include "preload/recorder/file.h"

struct od_window {
    _Alignas(64) _Atomic uint32_t epoch; /* Odd while a window is open. It only grows. */
    _Atomic uint32_t served;             /* The last request that was acted on. */
    bool profiles;                       /* False if only counters are wanted. */
};

extern OD_HIDDEN struct od_window od_window;

static inline uint32_t od_epoch(void)
{
    return atomic_load_explicit(&od_window.epoch, memory_order_acquire);
}

static inline bool od_epoch_is_open(uint32_t epoch)
{
    return epoch & 1;
}

/* Opens or closes it, as the header and the time say. Returns the epoch. */
uint32_t od_window_review(uint64_t now);

/* The same, unless it is open or nothing has been asked; which is quick to tell. */
static inline uint32_t od_window_poll(void)
{
    uint32_t epoch = od_epoch();
    if (od_epoch_is_open(epoch) ||
        atomic_load_explicit(&od_header->window.request, memory_order_relaxed) ==
            atomic_load_explicit(&od_window.served, memory_order_relaxed))
        return epoch;
    return od_window_review(od_now());
}

/* For a new recording, in a process with one thread. In standby it waits to be asked. */
void od_window_begin(uint32_t flags, uint64_t from_ns, uint64_t until_ns);

/* For a child that has no recording. */
void od_window_abandon(void);

#endif
