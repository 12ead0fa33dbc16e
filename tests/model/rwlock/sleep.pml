/* core/rwlock/sleep.c. */

#define LOW_HALF (count + 16 * (sleepers & READERS_WAIT))
#define HIGH_HALF ((sleepers & WRITERS_WAIT) / 4 + 4 * wanted + 8 * spread + 16 * round)

/* The CAS of od_rw_sleep. Any thread may have watched for long enough to doze. */
inline announce(asleep, dozing, half) {
    if
    :: sleepers = sleepers | asleep
    :: count > 0 || FAULT == DOZES_ON_FREE_LOCK -> sleepers = sleepers | dozing; dozes = 1
    fi;
    seen = half
}

/* A timer or a handler may end any sleep at any time: progress.pml says which are sure to end. */
inline sleep(place, half) {
    atomic {
        if
        :: seen == half -> ADD(place, me); timed = timed | (dozes -> 0 : BIT(me))
        :: else
        fi;
        seen = 0;
        dozes = 0
    };
    atomic { REMOVE(place, me); REMOVE(timed, me) }
}

#define NOTE_DEBT owing = (cleared -> owing | BIT(me) : owing & ~BIT(me))
#define TAKE_BITS(bits) cleared = sleepers & (bits); sleepers = sleepers & ~cleared; NOTE_DEBT

#define WAKES_ALL_WRITERS ((cleared & WRITERS_DOZING) && FAULT != WAKES_ONE_DOZER)

/* od_rw_wake. Both system calls may come late. */
inline wake() {
    do
    :: atomic {
           cleared & WRITERS_WAIT ->
           if
           :: WAKES_ALL_WRITERS || writers_asleep == 0 -> writers_asleep = 0
           :: !WAKES_ALL_WRITERS && HAS(writers_asleep, 0) -> REMOVE(writers_asleep, 0)
           :: !WAKES_ALL_WRITERS && HAS(writers_asleep, 1) -> REMOVE(writers_asleep, 1)
           :: !WAKES_ALL_WRITERS && HAS(writers_asleep, 2) -> REMOVE(writers_asleep, 2)
           :: !WAKES_ALL_WRITERS && HAS(writers_asleep, 3) -> REMOVE(writers_asleep, 3)
           fi;
           timed = timed & (readers_asleep | writers_asleep);
           cleared = cleared & READERS_WAIT;
           NOTE_DEBT
       }
    :: atomic {
           cleared != 0 && !(cleared & WRITERS_WAIT) ->
           readers_asleep = 0;
           timed = timed & writers_asleep;
           cleared = 0;
           NOTE_DEBT
       }
    :: cleared == 0 -> break
    od
}

/* od_rw_unwant */
inline unwant() {
    atomic { wanted = 0; TAKE_BITS(READERS_WAIT | (FAULT == DOZER_UNWANTED -> 0 : WRITERS_DOZING)) };
    wake()
}
