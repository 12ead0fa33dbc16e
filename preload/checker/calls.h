/* The program's lock calls, each with the checker around it. */
#ifndef ONDECK_PRELOAD_CHECKER_CALLS_H
#define ONDECK_PRELOAD_CHECKER_CALLS_H

#include "shim/checker.h"

extern OD_HIDDEN const struct od_checker od_checked_calls;

#endif
