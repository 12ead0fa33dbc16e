/* The seeded faults. scripts/model says where each must be found. */
#define NONE 0
#define SLOT_UNCHECKED        1 /* A reader does not look for OPEN again after it fills a slot. */
#define WITHDRAWAL_ASSUMED    2 /* Nor notice that the slot was taken for a hold. */
#define EMPTIES_FIRST         3 /* A search empties a slot before it counts the hold. */
#define SURPLUS_KEPT          4 /* It does not release a hold that it counted in vain. */
#define ROUND_IGNORED         5 /* It clears SPREAD after the lock has been opened again. */
#define STRANGER_GIVES_UP     6 /* An unlock that finds no count does not search the slots. */
#define WRITES_WHILE_SPREAD   7 /* A writer begins a round in spite of SPREAD. */
#define MARKS_LATE            8 /* It begins the round before it marks the mutex. */
#define STALE_MARK            9 /* It makes the mark from a round that it read before the mutex. */
#define COUNTS_IN_ANY_ROUND  10 /* A reader's CAS does not notice a new round. */
#define ANY_OWNER_WRITES     11 /* A reader takes any holder of the mutex for a writer. */
#define HOLDS_BACK_RECURSION 12 /* By default too, a waiting writer keeps readers from a read lock. */
#define READ_AFTER_UNLOCK    13 /* An unlock reads the state after it has released. */
#define WAKES_ONE_DOZER      14 /* The last reader wakes one writer, though they have no timers. */
#define DOZES_ON_FREE_LOCK   15 /* A reader drops its timer with no COUNT. */
#define WAKE_NOT_PASSED_ON   16 /* A writer that was woken does not wake the next. */
#define READERS_NOT_WOKEN    17 /* A write unlock leaves the readers that were held back. */
#define LEAVER_KEEPS_WANTED  18 /* The last writer times out and leaves WANTED. */
#define DOZER_UNWANTED       19 /* WANTED is cleared under a writer that dozes. */
#define PASSES_READERS       20 /* A reader gets in, and leaves those that were held back asleep. */
