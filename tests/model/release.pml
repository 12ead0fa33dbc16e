/* core/mutex/mutex.h and core/mutex/release.c */

inline act_on_heir() {
    if
    :: handover = RELEASE
#if FAIRNESS
    :: handover = RELEASE_AND_WAKE
    :: handover = RESERVE
#endif
    fi
}

inline depose() {
    atomic {
        if
        :: has_heir && state[heir] == HEIR -> other = heir; unseat(other)
        :: else -> act_on_heir(); goto releasing
        fi
    };
    atomic { clear_heir(true) };
    atomic { ADD(permits, other); other = NOBODY; act_on_heir() }
}

#define NEEDS_GUARD (HAS_WAITERS && !guard && !AWAKE_HEIR && !COVERED_IF(false))

inline unlock() {
    if
    /* The plain store. Others may run between it and the load, and before it leaves the buffer. */
    :: atomic { !fenced -> touch(); buffered = me }
    :: atomic {
           !NEEDS_GUARD ->
           touch();
           locked = 0;
           owner = NOBODY;
           if
           :: !HAS_WAITERS && !guard -> fenced = 0
           :: true
           fi
       }
    :: atomic {
           !guard && (HAS_WAITERS || FAIRNESS) ->
           guard_try();
           if
           :: act_on_heir(); goto releasing
           :: DEPOSITION && has_heir
           fi
       };
       depose();
releasing:
       guard_drop()
    fi
}

inline store_lands() {
    touch();
    locked = 0;
    reserved = 0;
    owner = NOBODY;
    buffered = NOBODY
}
