/* The recording's table of threads. */
#ifndef ONDECK_PRELOAD_RECORDER_THREADS_H
#define ONDECK_PRELOAD_RECORDER_THREADS_H

#include "preload/recorder/file.h"

/* An entry for the calling thread; zero if there is no room. */
uint32_t od_thread_add(uint32_t tid);

/* For the thread itself, which may have been given its name since. */
void od_thread_rename(uint32_t id);

void od_threads_clear_figures(void);

#endif
