/* Makes it known that this process goes unrecorded; see failure_format.h. Async-signal-safe. */
#ifndef ONDECK_PRELOAD_RECORDER_FAILURE_H
#define ONDECK_PRELOAD_RECORDER_FAILURE_H

#include "preload/recorder/format.h"

enum od_rec_cause od_cause_of(int error);

void od_failure_report(const char *directory, enum od_rec_cause cause);

#endif
