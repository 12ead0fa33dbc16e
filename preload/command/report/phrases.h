/* Wording that the text and HTML reports share. Results are unescaped; the caller frees them. */
#ifndef ONDECK_PRELOAD_COMMAND_REPORT_PHRASES_H
#define ONDECK_PRELOAD_COMMAND_REPORT_PHRASES_H

#include "preload/command/profile/profile.h"

#define SAMPLING_NOTE                                                                              \
    "Counts, totals and histograms take in every wait. Where contention is dense, stacks are "     \
    "sampled, and weighted to add up to those totals. Acquisitions and hold times are estimates, " \
    "from a sample."

/* "s", unless there is one. */
const char *plural(uint64_t count);

/* "running", "exited", "standby" after a window, or "ended" for a process that was killed or called
 * exec or _exit. */
const char *process_state(const struct recording *recording);

/* "2 processes, 1.50 s from 2026-01-31 12:00:00 UTC". */
char *describe_run(const struct profile *profile);

/* What a lock is and where: "static mutex in server at 0x4040, process 12". */
char *describe_lock(const struct lock *lock);

/* "half within 2.05 us, 99% within 1.05 ms, 3 timed out". */
char *describe_waits(const struct lock *lock);

/* Its acquisitions and hold time, or its wake-up latency; NULL if those were not recorded. */
char *describe_use(const struct lock *lock);

/* Of an rwlock: "read: 20 ms in 4 waits, at worst 8 ms; sampled: about 90 holds, of 2 us each". */
char *describe_part(const struct lock *lock, enum mode mode);

const char *holders_title(const struct lock *lock);

/* The wake-up latency of all condvars together; NULL if no sleeper was signalled. */
char *describe_wakeups(const struct ranking *condvars);

/* "Mutexes", or "Mutexes and spin locks": the usual kind, and any other that is there. */
char *ranking_title(const struct ranking *ranking, enum list list);

/* Why a ranking of mutexes is empty. */
char *describe_absence(const struct profile *profile);

#endif
