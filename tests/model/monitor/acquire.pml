/* core/mutex/acquire.c, spin.c, waiter.c and watch.c. */

inline seize() {
    take();
    spinners = 0;
    fenced = 1
}

#define MAY_GIVE_UP (TIMEOUTS && !ITEMS) /* A wait retakes its mutex whatever the time. */
#define HAS_ROOM (me < EVENTS && length < (called -> LONGEST_QUEUE : QUEUE_LIMIT))

/* With OVERFLOW; the cxq may be the same. That a relay shows is assumed: see docs/verification.md. */
#define LOW_HALF (locked + 2 * reserved + 4 * unsure + 8 * (FROZEN > 0 && was_called && !dozing))
#define IS_WATCHED (length >= WATCHERS && locked && !sweep && !guard)

/* It is too long to count as a timer, except where the watchers may just be timing out. */
#define NEEDS_BACKSTOP (MAY_GIVE_UP && unsure && FAULT != NO_BACKSTOP)

#define MAY_LIFT_FENCE \
    ((!OWES_WAKEUPS || FAULT == LIFTS_OWED_FENCE) && (!guard || FAULT == LIFTS_UNDER_GUARD))

/* Threads are alike, so only one order of arrival is searched. */
#if ITEMS
#define IS_NEXT (me == 0 || me == arrivals + 1)
#else
#define IS_NEXT (arrivals < LOCKS && (~(waiting | busy) & (BIT(me) - 1)) == 0)
#endif
#define MAY_LOOK (HAS(waiting, me) || IS_NEXT)

inline arrive() {
    arrivals = arrivals + (!HAS(waiting, me) && (me > 0 || !ITEMS));
    ADD(waiting, me);
    called = called && !HAS(overflowed, me);
    get_up()
}

/* One pass of enter(). */
inline enter() {
    arrive();
    if
    :: !locked && !reserved -> take(); goto acquired
    :: !locked && (reserved || AWAKE_HEIR) -> seize(); goto acquired
    :: locked || reserved || AWAKE_HEIR
    fi;
    spinners = 0;
    overflow = overflow || (called && FAULT != CALLED_FORGETS);
    if
    :: HAS_ROOM -> called = 0; state[me] = QUEUED; ADD(queue, me); lengthen(); goto queued
    :: else -> called = 0; overflow = 1;
       dozing = dozing || (me >= EVENTS && FAULT != RELAYS_TO_SLEEPER);
       attend()
    fi;
    if
    :: MAY_GIVE_UP -> goto last_try
    :: true
    fi;
    maybe_challenge();
    maybe_set_dozing();
    seen = LOW_HALF;
    has_timer = !MAY_DOZE && (!IS_WATCHED || NEEDS_BACKSTOP)
}

/* Falls asleep as a queued thread or an heir. */
inline rest() {
    maybe_set_dozing();
    if
    :: MAY_DOZE -> fall_asleep(dozers, false)
    :: else -> fall_asleep(parked, FAULT != NO_WATCH_TIMER && (FAULT != NO_SEIZE || !AWAKE_HEIR))
    fi
}

inline abandon() {
    state[me] = IDLE;
    if
    :: HAS(queue, me) -> REMOVE(queue, me); ghosts++
    :: HAS(unpushed, me) -> REMOVE(unpushed, me)
    :: else -> assert(heir == me); heir = GHOST
    fi
}

#define MAY_RETIRE (state[me] == HEIR && holds)

inline leave() {
    if
    :: atomic { MAY_RETIRE -> unseat(me) };
       atomic { clear_heir(true) }
    :: atomic { !MAY_RETIRE && state[me] != IDLE -> abandon() };
       atomic { touch(); sweep = 1; fenced = 1; unsure = 1 }
    :: state[me] == IDLE
    fi;
    atomic {
        touch();
        if
        :: guard -> goto passing_on
        :: else -> guard = 1
        fi
    };
    guard_drop();
    pay();
passing_on:
    atomic {
        touch();
        calls = !holds && overflow && FAULT != LEAVER_CALLS_NOBODY;
        call_overflow();
        REMOVE(waiting, me)
    }
}

/* Ends with the mutex, unless it may give up. It may start with the event already morphed. */
inline lock() {
#if ITEMS
    if
    :: atomic { is_morphed -> is_morphed = 0; goto queued }
    :: else
    fi;
#else
    skip; /* Spin takes no label here. */
#endif

newcomer:
end_of_arrivals:
    if
    :: atomic { MAY_LOOK -> enter() }
    :: atomic { SPINNERS && MAY_LOOK && spinners < 3 -> arrive(); spinners++ };
       atomic {
           spinners = (spinners > 0 -> spinners - 1 : 0);
           if
           :: !locked && !reserved -> take(); goto acquired
           :: goto newcomer
           fi
       }
    fi;
    atomic {
        if
        :: overflow && seen == LOW_HALF ->
           fall_asleep(overflowed, has_timer);
           called = 1;
           missed = missed || !locked /* The heir that it defers to may have come and gone. */
#if DOZERS
        :: MAY_MAKE_SURE -> guard = 1; seen = 0; has_timer = 0; goto making_sure
#endif
        :: !overflow || seen != LOW_HALF
        fi;
        seen = 0;
        has_timer = 0;
        goto newcomer
    };

queued:
    atomic {
        get_up();
        if
        :: state[me] == IDLE -> goto newcomer
        :: state[me] == HEIR -> goto competing
#if DOZERS
        :: MAY_MAKE_SURE -> guard = 1; goto making_sure
#endif
        :: state[me] == QUEUED && !locked -> seize(); goto leaving
        :: state[me] == QUEUED && MAY_GIVE_UP && locked -> goto leaving
        :: state[me] == QUEUED && (locked || AWAKE_HEIR) -> maybe_challenge(); rest(); goto queued
        fi
    };

competing: /* It may have been deposed since it looked. */
    atomic {
        touch();
        if
        :: !locked ->
           take();
           if
           :: state[me] == HEIR -> unseat(me)
           :: else -> goto acquired
           fi
        :: locked && has_heir ->
           asleep = 1;
           fence_if(true);
           if
           :: state[me] == HEIR -> rest(); goto queued
           :: else -> goto queued
           fi
        :: MAY_DOZE -> fall_asleep(dozers, false); goto queued /* Its unpark came too early. */
        :: SPINNERS && AWAKE_HEIR && MAY_LIFT_FENCE ->
           fenced = 0; unsure = 0; goto queued /* lift_fence, and a nap. */
        :: locked && MAY_GIVE_UP -> goto leaving
        :: locked -> maybe_challenge(); goto queued
        fi
    };
    atomic { clear_heir(FAULT != HEIR_LEAVES_NO_FENCE); goto acquired };

#if DOZERS
making_sure:
    if
    :: IS_QUIET; unsure = 0
    :: true
    fi;
    guard_drop();
    pay();
    goto queued;
#endif

last_try:
    atomic {
        touch();
        if
        :: !locked -> take()
        :: else -> REMOVE(waiting, me)
        fi;
        goto acquired
    };

leaving:
    leave();

acquired: /* Or timed out. */
    if
    :: atomic { called -> touch(); overflow = 1; relay = 1; fenced = 1; called = 0 }
    :: else
    fi
}
