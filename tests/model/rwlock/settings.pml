/* What scripts/model may set. */

/* How many, up to 4. */
#ifndef THREADS
#define THREADS 3
#endif

/* How many lock calls they make between them, up to 5. Each may read or write. */
#ifndef LOCKS
#define LOCKS THREADS
#endif

/* How many rows of slots the threads share. With none, the lock never opens. */
#ifndef ROWS
#define ROWS 0
#endif

/* A read hold may be ended from any row, as it is by another thread. */
#ifndef STRANGERS
#define STRANGERS 0
#endif

/* Any call may be a try. */
#ifndef TRIES
#define TRIES 0
#endif

/* Calls that fail may wait. */
#ifndef WAITS
#define WAITS 0
#endif

/* Any wait may time out. */
#ifndef TIMEOUTS
#define TIMEOUTS 0
#endif

/* The kind in which a waiting writer holds new readers back. */
#ifndef PREFERS_WRITERS
#define PREFERS_WRITERS 0
#endif

/* One of faults.pml. */
#ifndef FAULT
#define FAULT NONE
#endif
