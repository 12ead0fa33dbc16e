/* core/rwlock/write.c, and the write side of release.c. The fast path is one of the ways through. */

#define KEEPS_WRITER_OUT (count > 0 || (spread && FAULT != WRITES_WHILE_SPREAD))
#define OTHER_WRITERS (writers - (writers > 0 && is_counted))

/* With the mutex. */
inline write_or_leave() {
    do
    :: atomic { KEEPS_WRITER_OUT -> seen = 0 }; atomic { lock_byte = FREE; break }
    :: atomic {
           !KEEPS_WRITER_OUT ->
           seen = (FAULT == STALE_MARK -> seen : round);
           stays_wanted = PREFERS_WRITERS && OTHER_WRITERS > 0
       };
       lock_byte = (FAULT == MARKS_LATE -> lock_byte : MARK(seen + 1));
       atomic {
           if
           :: round == seen && !KEEPS_WRITER_OUT ->
              round++;
              wanted = wanted && stays_wanted;
              sleepers = sleepers | (has_slept && FAULT != WAKE_NOT_PASSED_ON -> WRITERS_ASLEEP : 0);
              begin_write();
              seen = 0;
              stays_wanted = 0;
              break
           :: else -> seen = (FAULT == STALE_MARK -> round : 0); stays_wanted = 0
           fi
       }
    od;
#if FAULT == MARKS_LATE
    lock_byte = (holds -> MARK(round) : lock_byte)
#endif
}

inline want() {
    if
    :: !is_counted || writers == 0; atomic { writers++; is_counted = 1 }
    :: else
    fi;
    atomic { wanted = 1; opened = 0 }
}

/* Every call begins as a try, and one that has timed out ends as one. */
inline write_lock() {
    skip; /* Spin takes no label here. */
trying:
    atomic {
        if
        :: count > 0 -> goto refused
        :: else -> searches = 1
        fi
    };
searching:
    settle();
    atomic {
        seen = (FAULT == STALE_MARK -> round : 0);
        if
        :: waits && count > 0 && wanted -> announce(WRITERS_ASLEEP, WRITERS_DOZING, HIGH_HALF); goto resting
        :: waits -> goto awaiting
        :: !waits && count > 0 -> goto refused
        :: else
        fi
    };
    atomic {
        if
        :: take_mutex()
        :: else -> seen = 0; goto refused
        fi
    };
writing:
    write_or_leave();
    atomic {
        if
        :: holds && waits -> goto leaving
        :: holds && !waits -> goto written_or_refused
        :: !holds && waits -> goto awaiting
        :: !holds && !waits && tries -> goto trying
        :: else
        fi
    };

refused:
    atomic {
        if
        :: tries -> goto written_or_refused
        :: else -> waits = 1
        fi
    };
#if PREFERS_WRITERS
    want();
#endif

awaiting:
    atomic {
        if
        :: IS_READ
        :: IS_READ && TIMEOUTS -> goto leaving
        :: !IS_READ -> ADD(queued, me); goto queuing
        fi
    };
    want();
    atomic { searches = 1; goto searching };

resting:
    sleep(writers_asleep, HIGH_HALF);
    atomic { has_slept = 1; goto awaiting };

queuing:
    if
    :: atomic { take_mutex(); seen = (FAULT == STALE_MARK -> round : 0); goto writing }
    :: atomic { TIMEOUTS -> REMOVE(queued, me) }
    fi;

leaving:
    atomic {
        writers = OTHER_WRITERS;
        is_last = is_counted && writers == 0 && (holds || FAULT != LEAVER_KEEPS_WANTED);
        cleared = (!holds && has_slept -> WRITERS_ASLEEP : 0);
        is_counted = 0;
        has_slept = 0;
        waits = 0
    };
    if
    :: atomic { is_last && wanted -> is_last = 0; owes_one = cleared != 0 }; unwant();
       atomic { cleared = (owes_one -> WRITERS_ASLEEP : 0); owes_one = 0 }; wake()
    :: atomic { !is_last || !wanted -> is_last = 0 }; wake()
    fi;
    atomic {
        if
        :: !holds -> tries = 1; goto trying
        :: else
        fi
    };

written_or_refused:
    skip
}

#define LEAVES_READERS ((wanted && PREFERS_WRITERS) || FAULT == READERS_NOT_WOKEN)

inline write_unlock() {
    atomic {
        lost_hold = IS_READ || lock_byte != MARK(round);
        assert(!lost_hold);
        TAKE_BITS(WRITERS_WAIT | (LEAVES_READERS -> 0 : READERS_WAIT))
    };
    atomic { lock_byte = FREE; write_hold = 0; holds = 0 };
    wake()
}
