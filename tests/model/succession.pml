/* core/mutex/succession.c */
#define KEEP 0
#define RELEASE 1
#define RELEASE_AND_WAKE 2
#define RESERVE 3

inline guard_try() {
    touch();
    guarded = !guard;
    guard = 1
}

/* The two steps of od_heir_retire. */
inline unseat(event) {
    state[event] = IDLE;
    heirs--
}

inline clear_heir(set_fenced) {
    touch();
    has_heir = 0;
    asleep = 0;
    reserved = 0;
    fenced = fenced || (set_fenced);
    heir = NOBODY
}

inline appoint() {
    atomic {
        touch();
        if
        :: queue != 0 -> choose(queue, heir); REMOVE(queue, heir)
        :: ghosts > 0 -> heir = GHOST; ghosts--
        fi;
        has_heir = 1;
        asleep = 1
    };
    atomic {
        if
        :: heir == GHOST -> clear_heir(false)
        :: else -> assert(state[heir] == QUEUED && heirs == 0); state[heir] = HEIR; heirs++
        fi
    }
}

#define WAKES (handover > RELEASE || !COVERED_IF(locked && handover == KEEP))
#define NEEDS_HEIR (WAKES && !has_heir && !QUEUE_IS_EMPTY)

inline guard_drop() {
    do
    :: atomic { sweep -> touch(); sweep = 0 };
       ghosts = 0
    :: atomic { !sweep && NEEDS_HEIR -> touch() };
       appoint()
    :: atomic {
           !sweep && !NEEDS_HEIR ->
           touch();
           if
           :: has_heir && (handover == RESERVE || (WAKES && asleep)) ->
              other = heir; asleep = 0; fenced = 0
           :: else
           fi;
           if
           :: handover != KEEP -> locked = 0; owner = NOBODY;
                                  reserved = has_heir && handover == RESERVE
           :: else
           fi;
           guard = 0;
           guarded = 0;
           handover = KEEP;
           assert(!HAS_WAITERS || AWAKE_HEIR || COVERED_IF(locked));
           if
           :: other == NOBODY -> goto dropped
           :: else -> break
           fi
       }
    od;
    atomic {
#ifdef READ_AFTER_RELEASE
        touch();
#endif
#ifndef DROPPED_WAKE
        ADD(permits, other);
#endif
        other = NOBODY
    };
dropped:
}
