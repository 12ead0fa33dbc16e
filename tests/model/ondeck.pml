/*
 * The threads that use the mutex, the last of which destroys it. scripts/model sets these:
 *
 *   THREADS      How many.
 *   ROUNDS       How often thread 0 locks. The others lock once.
 *   TIMEOUTS     Any lock may be a trylock or time out, and so may any wait.
 *   SPINNERS     Newcomers may announce themselves, and an heir may lift the fence and poll.
 *   FAIRNESS     An unlock may hand off directly, or wake an heir in spite of a spinner.
 *   DEPOSITION   Any heir may be deposed by an unlock, or overtaken by a queued thread.
 *   SIGNAL       Threads wait until thread 0 has set a flag, and each signals the next.
 *   BROADCAST    The same, but thread 0 broadcasts.
 *
 * The seeded faults are NO_RESPONSIBLE_TIMER, READ_AFTER_RELEASE and DROPPED_WAKE.
 */
#ifndef ROUNDS
#define ROUNDS 1
#endif
#ifndef TIMEOUTS
#define TIMEOUTS 0
#endif
#ifndef FAIRNESS
#define FAIRNESS 0
#endif
#ifndef DEPOSITION
#define DEPOSITION 0
#endif
#ifdef BROADCAST
#define ALL true
#else
#define ALL false
#endif

#include "state.pml"
#include "succession.pml"
#include "release.pml"
#include "acquire.pml"
#include "cond.pml"

unsigned users : 3 = THREADS;
unsigned destroyer : 3 = NOBODY;
bit flag;

inline drop_reference() {
    users--;
    destroyer = (users == 0 && owner == me -> me : NOBODY)
}

active [THREADS] proctype thread() {
    unsigned other : 3 = NOBODY;
    unsigned handover : 2;
    bit guarded;
#if SIGNAL || BROADCAST
    unsigned leader : 3 = NOBODY;
    unsigned claimed : THREADS;
    bit waits, notifies;

    do
    :: lock(false);
       atomic {
           forget_wait();
           flag = flag || me == 0;
           waits = !flag;
           notifies = flag && (!ALL || me == 0);
           if
           :: waits -> join()
           :: else -> drop_reference()
           fi;
           if
           :: notifies -> notifies = 0
           :: goto notified
           fi
       };
       notify(ALL);
notified:
       unlock();
       if
       :: atomic { waits -> waits = 0 }; await_signal()
       :: atomic { notifies -> notifies = 0 }; notify(ALL); break
       :: else -> break
       fi
    od;
#else
    unsigned rounds : 2 = (me == 0 -> ROUNDS : 1);

    do
    :: lock(TIMEOUTS);
       atomic {
           forget_wait();
           rounds--;
           if
           :: rounds == 0 -> drop_reference()
           :: else
           fi;
           if
           :: owner != me -> goto next_round
           :: else
           fi
       };
       unlock();
next_round:
       if
       :: rounds == 0 -> break
       :: else
       fi
    od;
#endif
    atomic { DRAINED -> destroyed = destroyed || destroyer == me }
}

active proctype memory() {
end:
    do
    :: atomic { buffered != NOBODY -> store_lands() }
    od
}
