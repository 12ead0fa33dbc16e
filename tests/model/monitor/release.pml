/* core/mutex/mutex.h and core/mutex/release.c. */

inline choose_handover() {
    if
    :: handover = RELEASE
    :: HANDOFFS -> handover = RELEASE_AND_WAKE
    :: HANDOFFS && has_heir -> handover = RESERVE
    fi
}

#define NEEDS_GUARD ((HAS_WAITERS || length > 0) && !guard && !AWAKE_HEIR && !COVERED_IF(false))

inline unlock() {
    if
    /* The plain store. Others may run between the load and the time that it leaves the buffer. */
    :: atomic { !fenced -> touch(); storing = 1 };
       atomic {
           touch();
           assert(!dozing || EVENTS < THREADS || FAULT != NONE); /* So a dozer may be slow to sleep. */
           let_go();
           storing = 0;
           missed = fenced;
           maybe_done()
       }
    :: atomic {
           (fenced || has_heir) && !NEEDS_GUARD ->
           touch();
           let_go();
           if
           :: !HAS_WAITERS && !guard && !overflow -> fenced = 0
           :: true
           fi;
           settle(false);
           maybe_done()
       }
    :: atomic {
           NEEDS_GUARD || (HANDOFFS && HAS_WAITERS && !guard) -> touch(); guard = 1; choose_handover()
       };
#if HANDOFFS
       if
       :: atomic { has_heir && heir != GHOST && handover != RESERVE -> other = heir; unseat(other) };
          atomic { clear_heir(false) };
          atomic { wake(parked, (FAULT == DEPOSED_NOT_WOKEN -> 0 : BIT(other))); other = NOBODY }
       :: atomic { heir == GHOST && handover != RESERVE -> accept_resignation() }
       :: true
       fi;
#endif
       guard_drop()
    fi;
    pay()
}
