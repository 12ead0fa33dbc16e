#include "preload/recorder/debt.h"

#include "core/platform/clock.h"
#include "core/thread/config.h"
#include "preload/recorder/index.h"

enum {
    SAMPLE_WEIGHT = 16
};

/* Of a sample, beyond the longest spin. */
#define SLACK_NS (50 * OD_MICROSECOND)

/* What to add to a debt when one waiter starts at this time, or to subtract when it stops. */
static uint64_t from(uint64_t time)
{
    return 1 - od_rec_debt_encode(time);
}

/* Of this and od_debt_rest, at least one sees the other's first step. */
static void add(struct od_mutex *mutex, struct od_rec_lock *lock, uint64_t change)
{
    if (change == 0)
        return;
    atomic_fetch_add(&lock->debt, change);
    if (!(atomic_load(&mutex->tag) & OD_TAG_WATCHED))
        atomic_fetch_or(&mutex->tag, OD_TAG_WATCHED);
}

void od_debt_rest(struct od_mutex *mutex, struct od_rec_lock *lock)
{
    atomic_fetch_and(&mutex->tag, ~OD_TAG_WATCHED);
    if (od_rec_debt_waiters(atomic_load(&lock->debt)))
        atomic_fetch_or(&mutex->tag, OD_TAG_WATCHED);
}

/* A lock has one sample at a time, and whoever moves its end starts or stops it. */
static bool move_end(struct od_rec_lock *lock, uint64_t old, uint64_t next)
{
    return atomic_compare_exchange_strong(&od_lock_state(lock)->sample_until, &old, next);
}

void od_debt_join(struct od_debtor *debtor, struct od_mutex *mutex, struct od_rec_lock *lock,
                  uint64_t since, bool spins)
{
    *debtor = (struct od_debtor){since + od_config.spin_ns + SLACK_NS, OD_PASSED_OVER};
    if (!spins || !od_sampler_is_dense(&od_lock_state(lock)->holders)) {
        debtor->part = OD_COUNTED;
        add(mutex, lock, from(since));
    } else if (od_hash(0, since) % SAMPLE_WEIGHT == 0 && move_end(lock, 0, debtor->sample_until)) {
        debtor->part = OD_SAMPLED;
        add(mutex, lock, SAMPLE_WEIGHT * from(since));
    }
}

/* Returns the change to the debt. */
static uint64_t stop(const struct od_debtor *debtor, struct od_rec_lock *lock, uint64_t now)
{
    if (debtor->part == OD_COUNTED)
        return -from(now);
    uint64_t end = od_min(now, debtor->sample_until);
    uint64_t change = from(end) - from(now);
    if (debtor->part == OD_SAMPLED && move_end(lock, debtor->sample_until, 0))
        change -= SAMPLE_WEIGHT * from(end);
    return change;
}

void od_debt_park(struct od_debtor *debtor, struct od_mutex *mutex, struct od_rec_lock *lock,
                  uint64_t now)
{
    add(mutex, lock, stop(debtor, lock, now) + from(now));
    debtor->part = OD_COUNTED;
}

void od_debt_leave(struct od_debtor *debtor, struct od_mutex *mutex, struct od_rec_lock *lock,
                   uint64_t now)
{
    add(mutex, lock, stop(debtor, lock, now));
}

uint64_t od_debt_owed(struct od_rec_lock *lock, uint64_t now)
{
    uint64_t until = atomic_load(&od_lock_state(lock)->sample_until);
    uint64_t debt = atomic_load(&lock->debt);
    /* With fewer debtors, the spinner was preempted before it could add its weight. */
    if (until && now > until && od_rec_debt_waiters(debt) >= SAMPLE_WEIGHT &&
        move_end(lock, until, 0)) {
        uint64_t sample = SAMPLE_WEIGHT * from(until);
        debt = atomic_fetch_sub(&lock->debt, sample) - sample;
    }
    return od_rec_debt_ns(debt, now);
}
