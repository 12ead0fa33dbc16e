/* core/mutex/sleepers.c, and what watch.c asks of the owner. */

#define RELAYS (relay && !dozing)

inline settle(has_new_heir) {
    wakes_dozers = dozing && FAULT != DOZERS_NOT_WOKEN;
    if
    :: !overflow
    :: overflow && ((guard && FAULT != NO_CALL_PAST_GUARD) || (length < WATCHERS && !RELAYS)) ->
       calls = (FAULT == CALLS_TOO_FEW -> 1 : WATCHERS);
       overflow = 0
    :: else -> calls = (RELAYS && FAULT != NO_RELAY) || (has_new_heir) || dozing
    fi;
    dozing = 0;
    relay = 0;
    unsure = 0
}

/* The kernel may choose any of those that are asleep. */
inline call_overflow() {
    do
    :: calls > 0 && overflowed != 0 ->
       choose(overflowed, callee);
       wake(overflowed, BIT(callee));
       calls--
    :: else -> calls = 0; break
    od
}

#define HAS_PAID (calls == 0 && !wakes_dozers && other == NOBODY)

/* Part of another step, as one of its own would multiply the states. */
inline maybe_done() {
    busy = (HAS_PAID && !holds && !notifies -> busy & ~BIT(me) : busy)
}

/* The system calls that follow a release, or the dropping of the guard. Each may come late. */
inline pay() {
    do
    :: atomic { wakes_dozers -> wake(dozers, dozers); wakes_dozers = 0; maybe_done() }
    :: atomic { !wakes_dozers && calls > 0 -> call_overflow(); maybe_done() }
    :: atomic {
           !wakes_dozers && calls == 0 && other != NOBODY ->
           assert(FAULT != READ_AFTER_RELEASE || IS_ALIVE);
           wake(parked, (FAULT == HEIR_NOT_WOKEN -> 0 : BIT(other)));
           other = NOBODY;
           maybe_done()
       }
    :: HAS_PAID -> break
    od
}

/* is_quiet() is taken at its word: an owner that has been named for a period is not unlocking. */
#define IS_QUIET (locked && fenced && !storing)
#define MAY_MAKE_SURE (unsure && !guard)

#define IS_SURE_OF_RELEASE (locked && fenced && (!unsure || FAULT == DOZES_UNSURE))
#define MAY_DOZE (dozing && IS_SURE_OF_RELEASE)

inline maybe_set_dozing() {
    if
    :: DOZERS && !dozing && IS_SURE_OF_RELEASE -> dozing = 1
    :: true
    fi
}

/* od_challenge_heir, or an heir's own request. All that is left of OVERDUE is its fence. */
inline maybe_challenge() {
    if
    :: HANDOFFS && locked && has_heir && !fenced -> fence_if(true)
    :: true
    fi
}
