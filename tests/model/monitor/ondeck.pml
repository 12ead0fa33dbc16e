/* The threads, and what they do with one mutex and one condvar. */
#include "settings.pml"
#include "faults.pml"
#include "state.pml"
#include "sleepers.pml"
#include "succession.pml"
#include "release.pml"
#include "acquire.pml"
#if ITEMS
#include "cond.pml"
#endif

unsigned items : 3;

inline use_items() {
    REMOVE(heard, me);
    if
    :: me == 0 -> items = items + (BROADCAST -> THREADS : 1); rounds--; notifies = 1
    :: me != 0 && gave_up -> gave_up = 0; rounds--
    :: me != 0 && !gave_up && items > 0 -> items--; rounds--
    :: else -> join()
    fi
}

#if BROADCAST
#define NOTIFY signal_all()
#else
#define NOTIFY signal_one()
#endif

active [THREADS] proctype thread() {
    unsigned other : 3 = NOBODY;
    unsigned handover : 2;
    unsigned calls : 3;
    byte seen;
    bit holds, appointed, wakes_dozers, called, has_timer, notifies;
#if ITEMS
    unsigned rounds : 2 = (me == 0 -> ITEMS : 1);
    unsigned batch : THREADS;
    bit has_more, checks, hears, admits, signalled, is_morphed, gave_up, passes_on;

    /* Thread 0 supplies items, and each other thread waits for one. */
    do
    :: rounds == 0 -> break
    :: rounds > 0;
#if FOREIGN
       atomic {
           MAY_LOOK -> arrive(); REMOVE(waiting, me); use_items();
           busy = busy | notifies
       };
#else
       lock();
       atomic { use_items() };
       if
       :: atomic { notifies -> notifies = 0 }; NOTIFY
       :: true
       fi;
       unlock();
#endif
       if
       :: notifies; NOTIFY; atomic { notifies = 0; maybe_done() }
       :: me != 0 && rounds > 0; await_signal()
       :: else
       fi
    od
#else
    do
    :: lock();
       if
       :: holds; unlock()
       :: else
       fi
    od
#endif
}

#include "progress.pml"
