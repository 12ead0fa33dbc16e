/* core/mutex/acquire.c, core/mutex/spin_mutex.c and core/mutex/waiter.c. */

inline withdraw_spinner() {
    spinners = (spinners > 0 -> spinners - 1 : 0)
}

inline take_or_push() {
    atomic {
        touch();
        if
        :: !locked && !reserved -> take(); goto returned
        :: else -> state[me] = QUEUED; ADD(queue, me);
                   if
                   :: !has_heir -> fence()
                   :: else
                   fi
        fi
    }
}

inline abandon() {
    state[me] = IDLE;
    if
    :: HAS(queue, me) -> REMOVE(queue, me); ghosts++
    :: HAS(unpushed, me) -> REMOVE(unpushed, me)
    :: else -> assert(heir == me); heir = GHOST
    fi
}

/* Ends every lock, as part of another step: one of its own would multiply the states. */
inline forget_wait() {
    REMOVE(responsible, me);
    REMOVE(permits, me)
}

#define LEAVES_FENCE (owner != me && HAS(responsible, me))

inline leave() {
    atomic {
        guard_try();
        if
        :: guarded && HAS(queue, me) -> REMOVE(queue, me); state[me] = IDLE; goto pass_on
        :: else
        fi
    };
    if
    :: atomic { state[me] == QUEUED -> abandon() };
       atomic { touch(); sweep = 1 }
    :: atomic { state[me] == HEIR -> unseat(me) };
       atomic { clear_heir(owner == me) }
    :: state[me] == IDLE
    fi;
pass_on:
    do
    :: atomic { LEAVES_FENCE -> touch(); fenced = 0; REMOVE(responsible, me) }
    :: atomic { !LEAVES_FENCE && !guarded && guard -> touch(); goto returned }
    :: atomic {
           !LEAVES_FENCE && (guarded || !guard) ->
           touch(); guarded = 1; guard = 1; forget_wait(); break
       }
    od;
    guard_drop()
}

/* With an awake heir, it is for the policy to say that the heir has defaulted. */
#if DEPOSITION
#define MAY_TAKE_OVER true
#else
#define MAY_TAKE_OVER (!AWAKE_HEIR)
#endif

#define CAN_ASK_OWNER (locked && has_heir)

/* Ends with the mutex, unless it may give up. It may start with the event already morphed. */
inline lock(may_give_up) {
    if
    :: atomic { state[me] != IDLE -> goto queued }
    :: atomic { state[me] == IDLE && DRAINED -> goto newcomer }
#if TIMEOUTS
    :: atomic { may_give_up && DRAINED && !locked -> touch(); take(); goto returned } /* trylock */
#endif
    fi;

newcomer: /* Or an heir that has been deposed, which may still be responsible. */
    if
    :: take_or_push()
#if SPINNERS
    :: atomic { spinners < 3 -> touch(); spinners++ };
       atomic {
           touch();
           withdraw_spinner();
           if
           :: !locked && !reserved -> take(); goto returned
           :: true
           fi
       };
       take_or_push()
#endif
    fi;

queued:
    if
    :: atomic { state[me] != QUEUED -> goto wait_as_heir }
    :: state[me] == QUEUED
    fi;
    if
    :: atomic {
           !locked && MAY_TAKE_OVER ->
           touch(); take(); spinners = 0; fenced = 1; goto leaving
       }
    :: atomic { may_give_up -> touch(); goto timed_out }
#if DEPOSITION
    :: atomic { CAN_ASK_OWNER && !fenced -> touch(); fence(); goto queued } /* OVERDUE */
#endif
    :: park(HAS_TIMER && !locked && !AWAKE_HEIR);
       goto queued
    fi;

wait_as_heir:
    if
    :: atomic { state[me] != HEIR -> goto newcomer }
    :: state[me] == HEIR
    fi;
    do
#if FAIRNESS
    :: atomic { CAN_ASK_OWNER && !fenced -> touch(); fence() } /* OVERDUE */
#endif
    :: atomic { !locked -> touch(); take(); break }
#if SPINNERS
    :: atomic { AWAKE_HEIR -> touch(); fenced = 0 }; /* lift_fence, and a nap */
       atomic { REMOVE(permits, me); goto wait_as_heir }
#endif
    :: atomic { CAN_ASK_OWNER -> touch(); asleep = 1; fence() };
       if
       :: atomic { HAS(responsible, me) && !locked -> touch(); take(); break }
       :: park(HAS_TIMER && !locked);
          goto wait_as_heir
       fi
    :: atomic { locked && !has_heir -> touch(); goto wait_as_heir }
    :: atomic { may_give_up -> goto timed_out }
    :: atomic { state[me] != HEIR -> goto newcomer }
    od;
    atomic {
        if
        :: state[me] == HEIR -> unseat(me)
        :: else -> goto returned
        fi
    };
    atomic { clear_heir(true); goto returned };

timed_out:
    atomic {
        touch();
        if
        :: !locked -> take()
        :: else
        fi
    };
leaving:
    leave();

returned:
}
