/* core/rwlock/slots.c, and the read side of release.c. */

#define MY_ROW (me % (ROWS + !ROWS))

/* od_rw_open */
inline maybe_open() {
    if
    :: atomic { ROWS && !spread && !wanted -> opened = 1; spread = 1; round = round + 2 }
    :: true
    fi
}

#define IS_SAME_SEARCH (spread && (round == seen || FAULT == ROUND_IGNORED))

/* od_rw_gather. What it counts in vain is added to the debt. */
inline gather() {
    atomic { opened = 0; seen = round; row = (spread -> 0 : ROWS + 1) };
    do
    :: atomic { row < ROWS && !HAS(slots, row) -> row++ }
    :: atomic {
           row < ROWS && HAS(slots, row) ->
           slots = (FAULT == EMPTIES_FIRST -> slots & ~BIT(row) : slots)
       };
       if
       :: atomic { IS_SAME_SEARCH -> count++ };
          atomic {
              debt = debt + (!HAS(slots, row) && FAULT != SURPLUS_KEPT && FAULT != EMPTIES_FIRST);
              REMOVE(slots, row);
              row++
          }
       :: atomic { !IS_SAME_SEARCH -> row = 0; seen = 0; break }
       fi
    :: atomic {
           row >= ROWS ->
           spread = spread && !(row == ROWS && IS_SAME_SEARCH);
           row = 0;
           seen = 0;
           break
       }
    od
}

inline end_read() {
    read_holds = read_holds - (FAULT != READ_AFTER_UNLOCK);
    holds = 0
}

/*
 * od_rw_release_reads for the debt, and a search first if one is asked for. A reader's own hold is
 * part of the debt, and ends with the last of it.
 */
inline settle() {
    do
    :: atomic {
           debt > 0 && count > 0 ->
           debt--;
           count--;
           TAKE_BITS((count == 0 -> WRITERS_WAIT | READERS_DOZING : 0));
           if
           :: holds && debt == 0 -> end_read()
           :: else
           fi
       };
       wake()
#if ROWS
    :: spread && (debt > 0 -> count == 0 && FAULT != STRANGER_GIVES_UP : searches); gather()
#endif
    :: atomic {
           debt > 0 && count == 0 && (!spread || FAULT == STRANGER_GIVES_UP) ->
           lost_hold = 1;
           assert(!lost_hold)
       }
    :: atomic { debt == 0 && !(searches && spread) -> searches = 0; break }
    od
}
