/* What scripts/model may set. */

/* How many, up to 6. */
#ifndef THREADS
#define THREADS 3
#endif

/* How many lock calls they make between them, up to 7. */
#ifndef LOCKS
#define LOCKS THREADS
#endif

/* How many waiters may be frozen at once. The code allows 8. */
#ifndef FROZEN
#define FROZEN 1
#endif

/* The least that the protocol allows, so that few threads reach the overflow. */
#ifndef QUEUE_LIMIT
#define QUEUE_LIMIT WATCHERS
#endif

/* Threads from this one on find no memory for an event. */
#ifndef EVENTS
#define EVENTS THREADS
#endif

/* Any lock may time out; with ITEMS, any wait instead. */
#ifndef TIMEOUTS
#define TIMEOUTS 0
#endif

/* Newcomers may announce themselves, and an heir may lift the fence and poll. */
#ifndef SPINNERS
#define SPINNERS 0
#endif

/* An unlock may reserve the mutex, depose the heir, or wake it in spite of a spinner. */
#ifndef HANDOFFS
#define HANDOFFS 0
#endif

/* Waiters may find the mutex quiet, and doze. */
#ifndef DOZERS
#define DOZERS 0
#endif

/* Thread 0 supplies this many, up to 3, and signals for each. The rest wait on a condvar. */
#ifndef ITEMS
#define ITEMS 0
#endif

/* It supplies enough for all, and broadcasts. */
#ifndef BROADCAST
#define BROADCAST 0
#endif

/* Any wait may be cancelled. */
#ifndef CANCELS
#define CANCELS 0
#endif

/* The condvar's mutex is not the core's, and is left out to make room for more waiters. */
#ifndef FOREIGN
#define FOREIGN 0
#endif

/* One of faults.pml. */
#ifndef FAULT
#define FAULT NONE
#endif

#define WATCHERS (FROZEN + 1)
#define LONGEST_QUEUE (QUEUE_LIMIT + 1)
