/* core/cond/. Any waiter may be the oldest, and the wait set's lock is held only by a signal. */
bit set_locked;

unsigned dormant : THREADS;
unsigned doubting : THREADS;
unsigned nudged : THREADS;

/* For each event whose signalled_at is set: the waiters that were there by then. */
byte passed[THREADS];

/* For the checks: waiters that have acted on a signal, or that the kernel has woken for one. */
unsigned heard : THREADS;

#define IS_WAITING(thread) (thread < THREADS && state[thread % THREADS] == WAITING)
#define UNSIGNALLED \
    (IS_WAITING(1) * 2 + IS_WAITING(2) * 4 + IS_WAITING(3) * 8 + IS_WAITING(4) * 16 + IS_WAITING(5) * 32)

inline join() {
    state[me] = WAITING;
    REMOVE(nudged, me);
    ADD(waiting, me)
}

/* od_nudge_waiters */
inline nudge(all) {
    atomic { other = 1; checks = 0 };
    do
    :: atomic { other < THREADS && !IS_WAITING(other) -> other++ }
    :: IS_WAITING(other);
       atomic { ADD(nudged, other) };
       atomic { checks = IS_WAITING(other) && HAS(nudged, other) && !(all) };
       atomic {
           checks = checks && HAS(parked, other);
           wake(parked, BIT(other));
           heard = heard | (checks -> BIT(other) : 0);
           other = (checks -> THREADS : other + 1);
           checks = 0
       }
    :: atomic { other == THREADS -> other = NOBODY; break }
    od
}

#define PASSED_ME(thread) (thread < THREADS && thread != me && HAS(passed[thread % THREADS], me))
#define FINDS_SIGNAL (PASSED_ME(1) || PASSED_ME(2) || PASSED_ME(3) || PASSED_ME(4) || PASSED_ME(5))

/* od_review_signals */
inline review(is_patient) {
    atomic { !signalled && HAS(doubting, me) && !HAS(dormant, me) -> get_up(); REMOVE(doubting, me) };
    atomic {
        if
        :: FINDS_SIGNAL -> ADD(nudged, me)
        :: FINDS_SIGNAL && is_patient && FAULT != DOUBTS_ONCE -> ADD(doubting, me)
        :: !FINDS_SIGNAL || FAULT == DOUBTS_ONCE
        fi
    }
}

inline act_on_signal() {
    heard = heard | (signalled -> BIT(me) : 0);
    signalled = 0;
    passed[me] = 0
}

#define UNDELIVERED (state[me] == WAITING || state[me] == CLAIMED)
#define MUST_WAIT (UNDELIVERED && !HAS(nudged, me))
#define HAS_NO_TIMER (HAS(dormant, me) && (state[me] == WAITING || FAULT == DORMANT_UNCHECKED))

/* Ends with the event IDLE, morphed, or made heir. A thread that gives up wants no item. */
inline await_signal() {
    do
    :: atomic { MUST_WAIT -> get_up(); fall_asleep(parked, !HAS_NO_TIMER) }
    :: atomic {
           UNDELIVERED && !HAS(dormant, me) && (!HAS(doubting, me) || FAULT == DOUBTER_DORMANT) ->
           get_up();
           ADD(dormant, me)
       }
    :: review(true)
    :: atomic {
           state[me] == WAITING && (HAS(nudged, me) || TIMEOUTS || CANCELS) ->
           get_up();
           state[me] = LEAVING
       };
       atomic { !set_locked -> state[me] = IDLE; break }
    :: atomic {
           !UNDELIVERED ->
           get_up();
           signalled = 1;
           is_morphed = state[me] != NOTIFIED;
           state[me] = (state[me] == NOTIFIED -> IDLE : state[me]);
           break
       }
    od;
#if TIMEOUTS || CANCELS
    if
    :: review(false)
    :: signalled || !HAS(doubting, me) || HAS(dormant, me) || FAULT == LEAVER_DROPS_DOUBT
    :: HAS(nudged, me)
    fi;
#endif
    atomic {
        if
        :: gave_up = !signalled && !HAS(nudged, me);
           passes_on = signalled && HAS(nudged, me) && FAULT != MERGES_SIGNALS
        :: CANCELS ->
           gave_up = 1;
           passes_on = (signalled || HAS(nudged, me)) && FAULT != CANCEL_KEEPS_SIGNAL
        fi;
        REMOVE(nudged, me);
        REMOVE(dormant, me);
        REMOVE(doubting, me);
        if
        :: passes_on && FAULT == ACTS_TOO_SOON -> act_on_signal()
        :: !passes_on -> act_on_signal(); goto retaking
        :: else
        fi
    };
    nudge(gave_up);
    atomic { passes_on = 0; act_on_signal() };
retaking:
}

#define MAY_QUEUE ((!HAS(dormant, other) || FAULT == MORPHS_DORMANT) && length < QUEUE_LIMIT)

inline morph() {
    atomic {
        state[other] = QUEUED;
        ADD(unpushed, other);
        passed[other] = passed[other] | (BROADCAST -> 0 : UNSIGNALLED)
    };
    atomic {
        touch();
        if
        :: HAS(unpushed, other) -> REMOVE(unpushed, other); ADD(queue, other)
        :: else -> ghosts++
        fi;
        lengthen();
        other = NOBODY
    }
}

/* With the mutex held, a sleeper may be moved to the dozers' futex and not woken. */
inline tell(event) {
    atomic { state[event] = NOTIFIED };
    atomic {
        heard = heard | (hears && HAS(parked, event) -> BIT(event) : 0);
        checks = checks && !HAS(parked, event);
        hears = 0;
        if
        :: wake(parked, BIT(event))
        :: holds -> dozers = dozers | (parked & BIT(event)); REMOVE(parked, event); admits = 1
        fi;
        event = NOBODY
    }
}

inline admit() {
    if
    :: atomic { admits -> touch(); fenced = 1; dozing = FAULT != NOT_ADMITTED; admits = 0 }
    :: else
    fi
}

#define UNPASSED (UNSIGNALLED & ~batch)

/* od_wait_set_claim_one. The batch is the oldest waiter, its doubters, and perhaps the newest. */
inline claim_one() {
    skip; /* Spin takes no label here. */
choosing:
    atomic {
        if
        :: UNSIGNALLED == 0 -> set_locked = 0; goto notified
        :: else -> set_locked = 1; choose(UNSIGNALLED, other)
        fi;
        has_more = UNSIGNALLED != BIT(other);
        if
        :: has_more && !HAS(dormant, other) -> passed[other] = UNSIGNALLED; batch = BIT(other)
        :: else -> goto claiming
        fi
    };
    do
    :: atomic {
           UNPASSED != 0 && COUNT(batch) <= WATCHERS ->
           choose(UNPASSED, callee);
           ADD(doubting, callee);
           if
           :: HAS(dormant, callee) && FAULT != PASSES_DORMANT ->
              passed[other] = 0; other = callee; batch = 0; break
           :: else -> ADD(batch, callee)
           fi
       }
    :: atomic {
           UNPASSED == 0 || COUNT(batch) >= WATCHERS - (FAULT == DOUBTERS_TOO_FEW) -> batch = 0; break
       }
    od;
claiming:
    atomic {
        if
        :: state[other] == WAITING -> state[other] = CLAIMED; set_locked = 0
        :: else -> other = NOBODY; has_more = 0; goto choosing
        fi
    }
}

inline signal_one() {
    claim_one();
    if
    :: atomic { holds && MAY_QUEUE -> has_more = 0 }; morph()
    :: atomic { checks = has_more && HAS(dormant, other); hears = HAS(dormant, other); has_more = 0 };
       tell(other);
       admit();
       if
       :: checks && FAULT != NO_NUDGE; nudge(false)
       :: else -> checks = 0
       fi
    fi;
notified:
}

/* Sleepers that are gathered outside the mutex are only woken late, as any may be. */
inline signal_all() {
    atomic {
        batch = UNSIGNALLED;
        do
        :: UNSIGNALLED != 0 -> choose(UNSIGNALLED, callee); state[callee] = CLAIMED
        :: else -> break
        od;
    };
    do
    :: atomic { batch != 0 -> choose(batch, other); REMOVE(batch, other) };
       if
       :: batch == 0 && (holds || FAULT == MORPHS_FROM_OUTSIDE) && MAY_QUEUE; morph()
       :: tell(other)
       fi
    :: batch == 0 -> break
    od;
    admit()
}
