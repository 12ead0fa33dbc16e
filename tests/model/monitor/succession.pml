/* core/mutex/succession.c and core/mutex/queue.c. */
#define KEEP 0
#define RELEASE 1
#define RELEASE_AND_WAKE 2
#define RESERVE 3

inline lengthen() {
    length = (length < LONGEST_QUEUE -> length + 1 : length);
    attend()
}

inline shorten(count) {
    length = (length > count -> length - count : 0);
    fence_if(OWES_WAKEUPS)
}

/* The two steps of od_heir_retire. */
inline unseat(event) {
    state[event] = IDLE;
    heir = NOBODY
}

inline clear_heir(set_fenced) {
    touch();
    has_heir = 0;
    asleep = 0;
    reserved = 0;
    fenced = fenced || (set_fenced);
    heir = NOBODY;
    shorten(1)
}

inline accept_resignation() {
    if
    :: heir == GHOST && FAULT != RESIGNATION_IGNORED -> clear_heir(false)
    :: else
    fi
}

#define WAKES (handover > RELEASE || !COVERED_IF(locked && handover == KEEP))
#define NEEDS_HEIR (WAKES && !has_heir && !QUEUE_IS_EMPTY)

/* The caller pays afterwards. */
inline guard_drop() {
    do
    :: atomic { sweep -> touch(); sweep = 0 };
       atomic { accept_resignation(); shorten(ghosts); ghosts = 0 }
    :: atomic {
           !sweep && NEEDS_HEIR ->
           touch();
           assert(heir == NOBODY);
           if
           :: queue != 0 -> choose(queue, heir); REMOVE(queue, heir)
           :: ghosts > 0 -> heir = GHOST; ghosts--
           fi;
           has_heir = 1;
           asleep = 1;
           appointed = handover != KEEP
       };
       atomic {
           if
           :: heir == GHOST -> clear_heir(false)
           :: else -> assert(state[heir] == QUEUED); state[heir] = HEIR
           fi
       }
    :: atomic {
           !sweep && !NEEDS_HEIR ->
           touch();
           guard = 0;
           length = (HAS_WAITERS -> length : 0);
           if
           :: handover != KEEP -> settle(appointed)
           :: else
           fi;
           if
           :: has_heir && (handover == RESERVE || (WAKES && asleep)) ->
              other = (heir == GHOST -> NOBODY : heir);
              asleep = 0;
              unsure = unsure && OWES_WAKEUPS;
              fenced = fenced && OWES_WAKEUPS
           :: else
           fi;
           if
           :: handover != KEEP -> let_go(); reserved = has_heir && handover == RESERVE; maybe_done()
           :: else
           fi;
           appointed = 0;
           handover = KEEP;
           assert(!HAS_WAITERS || AWAKE_HEIR || COVERED_IF(locked));
           break
       }
    od
}
