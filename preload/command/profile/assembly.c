#include "preload/command/profile/assembly.h"

#include <stdlib.h>

#include "preload/command/cli/message.h"
#include "preload/command/profile/naming.h"
#include "preload/command/profile/present.h"

enum {
    MOST_BLOCKERS = 64 /* That share one unfinished wait. */
};

/* The holders of one lock that are yet to be fitted to its wait. */
struct suspects {
    struct blames readers; /* Those that overlap have each been charged in full. */
    struct blames brief;   /* These are only weights. */
    struct blames present;
    uint64_t room; /* For more that are present. */
};

struct builder {
    const struct recording *recording;
    struct symbolizer *symbolizer;
    struct pool *pool;
    struct lock *locks;
    struct stack *stacks;      /* By id, once resolved. */
    struct suspects *suspects; /* By lock. */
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

static uint32_t whole_of(const struct builder *builder, uint32_t id)
{
    uint32_t whole = builder->recording->locks[id].whole;
    return whole ? whole : id;
}

static enum mode mode_of(const struct builder *builder, uint32_t id)
{
    const struct od_rec_lock *entry = &builder->recording->locks[id];
    return entry->whole ? MODE_READ : entry->kind == OD_REC_RWLOCK ? MODE_WRITE : MODE_NONE;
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
    struct blame blame = {stack_of(builder, charge->stack, 0), charge->wait_ns, charge->count,
                          mode_of(builder, charge->lock)};
    struct suspects *suspects = &builder->suspects[whole_of(builder, charge->lock)];
    if (charge->role == OD_REC_WAITER)
        blames_add(&lock->waiters, blame);
    else if (charge->role == OD_REC_BRIEF_HOLDER)
        blames_add(&suspects->brief, blame);
    else
        blames_add(blame.mode == MODE_READ ? &suspects->readers : &lock->holders, blame);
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
    blames_add(&lock->waiters, (struct blame){stack_of(builder, wait->stack, wait->pc), ns, 1,
                                              mode_of(builder, wait->lock)});
    add_share(builder, lock, wait->thread, 1, ns);
}

static void scale_to(struct blames *blames, uint64_t total)
{
    uint64_t sum = blames_total(blames);
    for (size_t i = 0; sum && sum != total && i < blames->count; i++) {
        uint64_t *ns = &blames->items[i].wait_ns;
        *ns = (uint64_t)((unsigned __int128)*ns * total / sum);
    }
}

/* Stacks are samples, and the total is exact. With no sample, the first wait stands for all. */
static void fit_waiters(struct builder *builder, uint32_t id)
{
    struct lock *lock = &builder->locks[id];
    if (lock->wait_ns && !blames_total(&lock->waiters))
        blames_add(&lock->waiters,
                   (struct blame){stack_of(builder, builder->recording->locks[id].first_stack, 0),
                                  lock->wait_ns, lock->contended, mode_of(builder, id)});
    scale_to(&lock->waiters, lock->wait_ns);
}

/* Those who hold it at present have not released, so they have been charged nothing yet. */
static void add_present_holders(struct builder *builder, const struct od_rec_wait *wait)
{
    struct suspects *suspects = &builder->suspects[whole_of(builder, wait->lock)];
    uint64_t ns = time_waited(builder->recording, wait);
    ns = ns < suspects->room ? ns : suspects->room;
    suspects->room -= ns;
    struct blockers blockers = blockers_of(builder->recording, wait);
    size_t count = blockers.count < MOST_BLOCKERS ? blockers.count : MOST_BLOCKERS;
    if (!count)
        blames_add(&suspects->present, (struct blame){.wait_ns = ns});
    for (size_t i = 0; i < count; i++) {
        struct holding holder = blocker_of(&blockers, i);
        enum mode mode = holder.grip == GRIP_READING ? MODE_READ : MODE_WRITE;
        blames_add(&suspects->present,
                   (struct blame){stack_of(builder, holder.stack, holder.pc), ns / count, 0,
                                  mode_of(builder, wait->lock) ? mode : MODE_NONE});
    }
}

static void move_blames(struct blames *to, struct blames *from)
{
    for (size_t i = 0; i < from->count; i++)
        if (from->items[i].wait_ns)
            blames_add(to, from->items[i]);
    free(from->items);
}

/* They and the brief holds can have caused no more than writers leave over. */
static void fit_readers(struct lock *lock, struct suspects *suspects, uint64_t total)
{
    uint64_t certain = blames_total(&lock->holders), room = total > certain ? total - certain : 0;
    uint64_t readers = blames_total(&suspects->readers),
             all = readers + blames_total(&suspects->brief);
    if (all > room)
        scale_to(&suspects->readers, (uint64_t)((unsigned __int128)room * readers / all));
    move_blames(&lock->holders, &suspects->readers);
}

/*
 * What the holds that were seen for certain leave over went by in brief holds, of which there are
 * samples, or between holds. But a waiter that gave up may have done so on a hold that never ended.
 */
static void fit_holders(struct builder *builder, uint32_t id)
{
    struct lock *lock = &builder->locks[id];
    struct suspects *suspects = &builder->suspects[id];
    uint64_t total = lock->wait_ns - blames_total(&suspects->present);
    fit_readers(lock, suspects, total);
    uint64_t certain = blames_total(&lock->holders);
    bool has_gaps =
        builder->recording->version > 1 && !blames_total(&suspects->brief) && !lock->timeouts;
    if (certain > total || has_gaps)
        scale_to(&lock->holders, total);
    scale_to(&suspects->brief, certain < total ? total - certain : 0);
    move_blames(&lock->holders, &suspects->brief);
    move_blames(&lock->holders, &suspects->present);
}

static void blame_holders(struct builder *builder)
{
    const struct recording *recording = builder->recording;
    for (uint32_t id = 1; id < recording->count[OD_REC_LOCKS]; id++)
        builder->suspects[id].room =
            lock_unexplained(&builder->locks[id], &builder->locks[id].holders);
    for (uint32_t id = 1; id < recording->count[OD_REC_WAITS]; id++)
        if (has_holders(&builder->locks[whole_of(builder, recording->waits[id].lock)]))
            add_present_holders(builder, &recording->waits[id]);
    for (uint32_t id = 1; id < recording->count[OD_REC_LOCKS]; id++)
        fit_holders(builder, id);
}

/* An estimate may stray beyond what is known for certain. */
static void bound_holds(struct lock *lock, enum mode mode, uint64_t duration_ns)
{
    uint64_t failed = lock->timeouts + lock->unfinished;
    if (lock->has_holds && lock->contended > failed &&
        lock->acquisitions < lock->contended - failed)
        lock->acquisitions = lock->contended - failed;
    if (lock->address && mode != MODE_READ && lock->hold_ns > duration_ns)
        lock->hold_ns = duration_ns;
}

/* An rwlock's own entry comes before its readers'. */
static void join_parts(struct builder *builder, uint32_t id)
{
    struct lock *lock = &builder->locks[id], *whole = &builder->locks[whole_of(builder, id)];
    lock->parts[mode_of(builder, id)] = (struct part){
        lock->contended, lock->wait_ns, lock->max_wait_ns, lock->acquisitions, lock->hold_ns};
    if (lock == whole)
        return;
    uint64_t address = whole->address;
    lock->instances = 0;
    lock_absorb(whole, lock);
    whole->address = address;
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
                              must(calloc(count[OD_REC_LOCKS], sizeof(struct suspects))),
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
    for (uint32_t id = 1; id < count[OD_REC_LOCKS]; id++) {
        bound_holds(&builder.locks[id], mode_of(&builder, id),
                    recording->end_ns - recording->start_ns);
        if (mode_of(&builder, id))
            join_parts(&builder, id);
    }
    blame_holders(&builder);
    free(builder.suspects);
    free(builder.stacks);
    return builder.locks;
}
