#include "preload/command/profile/lock.h"

#include <stdlib.h>

#include "preload/command/cli/message.h"

uint64_t lock_unexplained(const struct lock *lock, const struct blames *blames)
{
    uint64_t sum = blames_total(blames);
    return lock->wait_ns > sum ? lock->wait_ns - sum : 0;
}

static void absorb_part(struct part *part, const struct part *other)
{
    add_capped(&part->contended, other->contended);
    add_capped(&part->wait_ns, other->wait_ns);
    add_capped(&part->acquisitions, other->acquisitions);
    add_capped(&part->hold_ns, other->hold_ns);
    if (other->max_wait_ns > part->max_wait_ns)
        part->max_wait_ns = other->max_wait_ns;
}

void lock_absorb(struct lock *lock, struct lock *other)
{
    lock->pid = lock->pid == other->pid ? lock->pid : 0;
    lock->address = 0;
    lock->instances += other->instances;
    lock->open_ended |= other->open_ended;
    lock->traits |= other->traits;
    lock->has_holds &= other->has_holds;
    lock->has_wakeups |= other->has_wakeups;
    add_capped(&lock->acquisitions, other->acquisitions);
    add_capped(&lock->hold_ns, other->hold_ns);
    add_capped(&lock->wakeups, other->wakeups);
    add_capped(&lock->wakeup_ns, other->wakeup_ns);
    if (other->max_wakeup_ns > lock->max_wakeup_ns)
        lock->max_wakeup_ns = other->max_wakeup_ns;
    for (size_t i = 0; i < other->share_count; i++)
        ARRAY_APPEND(lock->shares, lock->share_count, other->shares[i]);
    lock->wanted |= other->wanted;
    lock->unfinished += other->unfinished;
    add_capped(&lock->contended, other->contended);
    add_capped(&lock->wait_ns, other->wait_ns);
    add_capped(&lock->timeouts, other->timeouts);
    if (other->max_wait_ns > lock->max_wait_ns)
        lock->max_wait_ns = other->max_wait_ns;
    for (enum mode mode = MODE_READ; mode < MODES; mode++)
        absorb_part(&lock->parts[mode], &other->parts[mode]);
    for (int i = 0; i < OD_REC_BUCKETS; i++)
        add_capped(&lock->histogram[i], other->histogram[i]);
    for (size_t i = 0; i < other->waiters.count; i++)
        blames_add(&lock->waiters, other->waiters.items[i]);
    for (size_t i = 0; i < other->holders.count; i++)
        blames_add(&lock->holders, other->holders.items[i]);
    lock_free(other);
}

static void settle_role(const struct lock *lock, struct blames *blames)
{
    /* Less than this is the recorder's rounding. */
    uint64_t rest = lock_unexplained(lock, blames);
    if (rest > lock->wait_ns / 1000)
        blames_add(blames, (struct blame){.wait_ns = rest});
    blames_merge(blames);
}

void lock_settle(struct lock *lock)
{
    settle_role(lock, &lock->waiters);
    if (has_holders(lock))
        settle_role(lock, &lock->holders);
}

void lock_free(struct lock *lock)
{
    free(lock->waiters.items);
    free(lock->holders.items);
    free(lock->shares);
    *lock = (struct lock){0};
}

uint64_t lock_percentile(const struct lock *lock, double fraction)
{
    double total = 0, seen = 0;
    for (unsigned i = 0; i < OD_REC_BUCKETS; i++)
        total += (double)lock->histogram[i];
    for (unsigned i = 0; i + 1 < OD_REC_BUCKETS && bucket_start_ns(i + 1) < lock->max_wait_ns;
         i++) {
        seen += (double)lock->histogram[i];
        if (seen > 0 && seen >= total * fraction)
            return bucket_start_ns(i + 1);
    }
    return lock->max_wait_ns;
}

void lock_bucket_span(const struct lock *lock, unsigned *first, unsigned *end)
{
    *first = 0;
    *end = OD_REC_BUCKETS;
    while (*end > 0 && !lock->histogram[*end - 1])
        --*end;
    while (*first < *end && !lock->histogram[*first])
        ++*first;
}
