/* The lock-order checker, as the library's life cycle sees it. docs/checking.md has its design. */
#ifndef ONDECK_PRELOAD_CHECKER_CHECKER_H
#define ONDECK_PRELOAD_CHECKER_CHECKER_H

#include "preload/recorder/recorder.h"

/* Follows od_recorder_start, whose plan was a check. */
void od_checker_start(od_warn_fn *warn);

/* Follows od_recorder_forked. The child starts with no history. Does nothing unless started. */
void od_checker_forked(void);

#endif
