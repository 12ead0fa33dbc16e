/*
 * The state of core/rwlock/state.h, the slots, and the kernel's sleepers. An atomic block is one
 * access to shared memory or one CAS loop. Wherever the code asks its policy, any answer may come.
 */
#define me _pid
#define BIT(member) (1 << (member))
#define HAS(set, member) (((set) & BIT(member)) != 0)
#define ADD(set, member) set = set | BIT(member)
#define REMOVE(set, member) set = set & ~BIT(member)

/* The bits that stand for sleepers. */
#define READERS_ASLEEP 1
#define READERS_DOZING 2
#define WRITERS_ASLEEP 4
#define WRITERS_DOZING 8
#define READERS_WAIT (READERS_ASLEEP | READERS_DOZING)
#define WRITERS_WAIT (WRITERS_ASLEEP | WRITERS_DOZING)

unsigned count : 4;
unsigned sleepers : 4;
bit wanted, opened, spread;
unsigned round : 4;
unsigned writers : 3;
unsigned slots : 4; /* The rows whose slot has this lock's key. */

#define IS_READ (count > 0 || spread)

/* The mutex has a model of its own. This is its lock byte. */
#define FREE 0
#define UNMARKED 1
#define MARK(round) (2 + (round) % 2)
unsigned lock_byte : 2;

/* Who is asleep on either half of the state, and who waits for the mutex. */
unsigned readers_asleep : THREADS;
unsigned writers_asleep : THREADS;
unsigned timed : THREADS;
unsigned queued : THREADS;

/* For the checks. A hold lasts until its unlock's last access, as a writer may unmap the lock. */
unsigned read_holds : 3;
bit write_hold;
unsigned calling : THREADS;        /* Inside a call. */
unsigned wishing : THREADS;        /* Inside one that would write. */
unsigned has_met_writer : THREADS; /* There has been a write hold since the call began. */
unsigned in_use : THREADS;         /* Inside a call, or holding. */
unsigned owing : THREADS;          /* Has cleared bits, and has yet to wake their sleepers. */
unsigned arrivals : 3;
bit was_frozen;                    /* A reader has given up on the writers. */

inline begin_read() {
    overlaps = write_hold;
    assert(!overlaps);
    read_holds++;
    holds = 1
}

inline begin_write() {
    overlaps = write_hold || read_holds > 0;
    assert(!overlaps);
    write_hold = 1;
    has_met_writer = calling & ~wishing;
    holds = 1
}

inline take_mutex() {
    lock_byte == FREE -> lock_byte = UNMARKED;
    REMOVE(queued, me)
}
