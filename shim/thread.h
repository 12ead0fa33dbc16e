/* Keeps the core's view of threads and processes current: first calls, exits and forks. */
#ifndef ONDECK_SHIM_THREAD_H
#define ONDECK_SHIM_THREAD_H

#include "core/thread/thread.h"

void od_shim_refresh(void);

/* Comes first in every call that goes beyond a fast path. It works before any constructor. */
static inline void od_shim_enter(void)
{
    if (od_unlikely(!od_thread_is_current()))
        od_shim_refresh();
}

/* Arranges to notice forks, and to call forked in each child before anything is counted. */
void od_shim_watch_forks(void (*forked)(void));

#endif
