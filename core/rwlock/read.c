/* Taking a read hold: at once, behind a writer on the mutex, or after a writer's turn. */
#include "core/policy/spin_plain.h"
#include "core/rwlock/rwlock.h"
#include "core/rwlock/sleep.h"
#include "core/thread/counters.h"

enum answer {
    ADMITTED = OD_RW_ACQUIRED,
    WRITTEN = OD_RW_BUSY,
    FULL = OD_RW_TOO_MANY_READERS,
    HELD_BACK
};

/* By default only from a lock that nobody reads, so never a thread that holds it already. */
static bool holds_back(struct od_rwlock *lock, uint64_t state, bool is_polite)
{
    return (state & OD_RW_WANTED) &&
           (od_rw_prefers_writers(lock) || (is_polite && !(state & OD_RW_READ)));
}

static uint64_t time_kept(struct od_rwlock *lock, uint64_t state)
{
    return state & OD_RW_COUNT ? OD_WATCH_PERIOD
                               : od_kept_for(&lock->traffic, od_rw_prefers_writers(lock));
}

/* The writers are not running, or are another process's. Any that is left will ask again. */
static void give_up_on_writers(struct od_rwlock *lock)
{
    atomic_store_explicit(&lock->writers, 0, memory_order_relaxed);
    od_rw_unwant(lock);
}

/* With HELD_BACK, *state is one that holds it back. */
static enum answer ask(struct od_rwlock *lock, uint64_t *state, bool is_polite)
{
    for (bool collided = false;; collided = true) {
        if ((od_rw_load(lock) & OD_RW_OPEN) && od_rw_read_in_slot(lock))
            return ADMITTED;
        *state = od_rw_load(lock);
        if (od_rw_is_written(lock, *state))
            return WRITTEN;
        if (holds_back(lock, *state, is_polite)) {
            if (time_kept(lock, *state))
                return HELD_BACK;
            give_up_on_writers(lock);
        } else if ((*state & OD_RW_COUNT) >= OD_RW_MOST_READERS) {
            return FULL;
        } else if (od_rw_swap(lock, state, (*state + 1) & ~OD_RW_READERS_WAIT)) {
            od_rw_wake(lock, *state & OD_RW_READERS_WAIT); /* Where one is let in, so are all. */
            if ((collided || (*state & OD_RW_COUNT)) && !(*state & OD_RW_SPREAD) &&
                od_note_collision(&lock->traffic, od_rw_rows_in_use()))
                od_rw_open(lock);
            return ADMITTED;
        }
    }
}

static enum od_rw_result result_of(enum answer answer)
{
    return answer == HELD_BACK ? OD_RW_BUSY : (enum od_rw_result)answer;
}

/* One that passes a writer ends its claim, or each release would keep the lock for it afresh. */
enum od_rw_result od_rwlock_try_read(struct od_rwlock *lock)
{
    uint64_t state = od_rw_load(lock);
    if (od_unlikely(holds_back(lock, state, true)) && !od_rw_prefers_writers(lock))
        od_rw_unwant(lock);
    return result_of(ask(lock, &state, false));
}

enum od_rw_result od_rwlock_read_at_once(struct od_rwlock *lock)
{
    uint64_t state;
    return result_of(ask(lock, &state, true));
}

static bool spin_while_held_back(struct od_rw_sleeper *sleeper, uint64_t state)
{
    struct od_rwlock *lock = sleeper->lock;
    struct od_plain_spin spin = od_plain_spin_begin(&lock->futex[OD_RW_READER], sleeper->deadline);
    bool won = false;
    while (!won && od_plain_spin_pause(&spin))
        won = (od_rw_load(lock) ^ state) & (OD_RW_WANTED | OD_RW_ROUND);
    return od_plain_spin_end(&spin, won);
}

/* Otherwise the mutex's owner is only passing through, and no reader need wait for it. */
static bool has_writer(struct od_mutex *mutex)
{
    struct od_rwlock *lock = (void *)((char *)mutex - offsetof(struct od_rwlock, mutex));
    return od_rw_is_written(lock, od_rw_load(lock));
}

enum od_rw_result od_rwlock_read_slow(struct od_rwlock *lock, const struct od_deadline *deadline)
{
    od_count(OD_RWLOCK_READ_WAITS);
    struct od_rw_sleeper sleeper = {.lock = lock, .side = OD_RW_READER, .deadline = deadline};
    bool has_spun = false;
    uint64_t state;
    enum answer answer = ask(lock, &state, true);
    while (answer == WRITTEN || answer == HELD_BACK) {
        if (od_time_left(deadline) == 0) {
            enum od_rw_result result = od_rwlock_try_read(lock);
            if (result == OD_RW_BUSY)
                od_count(OD_TIMEOUTS);
            return result;
        }
        if (answer == WRITTEN && od_mutex_contend(&lock->mutex, deadline, has_writer)) {
            answer = ask(lock, &state, false);
            od_mutex_unlock(&lock->mutex);
            continue;
        }
        if (answer == HELD_BACK && has_spun)
            od_rw_sleep(&sleeper, state, time_kept(lock, state));
        else if (answer == HELD_BACK)
            has_spun = !spin_while_held_back(&sleeper, state);
        answer = ask(lock, &state, true);
    }
    return result_of(answer);
}
