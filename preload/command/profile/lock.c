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
    struct blames *brief; /* By lock: the holders that are only weights. */
    size_t first_thread;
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
        .instances = entry->folded ? entry->folded : 1,
        .traits = entry->traits % (1u << OD_TRAIT_COUNT),
        .created = stack_of(builder, entry->created_stack, 0),
        .open_ended = !entry->address,
        .contended = entry->contended,
        .wait_ns = entry->wait_ns,
        .max_wait_ns = entry->max_wait_ns,
        .has_holds = recording->version > 1 && od_kind_is_lock(entry->kind),
        .acquisitions = entry->acquisitions,
        .hold_ns = entry->hold_ns,
        .has_wakeups = recording->version > 1 && entry->kind == OD_REC_CONDVAR &&
                       !(entry->traits & OD_TRAIT(GLIBC)),
        .wakeups = entry->wakeups,
        .wakeup_ns = entry->wakeup_ns,
        .max_wakeup_ns = entry->max_wakeup_ns};
    if (lock->module)
        lock->variable =
            symbolize_variable(builder->symbolizer, recording, entry->module, entry->address);
    add_capped(&lock->timeouts, entry->timeouts);
    for (int i = 0; i < OD_REC_BUCKETS; i++)
        add_capped(&lock->histogram[i], entry->histogram[i]);
}

static void add_share(struct builder *builder, struct lock *lock, uint32_t thread, uint64_t count,
                      uint64_t ns)
{
    if (thread && od_kind_is_lock(lock->kind))
        ARRAY_APPEND(lock->shares, lock->share_count,
                     (struct share){builder->first_thread + thread, count, ns});
}

static void add_charge(struct builder *builder, const struct od_rec_charge *charge)
{
    struct lock *lock = &builder->locks[charge->lock];
    if (!lock->kind || (!charge->wait_ns && !charge->count))
        return;
    if (charge->role == OD_REC_THREAD) {
        add_share(builder, lock, charge->stack, charge->count, charge->wait_ns);
        return;
    }
    struct blames *holders =
        charge->role == OD_REC_HOLDER ? &lock->holders : &builder->brief[charge->lock];
    blames_add(charge->role == OD_REC_WAITER ? &lock->waiters : holders,
               (struct blame){stack_of(builder, charge->stack, 0), charge->wait_ns, charge->count});
}

/* A deadlock, or the last waits before a kill, are in no total of the recording. */
static void add_unfinished_wait(struct builder *builder, const struct od_rec_wait *wait)
{
    uint64_t ns = time_waited(builder->recording, wait);
    struct lock *lock = &builder->locks[wait->lock];
    lock->unfinished++;
    add_capped(&lock->contended, 1);
    add_capped(&lock->wait_ns, ns);
    add_capped(&lock->histogram[od_rec_bucket(ns)], 1);
    lock->max_wait_ns = ns > lock->max_wait_ns ? ns : lock->max_wait_ns;
    blames_add(&lock->waiters, (struct blame){stack_of(builder, wait->stack, wait->pc), ns, 1});
    add_share(builder, lock, wait->thread, 1, ns);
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

static void scale_to(struct blames *blames, uint64_t total)
{
    uint64_t sum = explained(blames);
    for (size_t i = 0; sum && sum != total && i < blames->count; i++) {
        uint64_t *ns = &blames->items[i].wait_ns;
        *ns = (uint64_t)((unsigned __int128)*ns * total / sum);
    }
}

/* Stacks are samples, and the total is exact. With no sample, the first wait stands for all. */
static void fit_waiters(struct builder *builder, uint32_t id)
{
    struct lock *lock = &builder->locks[id];
    if (lock->wait_ns && !explained(&lock->waiters))
        blames_add(&lock->waiters,
                   (struct blame){stack_of(builder, builder->recording->locks[id].first_stack, 0),
                                  lock->wait_ns, lock->contended});
    scale_to(&lock->waiters, lock->wait_ns);
}

/* The present holder has not released, so it has been charged nothing yet. */
static void add_present_holder(struct builder *builder, const struct od_rec_wait *wait,
                               struct blames *present, uint64_t *room)
{
    uint64_t ns = time_waited(builder->recording, wait);
    ns = ns < *room ? ns : *room;
    *room -= ns;
    if (ns)
        blames_add(present,
                   (struct blame){stack_of(builder, wait->holder_stack, wait->holder_pc), ns, 0});
}

static void move_blames(struct blames *to, struct blames *from)
{
    for (size_t i = 0; i < from->count; i++)
        if (from->items[i].wait_ns)
            blames_add(to, from->items[i]);
    free(from->items);
}

/*
 * What the holds that were seen for certain leave over went by in brief holds, of which there are
 * samples, or between holds. But a waiter that gave up may have done so on a hold that never ended.
 */
static void fit_holders(struct builder *builder, uint32_t id, struct blames *present)
{
    struct lock *lock = &builder->locks[id];
    struct blames *brief = &builder->brief[id];
    uint64_t total = lock->wait_ns - explained(present), certain = explained(&lock->holders);
    bool has_gaps = builder->recording->version > 1 && !explained(brief) && !lock->timeouts;
    if (certain > total || has_gaps)
        scale_to(&lock->holders, total);
    scale_to(brief, certain < total ? total - certain : 0);
    move_blames(&lock->holders, brief);
    move_blames(&lock->holders, present);
}

static void blame_holders(struct builder *builder)
{
    const struct recording *recording = builder->recording;
    uint32_t count = recording->count[OD_REC_LOCKS];
    struct blames *present = must(calloc(count, sizeof *present));
    uint64_t *room = must(calloc(count, sizeof *room));
    for (uint32_t id = 1; id < count; id++)
        room[id] = unexplained(&builder->locks[id], &builder->locks[id].holders);
    for (uint32_t id = 1; id < recording->count[OD_REC_WAITS]; id++) {
        const struct od_rec_wait *wait = &recording->waits[id];
        if (od_kind_is_lock(builder->locks[wait->lock].kind))
            add_present_holder(builder, wait, &present[wait->lock], &room[wait->lock]);
    }
    for (uint32_t id = 1; id < count; id++)
        fit_holders(builder, id, &present[id]);
    free(room);
    free(present);
}

/* An estimate may stray beyond what is known for certain. */
static void bound_holds(struct lock *lock, uint64_t duration_ns)
{
    uint64_t failed = lock->timeouts + lock->unfinished;
    if (lock->has_holds && lock->contended > failed &&
        lock->acquisitions < lock->contended - failed)
        lock->acquisitions = lock->contended - failed;
    if (lock->address && lock->hold_ns > duration_ns)
        lock->hold_ns = duration_ns;
}

struct lock *locks_of(const struct recording *recording, struct symbolizer *symbolizer,
                      struct pool *pool, size_t first_thread)
{
    const uint32_t *count = recording->count;
    struct builder builder = {recording,
                              symbolizer,
                              pool,
                              must(calloc(count[OD_REC_LOCKS], sizeof(struct lock))),
                              must(calloc(count[OD_REC_STACKS], sizeof(struct stack))),
                              must(calloc(count[OD_REC_LOCKS], sizeof(struct blames))),
                              first_thread};
    for (uint32_t id = 1; id < count[OD_REC_LOCKS]; id++)
        if (recording->locks[id].kind)
            add_lock(&builder, id);
    for (uint32_t id = 1; id < count[OD_REC_CHARGES]; id++)
        add_charge(&builder, &recording->charges[id]);
    for (uint32_t id = 1; id < count[OD_REC_LOCKS] && recording->version > 1; id++)
        fit_waiters(&builder, id);
    for (uint32_t id = 1; id < count[OD_REC_WAITS]; id++)
        if (recording->waits[id].lock)
            add_unfinished_wait(&builder, &recording->waits[id]);
    blame_holders(&builder);
    for (uint32_t id = 1; id < count[OD_REC_LOCKS]; id++)
        bound_holds(&builder.locks[id], recording->end_ns - recording->start_ns);
    free(builder.brief);
    free(builder.stacks);
    return builder.locks;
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
    if (od_kind_is_lock(lock->kind))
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
