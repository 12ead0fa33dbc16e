/* Who must get on. A holder may keep the lock for ever, so it wakes nobody until it is in unlock. */
#define ASLEEP (readers_asleep | writers_asleep)
#define RUNNING (calling & ~ASLEEP & ~(lock_byte == FREE -> 0 : queued))

/* With nobody frozen, a sleeper that could go on is woken without its timer. */
#define DUE_WRITERS (read_holds == 0 -> writers_asleep : 0)
#define DUE_READERS (wishing == 0 || (!PREFERS_WRITERS && read_holds > 0) -> readers_asleep : 0)
#define DUE ((DUE_READERS | DUE_WRITERS) & ~(was_frozen -> timed : 0))
#define LOST_WAKEUP (RUNNING == 0 && !write_hold && DUE != 0)

/* A sleeper with no timer waits only for a holder, and so for no waiter that may be frozen. */
#define FORGOTTEN(place, dozing) (((place) & ~timed) != 0 && !(sleepers & (dozing)) && owing == 0)
#define HAS_DOZERS (sleepers & (READERS_DOZING | WRITERS_DOZING))
#define STRANDED \
    ((HAS_DOZERS && count == 0) || FORGOTTEN(readers_asleep, READERS_DOZING) || \
     FORGOTTEN(writers_asleep, WRITERS_DOZING))

/* Readers that doze wait for WANTED to go, and a writer that dozes would never ask for it again. */
#define UNWANTED (HAS_DOZERS && !wanted)

#define LEAKED (in_use == 0 && (count > 0 || slots != 0 || lock_byte != FREE || writers > 0))

active proctype judge() {
    bit lost_wakeup, stranded, unwanted, leaked;
end:
    atomic {
        LOST_WAKEUP || STRANDED || UNWANTED || LEAKED ->
        lost_wakeup = LOST_WAKEUP;
        stranded = STRANDED;
        unwanted = UNWANTED;
        leaked = LEAKED;
        assert(!lost_wakeup);
        assert(!stranded);
        assert(!unwanted);
        assert(!leaked)
    }
}
