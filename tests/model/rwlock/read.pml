/* core/rwlock/read.c. The fast path is one of the ways through it. */

#define IS_WRITTEN (lock_byte == MARK(seen) || (FAULT == ANY_OWNER_WRITES && lock_byte && !has_mutex))
#define IS_SAME_ROUND (round == seen || FAULT == COUNTS_IN_ANY_ROUND)
#define MAY_HOLD_BACK (wanted && (PREFERS_WRITERS || !IS_READ || FAULT == HOLDS_BACK_RECURSION))

/* Only a reader that can wait is polite. */
#define IS_POLITE (PREFERS_WRITERS || (!tries && !has_mutex))

inline drop_mutex() {
    lock_byte = (has_mutex -> FREE : lock_byte);
    has_mutex = 0
}

inline read_lock() {
    skip; /* Spin takes no label here. */
beginning: /* A try that passes a writer ends its claim. */
    atomic {
        if
        :: tries && !PREFERS_WRITERS && MAY_HOLD_BACK -> goto unwanting
        :: else
        fi
    };

asking:
#if ROWS
    if
    :: opened;
       atomic {
           if
           :: HAS(slots, MY_ROW) -> goto counting
           :: else -> ADD(slots, MY_ROW)
           fi
       };
       atomic {
           if
           :: opened || FAULT == SLOT_UNCHECKED -> begin_read(); goto answered
           :: else
           fi
       };
       atomic {
           if
           :: HAS(slots, MY_ROW) || FAULT == WITHDRAWAL_ASSUMED -> REMOVE(slots, MY_ROW)
           :: else -> begin_read(); goto answered
           fi
       }
    :: !opened
    fi;
counting:
#endif
    seen = round;
    atomic {
        if
        :: IS_WRITTEN ->
           refused_falsely = !HAS(has_met_writer, me);
           assert(!refused_falsely);
           seen = 0;
           goto written
        :: else
        fi
    };
    atomic {
        if
        :: !IS_SAME_ROUND -> seen = 0; goto asking
        :: IS_SAME_ROUND && !(MAY_HOLD_BACK && IS_POLITE) ->
           count++;
           TAKE_BITS((FAULT == PASSES_READERS -> 0 : READERS_WAIT));
           seen = 0;
           begin_read();
           goto counted
        :: IS_SAME_ROUND && MAY_HOLD_BACK && IS_POLITE ->
           refused_falsely = !PREFERS_WRITERS && read_holds > 0;
           assert(!refused_falsely);
           seen = 0;
           if
           :: count == 0 -> goto giving_up
           :: tries || has_mutex -> goto answered
           :: !tries && !has_mutex -> announce(READERS_ASLEEP, READERS_DOZING, LOW_HALF)
           fi
        fi
    };
    sleep(readers_asleep, LOW_HALF);
    goto waited;

giving_up:
    atomic { writers = 0; was_frozen = 1 };
unwanting:
    unwant();
    goto asking;

written:
    if
    :: tries || has_mutex -> goto answered
    :: atomic { !tries && !has_mutex -> ADD(queued, me) };
       if
       :: atomic { take_mutex(); has_mutex = 1; goto asking }
       :: atomic { lock_byte != MARK(round) -> REMOVE(queued, me); goto waited }
       :: atomic { TIMEOUTS -> REMOVE(queued, me); tries = 1; goto beginning }
       fi
    fi;

counted:
    wake();
    maybe_open();

answered:
    atomic {
        if
        :: has_mutex && !holds -> drop_mutex(); goto waited
        :: else -> drop_mutex(); goto read_or_refused
        fi
    };

waited: /* Once its time has run out, it tries once more. */
    atomic {
        if
        :: TIMEOUTS -> tries = 1
        :: true
        fi;
        goto beginning
    };

read_or_refused:
    skip
}

inline read_unlock() {
#if ROWS
    atomic {
        if
        :: row = MY_ROW
        :: STRANGERS -> row = (MY_ROW + 1) % ROWS
        fi;
        if
        :: spread
        :: !spread -> row = ROWS
        fi
    };
#endif
    atomic {
        if
        :: ROWS && row < ROWS && HAS(slots, row) -> REMOVE(slots, row); end_read()
        :: else -> debt = 1
        fi;
        row = 0
    };
    settle();
#if FAULT == READ_AFTER_UNLOCK
    read_holds--
#endif
}
