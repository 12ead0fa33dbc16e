/* Taking the write hold: wait for the readers, queue on the mutex, and begin a round. */
#include "core/policy/spin_plain.h"
#include "core/rwlock/release.h"
#include "core/rwlock/rwlock.h"
#include "core/rwlock/sleep.h"
#include "core/thread/counters.h"

struct writer {
    struct od_rw_sleeper sleeper;
    bool is_counted; /* Among the lock's writers, unless a reader has given up on them since. */
};

static uint32_t other_writers(struct od_rwlock *lock, bool is_counted)
{
    uint32_t writers = atomic_load_explicit(&lock->writers, memory_order_relaxed);
    return writers - (writers && is_counted);
}

/* Returns how many are left. */
static uint32_t leave_writers(struct od_rwlock *lock)
{
    uint32_t writers = atomic_load_explicit(&lock->writers, memory_order_relaxed);
    while (writers && !atomic_compare_exchange_weak(&lock->writers, &writers, writers - 1))
        continue;
    return writers - (writers != 0);
}

/* A writer that has slept may have been woken in place of others, and its unlock wakes the next. */
static bool write_or_leave(struct od_rwlock *lock, bool is_counted, bool has_slept)
{
    for (uint64_t state = od_rw_load(lock); !(state & OD_RW_READ);) {
        bool stays_wanted = od_rw_prefers_writers(lock) && other_writers(lock, is_counted);
        uint64_t next = stays_wanted ? state : state & ~OD_RW_WANTED;
        if (od_rw_begin_round(lock, &state, next | (has_slept ? OD_RW_WRITERS_ASLEEP : 0)))
            return true;
    }
    od_mutex_unlock(&lock->mutex);
    return false;
}

bool od_rwlock_write_or_leave(struct od_rwlock *lock)
{
    return write_or_leave(lock, false, false);
}

/* Returns the state afterwards. */
static uint64_t gather(struct od_rwlock *lock)
{
    uint64_t state;
    while ((state = od_rw_load(lock)) & OD_RW_SPREAD)
        od_rw_release_reads(lock, od_rw_gather(lock));
    return state;
}

bool od_rwlock_try_write(struct od_rwlock *lock)
{
    /* It may have been opened again, by a reader that has gone since. */
    while (!(od_rw_load(lock) & OD_RW_COUNT) && !(gather(lock) & OD_RW_COUNT) &&
           (od_mutex_lock_fast(&lock->mutex) || od_mutex_trylock(&lock->mutex)))
        if (od_rwlock_write_or_leave(lock))
            return true;
    return false;
}

bool od_rwlock_write_at_once(struct od_rwlock *lock)
{
    return !(od_rw_load(lock) & OD_RW_COUNT) && !(gather(lock) & OD_RW_COUNT) &&
           od_mutex_lock_fast(&lock->mutex) && od_rwlock_write_or_leave(lock);
}

static void want(struct writer *writer)
{
    struct od_rwlock *lock = writer->sleeper.lock;
    uint64_t state = od_rw_load(lock);
    if (!writer->is_counted || !other_writers(lock, false))
        atomic_fetch_add(&lock->writers, 1);
    writer->is_counted = true;
    od_note_live_writer(&lock->traffic);
    if (!(state & OD_RW_WANTED))
        od_keep_for_writer(&lock->traffic);
    while (!(state & OD_RW_WANTED) &&
           !od_rw_swap(lock, &state, (state | OD_RW_WANTED) & ~OD_RW_OPEN))
        continue;
}

static bool spin_while_read(struct od_rw_sleeper *sleeper)
{
    struct od_rwlock *lock = sleeper->lock;
    struct od_plain_spin spin = od_plain_spin_begin(&lock->futex[OD_RW_WRITER], sleeper->deadline);
    uint64_t state = OD_RW_COUNT | OD_RW_WANTED;
    while ((state & OD_RW_COUNT) && (state & OD_RW_WANTED) && od_plain_spin_pause(&spin))
        state = od_rw_load(lock);
    return od_plain_spin_end(&spin, !(state & OD_RW_COUNT));
}

/* False if the deadline passed first. */
static bool await_readers(struct writer *writer)
{
    struct od_rw_sleeper *sleeper = &writer->sleeper;
    struct od_rwlock *lock = sleeper->lock;
    for (bool has_spun = false; od_rw_load(lock) & OD_RW_READ;) {
        if (od_time_left(sleeper->deadline) == 0)
            return false;
        want(writer);
        uint64_t state = gather(lock);
        if (!(state & OD_RW_COUNT) || !(state & OD_RW_WANTED))
            continue;
        if (has_spun)
            od_rw_sleep(sleeper, state, OD_WATCH_PERIOD);
        else
            spin_while_read(sleeper);
        has_spun = true;
    }
    return true;
}

static bool take_mutex(struct writer *writer)
{
    struct od_mutex *mutex = &writer->sleeper.lock->mutex;
    for (unsigned tries = od_quick_tries(); tries > 0; tries--) {
        if (od_mutex_lock_fast(mutex))
            return true;
        od_pause();
    }
    return od_mutex_contend(mutex, writer->sleeper.deadline, NULL);
}

static bool write_in_time(struct writer *writer)
{
    struct od_rwlock *lock = writer->sleeper.lock;
    if (od_rw_prefers_writers(lock))
        want(writer);
    while (await_readers(writer) && take_mutex(writer))
        if (write_or_leave(lock, writer->is_counted, writer->sleeper.has_slept))
            return true;
    return false;
}

bool od_rwlock_write_slow(struct od_rwlock *lock, const struct od_deadline *deadline)
{
    od_count(OD_RWLOCK_WRITE_WAITS);
    struct writer writer = {.sleeper = {.lock = lock, .side = OD_RW_WRITER, .deadline = deadline}};
    bool acquired = write_in_time(&writer);
    if (writer.is_counted && leave_writers(lock) == 0 && (od_rw_load(lock) & OD_RW_WANTED))
        od_rw_unwant(lock);
    else if (acquired && writer.is_counted)
        od_note_live_writer(&lock->traffic);
    if (!acquired && writer.sleeper.has_slept)
        od_rw_wake(lock, OD_RW_WRITERS_ASLEEP);
    acquired = acquired || od_rwlock_try_write(lock);
    if (!acquired)
        od_count(OD_TIMEOUTS);
    return acquired;
}
