#include "preload/command/profile/lock.h"

#include <stdlib.h>

#include "preload/command/cli/message.h"
#include "preload/command/profile/naming.h"

struct builder {
    const struct recording *recording;
    struct symbolizer *symbolizer;
    struct pool *pool;
    struct lock *locks;
    struct stack *stacks; /* By id, once resolved. */
};

static struct stack stack_of(struct builder *builder, uint32_t id, uint64_t pc)
{
    if (builder->stacks[id].depth)
        return builder->stacks[id];
    struct stack stack = symbolize_stack(builder->symbolizer, builder->recording, id, pc);
    if (stack.frames)
        pool_keep(builder->pool, stack.frames);
    if (builder->recording->stacks[id].depth)
        builder->stacks[id] = stack;
    return stack;
}

static void add_lock(struct builder *builder, uint32_t id)
{
    const struct recording *recording = builder->recording;
    const struct od_rec_lock *entry = &recording->locks[id];
    struct lock *lock = &builder->locks[id];
    *lock = (struct lock){
        .kind = (enum od_rec_lock_kind)entry->kind,
        .name = pool_keep(builder->pool, lock_name(builder->symbolizer, recording, id)),
        .module = entry->module && entry->address ? recording->modules[entry->module].path : NULL,
        .site = lock_site(builder->symbolizer, recording, id),
        .pid = recording->pid,
        .address = entry->address,
        .instances = 1,
        .open_ended = !entry->address,
        .contended = entry->contended,
        .wait_ns = entry->wait_ns,
        .max_wait_ns = entry->max_wait_ns};
    if (lock->module)
        lock->variable =
            symbolize_variable(builder->symbolizer, recording, entry->module, entry->address);
    add_capped(&lock->timeouts, entry->timeouts);
    for (int i = 0; i < OD_REC_BUCKETS; i++)
        add_capped(&lock->histogram[i], entry->histogram[i]);
}

static void add_charge(struct builder *builder, const struct od_rec_charge *charge)
{
    struct lock *lock = &builder->locks[charge->lock];
    if (!lock->kind || (!charge->wait_ns && !charge->count))
        return;
    blames_add(charge->role == OD_REC_WAITER ? &lock->waiters : &lock->holders,
               (struct blame){stack_of(builder, charge->stack, 0), charge->wait_ns, charge->count});
}

/* A deadlock, or the last waits before a kill, are in no total of the recording. */
static void add_unfinished_wait(struct builder *builder, const struct od_rec_wait *wait)
{
    const struct recording *recording = builder->recording;
    uint64_t since = wait->since_ns > recording->start_ns ? wait->since_ns : recording->start_ns;
    uint64_t ns = recording->end_ns > since ? recording->end_ns - since : 0;
    struct lock *lock = &builder->locks[wait->lock];
    lock->unfinished++;
    add_capped(&lock->contended, 1);
    add_capped(&lock->wait_ns, ns);
    add_capped(&lock->histogram[od_rec_bucket(ns)], 1);
    lock->max_wait_ns = ns > lock->max_wait_ns ? ns : lock->max_wait_ns;
    blames_add(&lock->waiters, (struct blame){stack_of(builder, wait->stack, wait->pc), ns, 1});
}

static uint64_t explained(const struct blames *blames)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < blames->count; i++)
        add_capped(&sum, blames->items[i].wait_ns);
    return sum;
}

static uint64_t unexplained(const struct lock *lock, const struct blames *blames)
{
    uint64_t sum = explained(blames);
    return lock->wait_ns > sum ? lock->wait_ns - sum : 0;
}

/* Under dense contention the holders' charges are an estimate, and the lock's total is exact. */
static void trim_holders(struct lock *lock)
{
    uint64_t sum = explained(&lock->holders);
    for (size_t i = 0; sum > lock->wait_ns && i < lock->holders.count; i++) {
        uint64_t *ns = &lock->holders.items[i].wait_ns;
        *ns = (uint64_t)((double)*ns / (double)sum * (double)lock->wait_ns);
    }
}

/* The present holder has not released, so it has been charged nothing yet. */
static void add_present_holder(struct builder *builder, uint32_t id)
{
    const struct od_rec_lock *entry = &builder->recording->locks[id];
    struct lock *lock = &builder->locks[id];
    if (lock->kind != OD_REC_MUTEX || !od_rec_debt_waiters(entry->debt))
        return;
    /* The debt and the waits were not copied at one instant, and the waits decide. */
    uint64_t debt = od_rec_debt_ns(entry->debt, builder->recording->end_ns);
    uint64_t rest = unexplained(lock, &lock->holders);
    if (debt && rest)
        blames_add(&lock->holders, (struct blame){stack_of(builder, 0, entry->holder_pc),
                                                  debt < rest ? debt : rest, 0});
}

struct lock *locks_of(const struct recording *recording, struct symbolizer *symbolizer,
                      struct pool *pool)
{
    const uint32_t *count = recording->count;
    struct builder builder = {recording, symbolizer, pool,
                              must(calloc(count[OD_REC_LOCKS], sizeof(struct lock))),
                              must(calloc(count[OD_REC_STACKS], sizeof(struct stack)))};
    for (uint32_t id = 1; id < count[OD_REC_LOCKS]; id++)
        if (recording->locks[id].kind)
            add_lock(&builder, id);
    for (uint32_t id = 1; id < count[OD_REC_CHARGES]; id++)
        add_charge(&builder, &recording->charges[id]);
    for (uint32_t id = 1; id < count[OD_REC_WAITS]; id++)
        if (recording->waits[id].lock)
            add_unfinished_wait(&builder, &recording->waits[id]);
    for (uint32_t id = 1; id < count[OD_REC_LOCKS]; id++) {
        add_present_holder(&builder, id);
        trim_holders(&builder.locks[id]);
    }
    free(builder.stacks);
    return builder.locks;
}

void lock_absorb(struct lock *lock, struct lock *other)
{
    lock->pid = lock->pid == other->pid ? lock->pid : 0;
    lock->address = 0;
    lock->instances += other->instances;
    lock->open_ended |= other->open_ended;
    lock->wanted |= other->wanted;
    lock->unfinished += other->unfinished;
    add_capped(&lock->contended, other->contended);
    add_capped(&lock->wait_ns, other->wait_ns);
    add_capped(&lock->timeouts, other->timeouts);
    if (other->max_wait_ns > lock->max_wait_ns)
        lock->max_wait_ns = other->max_wait_ns;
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
    uint64_t rest = unexplained(lock, blames);
    if (rest > lock->wait_ns / 1000)
        blames_add(blames, (struct blame){.wait_ns = rest});
    blames_merge(blames);
}

void lock_settle(struct lock *lock)
{
    settle_role(lock, &lock->waiters);
    if (lock->kind == OD_REC_MUTEX)
        settle_role(lock, &lock->holders);
}

void lock_free(struct lock *lock)
{
    free(lock->waiters.items);
    free(lock->holders.items);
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
