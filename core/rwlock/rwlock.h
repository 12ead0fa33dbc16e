/* The reader-writer lock's operations, with fast paths inline. All need od_thread_is_current(). */
#ifndef ONDECK_CORE_RWLOCK_RWLOCK_H
#define ONDECK_CORE_RWLOCK_RWLOCK_H

#include "core/rwlock/slots.h"

enum od_rw_result {
    OD_RW_ACQUIRED,
    OD_RW_BUSY, /* Still, at the deadline if there was one. */
    OD_RW_TOO_MANY_READERS
};

/*
 * Neither waits. The first fails only if the lock is held against readers. The second is for a
 * reader that can wait, and so leaves a free lock to a writer that has waited for it.
 */
enum od_rw_result od_rwlock_try_read(struct od_rwlock *lock);
enum od_rw_result od_rwlock_read_at_once(struct od_rwlock *lock);

enum od_rw_result od_rwlock_read_slow(struct od_rwlock *lock, const struct od_deadline *deadline);

/* Neither waits. The second, likewise, leaves a mutex that is reserved to its heir. */
bool od_rwlock_try_write(struct od_rwlock *lock);
bool od_rwlock_write_at_once(struct od_rwlock *lock);

/* False if the deadline passed first. */
bool od_rwlock_write_slow(struct od_rwlock *lock, const struct od_deadline *deadline);

/* Ends the write hold or one read hold, whoever took it. It does nothing to a free lock. */
void od_rwlock_unlock(struct od_rwlock *lock);

/* The TID of the thread that holds it for writing, or zero. */
static inline int32_t od_rwlock_writer(struct od_rwlock *lock)
{
    return atomic_load_explicit(&lock->mutex.owner, memory_order_relaxed);
}

static inline void od_rw_set_writer(struct od_rwlock *lock, int32_t tid)
{
    atomic_store_explicit(&lock->mutex.owner, tid, memory_order_relaxed);
}

/* With the mutex: one attempt to begin a write hold, from a state in which nobody reads. */
static inline bool od_rw_begin_round(struct od_rwlock *lock, uint64_t *state, uint64_t next)
{
    next += OD_RW_ONE_ROUND;
    atomic_store_explicit(&lock->mutex.lock_byte, od_rw_mark(next), memory_order_release);
    if (!od_rw_swap(lock, state, next))
        return false;
    od_rw_set_writer(lock, od_self.tid);
    od_note_write(&lock->traffic);
    return true;
}

/* How a fast path ended. It makes no call, so that its caller needs no stack frame. */
enum od_rw_step {
    OD_RW_DONE,
    OD_RW_NOT_BEGUN,
    OD_RW_HALF_DONE /* The function that the path names must follow. */
};

/* Half done: od_rw_slot_withdraw. */
static inline enum od_rw_step od_rwlock_read_fast(struct od_rwlock *lock)
{
    uint64_t state = od_rw_load(lock);
    if (state & OD_RW_OPEN) {
        if (od_unlikely(!od_self.reader_row || !od_rw_slot_fill(lock)))
            return OD_RW_NOT_BEGUN;
        return od_likely(od_rw_load(lock) & OD_RW_OPEN) ? OD_RW_DONE : OD_RW_HALF_DONE;
    }
    if (od_unlikely((state & (OD_RW_COUNT | OD_RW_WANTED)) || od_rw_is_written(lock, state)))
        return OD_RW_NOT_BEGUN;
    return od_likely(od_rw_swap(lock, &state, state + 1)) ? OD_RW_DONE : OD_RW_NOT_BEGUN;
}

/* With the mutex: begins a write hold, or lets the mutex go if there are readers. */
bool od_rwlock_write_or_leave(struct od_rwlock *lock);

/* Half done: od_rwlock_write_or_leave. */
static inline enum od_rw_step od_rwlock_write_fast(struct od_rwlock *lock)
{
    uint64_t state = od_rw_load(lock);
    if (od_unlikely((state & (OD_RW_READ | OD_RW_WANTED)) || !od_mutex_lock_fast(&lock->mutex)))
        return OD_RW_NOT_BEGUN;
    state = od_rw_load(lock); /* A mark made from an earlier round could be this round's. */
    if (od_unlikely(state & (OD_RW_READ | OD_RW_WANTED)))
        return OD_RW_HALF_DONE;
    return od_likely(od_rw_begin_round(lock, &state, state)) ? OD_RW_DONE : OD_RW_HALF_DONE;
}

/* Half done: od_mutex_unlock_slow. */
static inline enum od_rw_step od_rwlock_unlock_fast(struct od_rwlock *lock)
{
    uint64_t state = od_rw_load(lock);
    if (state & OD_RW_SPREAD)
        return od_likely(od_self.reader_row && od_rw_slot_empty(lock)) ? OD_RW_DONE
                                                                       : OD_RW_NOT_BEGUN;
    if (od_unlikely(state & (OD_RW_WANTED | OD_RW_READERS_WAIT | OD_RW_WRITERS_WAIT)))
        return OD_RW_NOT_BEGUN;
    if (state & OD_RW_COUNT)
        return od_likely(od_rw_swap(lock, &state, state - 1)) ? OD_RW_DONE : OD_RW_NOT_BEGUN;
    if (od_unlikely(!od_rw_is_written(lock, state)))
        return OD_RW_NOT_BEGUN;
    od_rw_set_writer(lock, 0);
    return od_likely(od_mutex_unlock_fast(&lock->mutex)) ? OD_RW_DONE : OD_RW_HALF_DONE;
}

#endif
