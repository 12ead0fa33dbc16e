#include "tests/schedule/rwlock_calls.h"

#include "core/mutex/sleepers.h"
#include "core/rwlock/rwlock.h"
#include "tests/schedule/calls.h"
#include "tests/schedule/dice.h"
#include "tests/schedule/landmarks.h"
#include "tests/schedule/memory.h"
#include "tests/schedule/progress.h"
#include "tests/schedule/scheduler.h"

#define LOCK world_rwlock
#define MUTEX world_mutex[0]

static struct ledger {
    bool prefers_writers;

    /* By use. A visit lasts from the start of the lock call to the end of the unlock. */
    unsigned holds[2], acquisitions[2], visits_begun[2], visits_ended[2];

    struct visitor {
        enum {
            OUTSIDE,
            ASKING,
            RELEASING
        } phase;
        enum rw_use use;
        uint64_t delay_ns; /* Asleep beside a lock that it could have had. */
    } visitor[SIM_THREADS];
} ledger;

bool rw_asks(int thread, enum rw_use use)
{
    return ledger.visitor[thread].phase == ASKING && ledger.visitor[thread].use == use;
}

unsigned rw_acquisitions(enum rw_use use)
{
    return ledger.acquisitions[use];
}

static bool is_any_writer_asking(void)
{
    for (int thread = 0; thread < sim_threads(); thread++)
        if (rw_asks(thread, WRITES))
            return true;
    return false;
}

/* By the words alone, as an absent thread may have stopped with a hold that it has not reported. */
static bool is_kept_out(enum rw_use use)
{
    uint64_t state = PEEK(LOCK->state);
    bool is_taken = (state & OD_RW_COUNT) || world_holder(MUTEX) != SIM_NOBODY;
    if (use == WRITES)
        return is_taken;
    return PEEK(MUTEX->lock_byte) == od_rw_mark(state) ||
           (ledger.prefers_writers && is_taken && is_any_writer_asking());
}

/* As with glibc, a thread that stops between a release and its wake holds up those with no timer.
 */
static bool awaits_absent_waker(int thread)
{
    if (sim_alarm_of(thread) <= sim_now + OD_WATCH_PERIOD)
        return false;
    for (int other = 0; other < sim_threads(); other++)
        if (sim_is_suspended(other) && ledger.visitor[other].phase != OUTSIDE &&
            world_holder(MUTEX) != other)
            return true;
    return false;
}

/* It must wait only for holders, and the last of them must know of it. */
static void check_dozer(enum rw_use use, bool is_any_absent)
{
    uint64_t state = PEEK(LOCK->state);
    uint64_t bit = use == WRITES ? OD_RW_WRITERS_DOZING : OD_RW_READERS_DOZING;
    landmark_note(RWLOCK_DOZER);
    sim_check(state & bit ? state & OD_RW_COUNT : is_any_absent,
              "a sleeper with no timer depends on a waiter, which may be frozen");
}

static void check_sleeper(int thread, uint64_t ns, bool is_any_absent)
{
    struct visitor *visitor = &ledger.visitor[thread];
    if (!sim_is_suspended(thread) && sim_alarm_of(thread) == SIM_FOR_EVER &&
        sim_futex_of(thread) == &LOCK->futex[visitor->use])
        check_dozer(visitor->use, is_any_absent);
    if (sim_is_suspended(thread) || is_kept_out(visitor->use) || awaits_absent_waker(thread)) {
        visitor->delay_ns = 0;
        return;
    }
    sim_check(is_any_absent || progress_may_sleep_beside(MUTEX),
              "lost wakeup: all sleep, and one could have the rwlock");
    sim_check((visitor->delay_ns += ns) <= LONGEST_DELAY,
              "held up: a live thread has slept too long beside an rwlock that it could have");
}

static void check_sleepers(uint64_t ns, bool is_any_absent)
{
    for (int thread = 0; thread < sim_threads(); thread++) {
        if (ledger.visitor[thread].phase == ASKING)
            check_sleeper(thread, ns, is_any_absent);
        if (rw_asks(thread, READS) && world_holder(MUTEX) == thread)
            landmark_note(ABSENT_PASSER);
    }
}

void rw_reset(bool prefers_writers)
{
    ledger = (struct ledger){.prefers_writers = prefers_writers};
    LOCK->kind = prefers_writers ? OD_RW_PREFERS_WRITERS : 0;
    progress_also_check(check_sleepers);
}

static void begin_asking(enum rw_use use, const char *how)
{
    SIM_TRACE("%s TO %s", how, use == WRITES ? "WRITE" : "READ");
    ledger.visitor[sim_current] = (struct visitor){ASKING, use, 0};
    ledger.visits_begun[use]++;
}

static bool end_asking(enum rw_use use, bool acquired)
{
    SIM_TRACE("%s", acquired ? "HOLDS" : "FAILS");
    memory_drain_own();
    ledger.visitor[sim_current].phase = OUTSIDE;
    ledger.visits_ended[use] += !acquired;
    if (!acquired)
        return false;
    sim_check(!ledger.holds[WRITES] && (use == READS || !ledger.holds[READS]),
              "a write hold overlaps another hold");
    ledger.holds[use]++;
    ledger.acquisitions[use]++;
    for (int thread = 0; thread < sim_threads(); thread++)
        if (use == WRITES || ledger.visitor[thread].use == WRITES)
            ledger.visitor[thread].delay_ns = 0;
    return true;
}

static bool read_in_time(const struct od_deadline *deadline)
{
    enum od_rw_step step = deadline ? OD_RW_NOT_BEGUN : od_rwlock_read_fast(LOCK);
    if (step == OD_RW_DONE && !(PEEK(LOCK->state) & OD_RW_COUNT))
        landmark_note(SLOT_HOLD);
    if (step == OD_RW_HALF_DONE && !od_rw_slot_withdraw(LOCK)) {
        landmark_note(SLOT_TAKEN_FOR_HOLD);
        return true;
    }
    return step == OD_RW_DONE || od_rwlock_read_at_once(LOCK) == OD_RW_ACQUIRED ||
           od_rwlock_read_slow(LOCK, deadline) == OD_RW_ACQUIRED;
}

static bool write_in_time(const struct od_deadline *deadline)
{
    enum od_rw_step step = deadline ? OD_RW_NOT_BEGUN : od_rwlock_write_fast(LOCK);
    return step == OD_RW_DONE || (step == OD_RW_HALF_DONE && od_rwlock_write_or_leave(LOCK)) ||
           od_rwlock_write_at_once(LOCK) || od_rwlock_write_slow(LOCK, deadline);
}

static bool lock_in_time(enum rw_use use, const struct od_deadline *deadline)
{
    begin_asking(use, deadline ? "TIMED LOCK" : "LOCK");
    bool acquired = end_asking(use, (use == WRITES ? write_in_time : read_in_time)(deadline));
    sim_check(acquired || od_time_left(deadline) == 0, "a lock gave up early");
    return acquired;
}

void rw_lock(enum rw_use use)
{
    lock_in_time(use, NULL);
}

static bool trylock(enum rw_use use)
{
    unsigned reads_over = ledger.visits_ended[READS], writes_over = ledger.visits_ended[WRITES];
    begin_asking(use, "TRYLOCK");
    bool acquired =
        use == WRITES ? od_rwlock_try_write(LOCK) : od_rwlock_try_read(LOCK) == OD_RW_ACQUIRED;
    unsigned rivals = ledger.visits_begun[WRITES] - writes_over;
    if (use == WRITES)
        rivals += ledger.visits_begun[READS] - reads_over - 1;
    sim_check(acquired || rivals, "a trylock failed with nobody in its way");
    return end_asking(use, acquired);
}

bool rw_try_any_lock(enum rw_use use)
{
    if (one_in(2))
        return lock_in_time(use, NULL);
    if (one_in(4))
        return trylock(use);
    struct od_deadline deadline = any_deadline(true);
    return lock_in_time(use, &deadline);
}

void rw_unlock(enum rw_use use)
{
    SIM_TRACE("UNLOCK");
    ledger.visitor[sim_current] = (struct visitor){RELEASING, use, 0};
    ledger.holds[use]--;
    for (int thread = 0; thread < sim_threads(); thread++)
        if (is_kept_out(ledger.visitor[thread].use))
            ledger.visitor[thread].delay_ns = 0;
    if (use == WRITES)
        world_begin_unlock(MUTEX);
    enum od_rw_step step = od_rwlock_unlock_fast(LOCK);
    if (step == OD_RW_HALF_DONE)
        od_mutex_unlock_slow(MUTEX);
    else if (step == OD_RW_NOT_BEGUN)
        od_rwlock_unlock(LOCK);
    memory_drain_own();
    ledger.visitor[sim_current].phase = OUTSIDE;
    ledger.visits_ended[use]++;
}
