/*
 * The state of core/mutex/lock_word.h and core/thread/event.h. Throughout the model, an atomic block is one
 * access to shared memory, or one CAS loop. Wherever the code asks its policy, any answer may come.
 */
#define NOBODY 7
#define GHOST 6 /* An abandoned event. Its thread has another by now. */
#define me _pid
#define BIT(thread) (1 << (thread))
#define HAS(set, thread) ((set & BIT(thread)) != 0)
#define ADD(set, thread) set = set | BIT(thread)
#define REMOVE(set, thread) set = set & ~BIT(thread)

/* The lock word. OVERDUE only prompts the policy, so it is left out. */
bit locked, reserved, fenced, has_heir, asleep, guard, sweep;
unsigned spinners : 2;

/* The cxq and the entry list as one set, from which any event may be served: every discipline. */
unsigned queue : THREADS;
unsigned ghosts : 3;
unsigned heir : 3 = NOBODY;

#define QUEUE_IS_EMPTY (queue == 0 && ghosts == 0)
#define HAS_WAITERS (!QUEUE_IS_EMPTY || has_heir)
#define AWAKE_HEIR (has_heir && !asleep)
#define COVERED_IF(held) (fenced && ((held) || spinners > 0))

/* Each thread's event. */
mtype = {IDLE, WAITING, CLAIMED, NOTIFIED, QUEUED, HEIR};
mtype state[THREADS] = IDLE;
unsigned permits : THREADS;
unsigned responsible : THREADS;
unsigned unpushed : THREADS; /* QUEUED, and still in a signaller's hands. */

/* The thread whose plain store to the lock byte is in its store buffer. */
unsigned buffered : 3 = NOBODY;

/* For the checks. */
unsigned owner : 3 = NOBODY;
unsigned heirs : 2;
bit destroyed;

inline touch() {
    assert(!destroyed)
}

inline take() {
    assert(owner == NOBODY);
    owner = me;
    locked = 1;
    reserved = 0
}

/* A locked instruction waits for the thread's store buffer. A load does not. */
#define DRAINED (buffered != me)

/* Sets FENCED from outside the mutex, perhaps too late for the unlock under way. */
inline fence() {
    if
    :: !fenced -> fenced = 1; ADD(responsible, me)
    :: else
    fi
}

/*
 * A park may end at once and for no reason, or last until the permit comes. There is no tick, so a
 * lost wakeup is a deadlock. A timer counts only where it helps, lest its retries hide one.
 */
inline park(timer_helps) {
    if
    :: atomic { DRAINED -> REMOVE(permits, me) }
    :: atomic { DRAINED && !HAS(permits, me) };
       atomic { HAS(permits, me) || (timer_helps) -> REMOVE(permits, me) }
    fi
}

#ifdef NO_RESPONSIBLE_TIMER
#define HAS_TIMER false
#else
#define HAS_TIMER HAS(responsible, me)
#endif

/* Sets chosen to any member of a set that is not empty. */
inline choose(set, chosen) {
    if
    :: HAS(set, 0) -> chosen = 0
    :: HAS(set, 1) -> chosen = 1
    :: HAS(set, 2) -> chosen = 2
    :: HAS(set, 3) -> chosen = 3
    fi
}
