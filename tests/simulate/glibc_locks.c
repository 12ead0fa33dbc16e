/*
 * Models of glibc 2.36's default mutex, condvar and rwlock. They sleep and wake when glibc does,
 * with about as many atomic operations, and have no timeouts, cancellation or errors.
 */
#include "core/platform/futex.h"
#include "core/thread/thread.h"
#include "tests/simulate/locks.h"

typedef _Atomic uint32_t futex;

enum {
    FREE,
    HELD,
    AWAITED
};

static void take(futex *word)
{
    uint32_t seen = FREE;
    if (atomic_compare_exchange_strong(word, &seen, HELD))
        return;
    if (seen == AWAITED)
        od_futex_wait(word, AWAITED, NULL);
    while (atomic_exchange(word, AWAITED) != FREE)
        od_futex_wait(word, AWAITED, NULL);
}

static void give(futex *word)
{
    if (atomic_exchange(word, FREE) == AWAITED)
        od_futex_wake(word, 1);
}

struct __attribute__((may_alias)) mutex {
    futex word;
    int32_t owner, kind;
};

static void lock(void *object)
{
    struct mutex *mutex = object;
    cache_touch(&mutex->kind, READ);
    take(&mutex->word);
    mutex->owner = od_self.tid;
}

static void unlock(void *object)
{
    struct mutex *mutex = object;
    cache_touch(&mutex->kind, READ);
    mutex->owner = 0;
    give(&mutex->word);
}

/*
 * Waiters join the open group, and signals go to the one before it. When all of that one have had
 * theirs, a signaller waits for them to leave their futex, and then closes the open group.
 */
struct __attribute__((may_alias)) cond {
    _Atomic uint64_t open; /* Its number above its size. */
    _Atomic uint32_t waiters;
    futex lock;
    uint32_t unsignalled;
    struct group {
        futex signals; /* The number of the group above the signals that wait to be taken. */
        futex sleepers;
    } groups[2];
};

enum {
    GROUP_SHIFT = 12,
    SIGNALS = (1 << GROUP_SHIFT) - 1,
    SIGNALLER_WAITS = 1 << 30
};

static void wait_on(void *object, void *mutex)
{
    struct cond *cond = object;
    uint32_t number = (uint32_t)(atomic_fetch_add(&cond->open, 1) >> 32);
    atomic_fetch_add(&cond->waiters, 1);
    unlock(mutex);
    struct group *group = &cond->groups[number % 2];
    for (uint32_t seen; (seen = group->signals) >> GROUP_SHIFT == number / 2;) {
        if (seen & SIGNALS) {
            if (atomic_compare_exchange_strong(&group->signals, &seen, seen - 1))
                break;
            continue;
        }
        atomic_fetch_add(&group->sleepers, 1);
        od_futex_wait(&group->signals, seen, NULL);
        if (atomic_fetch_sub(&group->sleepers, 1) == SIGNALLER_WAITS + 1)
            od_futex_wake(&group->sleepers, 1);
    }
    atomic_fetch_sub(&cond->waiters, 1);
    lock(mutex);
}

static void close_open_group(struct cond *cond)
{
    uint64_t next = (cond->open >> 32) + 1;
    struct group *spent = &cond->groups[next % 2];
    spent->signals = (uint32_t)(next / 2 << GROUP_SHIFT);
    if (spent->sleepers) {
        atomic_fetch_or(&spent->sleepers, SIGNALLER_WAITS);
        for (uint32_t seen; (seen = spent->sleepers) != SIGNALLER_WAITS;)
            od_futex_wait(&spent->sleepers, seen, NULL);
        atomic_fetch_sub(&spent->sleepers, SIGNALLER_WAITS);
    }
    cond->unsignalled = (uint32_t)atomic_exchange(&cond->open, next << 32);
}

static futex *signal_closed_group(struct cond *cond, bool all)
{
    futex *signals = &cond->groups[((cond->open >> 32) + 1) % 2].signals;
    uint32_t count = all ? cond->unsignalled : 1;
    cond->unsignalled -= count;
    atomic_fetch_add(signals, count);
    return signals;
}

static void notify(void *object, bool all)
{
    struct cond *cond = object;
    if (!cond->waiters)
        return;
    take(&cond->lock);
    if (all && cond->unsignalled)
        od_futex_wake(signal_closed_group(cond, true), OD_EVERYONE);
    if (!cond->unsignalled && (uint32_t)cond->open)
        close_open_group(cond);
    futex *signals = cond->unsignalled ? signal_closed_group(cond, all) : NULL;
    give(&cond->lock);
    if (signals)
        od_futex_wake(signals, all ? OD_EVERYONE : 1);
}

/* Readers are preferred: a writer has its turn only when none is left, and none ever spins. */
struct __attribute__((may_alias)) rwlock {
    _Atomic uint32_t state;
    futex turn; /* Counts the changes of phase, above a bit that says someone sleeps. */
    futex writers;
    int32_t writer;
};

enum {
    WRITE_PHASE = 1,
    HAS_WRITER = 2,
    ONE_READER = 4
};

static void announce_phase(struct rwlock *rwlock)
{
    uint32_t turn = rwlock->turn;
    while (!atomic_compare_exchange_strong(&rwlock->turn, &turn, (turn | 1) + 1))
        continue;
    if (turn & 1)
        od_futex_wake(&rwlock->turn, OD_EVERYONE);
}

static void await_phase(struct rwlock *rwlock, uint32_t phase)
{
    for (uint32_t turn; turn = rwlock->turn, (rwlock->state & WRITE_PHASE) != phase;)
        if ((turn & 1) || atomic_compare_exchange_strong(&rwlock->turn, &turn, turn | 1))
            od_futex_wait(&rwlock->turn, turn | 1, NULL);
}

static void read_lock(void *object)
{
    struct rwlock *rwlock = object;
    cache_touch(&rwlock->writer, READ);
    if (atomic_fetch_add(&rwlock->state, ONE_READER) & WRITE_PHASE)
        await_phase(rwlock, 0);
}

static void write_lock(void *object)
{
    struct rwlock *rwlock = object;
    cache_touch(&rwlock->writer, READ);
    take(&rwlock->writers);
    uint32_t state = rwlock->state;
    while (!atomic_compare_exchange_strong(&rwlock->state, &state,
                                           state | HAS_WRITER | (state ? 0 : WRITE_PHASE)))
        continue;
    await_phase(rwlock, WRITE_PHASE);
    rwlock->writer = od_self.tid;
}

static void rw_unlock(void *object)
{
    struct rwlock *rwlock = object;
    if (rwlock->writer == od_self.tid) {
        rwlock->writer = 0;
        if (atomic_fetch_sub(&rwlock->state, HAS_WRITER | WRITE_PHASE) >= ONE_READER)
            announce_phase(rwlock);
        give(&rwlock->writers);
        return;
    }
    uint32_t state = rwlock->state, next;
    do
        next = state == ONE_READER + HAS_WRITER ? HAS_WRITER | WRITE_PHASE : state - ONE_READER;
    while (!atomic_compare_exchange_strong(&rwlock->state, &state, next));
    if (next & WRITE_PHASE)
        announce_phase(rwlock);
}

const struct locks glibc_locks = {"glibc", lock,      unlock,     wait_on,
                                  notify,  read_lock, write_lock, rw_unlock};
