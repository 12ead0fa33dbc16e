/* core/cond/wait.c and core/cond/notify.c. The wait set's own lock is left out: a claim is one step. */
unsigned wait_set : THREADS;

inline join() {
    state[me] = WAITING;
    ADD(wait_set, me)
}

/* Ends with the event IDLE, morphed, or made heir. */
inline await_signal() {
    do
    :: atomic { state[me] == NOTIFIED -> state[me] = IDLE; break }
    :: atomic { state[me] != NOTIFIED && state[me] != WAITING && state[me] != CLAIMED -> break }
    :: state[me] == WAITING || state[me] == CLAIMED -> park(false)
#if TIMEOUTS
    :: atomic { state[me] == WAITING && DRAINED -> REMOVE(wait_set, me); state[me] = IDLE; break }
#endif
    od
}

inline morph() {
    atomic { state[other] = QUEUED; ADD(unpushed, other) };
    atomic {
        touch();
        if
        :: HAS(unpushed, other) -> REMOVE(unpushed, other); ADD(queue, other)
        :: else -> ghosts++
        fi;
        if
        :: !fenced && !has_heir && leader != NOBODY -> fenced = 1; ADD(responsible, leader)
        :: !fenced && !has_heir && leader == NOBODY -> fenced = 1
        :: else
        fi;
        other = NOBODY
    }
}

inline wake(event) {
    state[event] = NOTIFIED;
    atomic { ADD(permits, event); event = NOBODY }
}

inline claim_one() {
    choose(wait_set, other);
    REMOVE(wait_set, other);
    ADD(claimed, other);
    state[other] = CLAIMED;
    other = NOBODY
}

#define HOLDS (owner == me && DRAINED)

/* Whether a waiter is parked is only a hint, so any waiter may be woken and not morphed. */
inline notify(all) {
    if
    :: wait_set == 0
    :: atomic {
           wait_set != 0 && DRAINED ->
           claim_one();
           do
           :: all && wait_set != 0 -> claim_one()
           :: else -> break
           od
       };
       do
       :: atomic { claimed != 0 -> touch(); choose(claimed, other); REMOVE(claimed, other) };
          if
          :: HOLDS || leader != NOBODY -> morph()
          :: atomic { !HOLDS && leader == NOBODY -> leader = other; other = NOBODY }
          :: wake(other)
          fi
       :: atomic { claimed == 0 && leader == NOBODY -> break }
       :: claimed == 0 && leader != NOBODY -> wake(leader); break
       od
    fi
}
