/* The threads, and what they do with one reader-writer lock. */
#include "settings.pml"
#include "faults.pml"
#include "state.pml"
#include "sleep.pml"
#include "slots.pml"
#include "read.pml"
#include "write.pml"

/* Threads are alike but for their rows, so only one order of arrival is searched. */
#define IS_NEXT (arrivals < LOCKS && (~in_use & (BIT(me) - 1)) == 0)

inline arrive() {
    if
    :: arrivals == 0 && ROWS -> opened = 1; spread = 1 /* As earlier readers may have left it. */
    :: true
    fi;
    if
    :: TRIES || !WAITS -> tries = 1
    :: WAITS
    fi;
    arrivals++;
    ADD(in_use, me);
    ADD(calling, me)
}

inline end_call() {
    REMOVE(calling, me);
    REMOVE(wishing, me);
    REMOVE(has_met_writer, me);
    in_use = (holds -> in_use : in_use & ~BIT(me));
    tries = 0
}

active [THREADS] proctype thread() {
    byte seen;
    unsigned row : 3;
    unsigned debt : 3;
    unsigned cleared : 4;
    bit holds, tries, waits, dozes, searches, has_mutex;
    bit is_counted, is_last, owes_one, has_slept, stays_wanted;
    bit overlaps, lost_hold, refused_falsely;

end:
    do
    :: atomic { IS_NEXT -> arrive(); has_met_writer = has_met_writer | (write_hold -> BIT(me) : 0) };
       read_lock();
       atomic { end_call() };
       if
       :: atomic { holds -> ADD(calling, me) }; read_unlock(); atomic { end_call() }
       :: else
       fi
    :: atomic { IS_NEXT -> arrive(); ADD(wishing, me) };
       write_lock();
       atomic { end_call() };
       if
       :: atomic { holds -> ADD(calling, me) }; write_unlock(); atomic { end_call() }
       :: else
       fi
    od
}

#include "progress.pml"
