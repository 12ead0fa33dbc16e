/*
 * Who must get on. To be frozen is never to take another step, so no step models it: each state is
 * judged as if the waiters that could still move, or that have a timer, had stopped there.
 */
#define SLEEPERS (parked | dozers | overflowed)
#define AWAKE (waiting & ~SLEEPERS)

/* With nobody busy the mutex is free. So only a condvar's waiter may sleep on, if no item is left. */
#if ITEMS
#define DUE (SLEEPERS & ~(items > COUNT(heard) -> 0 : UNSIGNALLED))
#else
#define DUE SLEEPERS
#endif

/* With nobody frozen, a timer may make up only for a late fence, or for deferring to an heir. */
#define LOST_WAKEUP (DUE != 0 && AWAKE == 0 && !(missed && timed != 0))

/* A sleeper with no timer depends on so few threads that all of them may be frozen. */
#define STRANDED ((DUE & ~timed) != 0 && COUNT(AWAKE | timed) <= FROZEN)

active proctype judge() {
    bit lost_wakeup, stranded;
end:
    atomic {
        busy == 0 && (LOST_WAKEUP || STRANDED) ->
        lost_wakeup = LOST_WAKEUP;
        stranded = STRANDED;
        assert(!lost_wakeup);
        assert(!stranded)
    }
}
