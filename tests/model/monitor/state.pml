/*
 * The state of core/mutex/lock_word.h and core/thread/event.h, and the kernel's sleepers.
 * Throughout the model, an atomic block is one access to shared memory or one CAS loop, with any
 * work on lists that the guard hides. Wherever the code asks its policy, any answer may come.
 */
#define NOBODY 7
#define GHOST 6 /* An abandoned or resigned event. Its thread has another by now. */
#define me _pid
#define BIT(thread) (1 << (thread))
#define HAS(set, thread) (((set) & BIT(thread)) != 0)
#define ADD(set, thread) set = set | BIT(thread)
#define REMOVE(set, thread) set = set & ~BIT(thread)
#define COUNT(set) (HAS(set, 0) + HAS(set, 1) + HAS(set, 2) + HAS(set, 3) + HAS(set, 4) + HAS(set, 5))

/* The lock word. OVERDUE only prompts the policy, so it is left out. */
bit locked, reserved, overflow, unsure, fenced, has_heir, asleep, guard, sweep, dozing, relay;
unsigned spinners : 2;
unsigned length : 3;

/* The cxq and the entry list as one set, from which any event may be served: every discipline. */
unsigned queue : THREADS;
unsigned ghosts : 3;
unsigned heir : 3 = NOBODY;

#define QUEUE_IS_EMPTY (queue == 0 && ghosts == 0)
#define HAS_WAITERS (!QUEUE_IS_EMPTY || has_heir)
#define AWAKE_HEIR (has_heir && !asleep)
#define COVERED_IF(held) (fenced && ((held) || spinners > 0))
#define OWES_WAKEUPS (dozing || (overflow && length < WATCHERS))

/* Each thread's event. */
mtype = {IDLE, WAITING, LEAVING, CLAIMED, NOTIFIED, QUEUED, HEIR};
mtype state[THREADS] = IDLE;
unsigned unpushed : THREADS; /* QUEUED, and still in a signaller's hands. */

/* Who is asleep in the kernel: on its own event, or on either half of the word. */
unsigned parked : THREADS;
unsigned dozers : THREADS;
unsigned overflowed : THREADS;
unsigned timed : THREADS;

/* An unlock has found no fence, and its plain store has yet to land. */
bit storing;

/* For the checks. */
unsigned owner : 3 = NOBODY;
bit was_called;             /* The owner was, from the overflow. */
unsigned busy : THREADS;    /* Holding, releasing or signalling. */
unsigned waiting : THREADS; /* Anywhere else inside a lock or a wait. */
unsigned arrivals : 3;
bit missed;                 /* Since the last acquisition, somebody has had to rely on a timer. */

hidden byte callee; /* Lives for less than a step. */

/* Unless some thread is still waiting, whoever had the mutex last may have unmapped it. */
#define IS_ALIVE (holds || waiting != 0)

inline touch() {
    assert(IS_ALIVE)
}

inline take() {
    assert(owner == NOBODY);
    owner = me;
    was_called = called;
    holds = 1;
    locked = 1;
    reserved = 0;
    missed = 0;
    ADD(busy, me);
    REMOVE(waiting, me)
}

inline let_go() {
    owner = NOBODY;
    was_called = 0;
    holds = 0;
    locked = 0
}

/* od_word_fenced, if the condition holds. */
inline fence_if(condition) {
    unsure = unsure || ((condition) && !fenced && FAULT != NEVER_UNSURE);
    fenced = fenced || (condition)
}

/* od_word_attended */
inline attend() {
    fence_if(!AWAKE_HEIR || OWES_WAKEUPS)
}

/* The permit makes a last look and a park one step. */
inline fall_asleep(place, has_timer) {
    ADD(place, me);
    timed = timed | ((has_timer) -> BIT(me) : 0)
}

inline wake(place, threads) {
    timed = timed & ~(place & (threads));
    place = place & ~(threads)
}

/*
 * Begins the step after a sleep. A timer or a handler may end any sleep at any time, so nothing
 * here blocks: progress.pml says which sleeps are sure to end.
 */
inline get_up() {
    REMOVE(parked, me);
    REMOVE(dozers, me);
    REMOVE(overflowed, me);
    REMOVE(timed, me)
}

/* Sets chosen to any member of a set that is not empty. */
inline choose(set, chosen) {
    if
    :: HAS(set, 0) -> chosen = 0
    :: HAS(set, 1) -> chosen = 1
    :: HAS(set, 2) -> chosen = 2
    :: HAS(set, 3) -> chosen = 3
    :: HAS(set, 4) -> chosen = 4
    :: HAS(set, 5) -> chosen = 5
    fi
}
