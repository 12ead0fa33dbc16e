/*
 * A lock that is gone matters only if it lies on a cycle. It cannot if nothing leads to it, or it
 * leads to nothing, so such locks are peeled off in layers and no cycle is searched for. If that
 * frees too little, the stacks with the most steps lose their newest, and the header counts those.
 */
#include "preload/checker/prune.h"

#include <string.h>

#include "preload/checker/known.h"
#include "preload/recorder/file.h"
#include "preload/recorder/memory.h"

enum {
    LAYERS = 8, /* What is left after these is kept, as if it lay on a cycle. */
    SLOTS = 2 * OD_MAX_STEPS
};

struct note {
    uint32_t lock; /* The id of its lock's first step, whose note speaks for the lock. */
    uint32_t ends; /* The lock that it shows to be gone, or zero. */
    uint32_t rank; /* From 1 among the steps with its stack, if it has news; otherwise zero. */
    uint32_t moved_to;

    bool is_suspect : 1; /* It was taken, and may lie on a cycle. */
    bool is_fed : 1;     /* A suspect leads to its lock, or to an ancestor's. */
    bool leads : 1;      /* It has a suspect among its descendants. */
    bool is_pinned : 1;  /* It stays even if its lock is gone. */
    bool is_wanted : 1;  /* It, or a descendant, is to be kept. */
    bool is_gone : 1;    /* This and the rest are of the lock. */
    bool is_led_to : 1;
    bool leads_on : 1;
    bool is_kept : 1;
};

struct pruning {
    const struct od_rec_step *steps;
    uint32_t count;
    struct note notes[OD_MAX_STEPS];
    uint32_t newest_at[SLOTS];        /* The newest lock at each address. */
    uint32_t ranks[OD_MAX_STACKS][2]; /* Suspects are ranked apart. */
};

static void *_Atomic memory;

static uint32_t *slot_for(struct pruning *pruning, uint64_t address)
{
    for (uint64_t i = od_mix(0, address);; i++) {
        uint32_t *slot = &pruning->newest_at[i % SLOTS];
        if (!*slot || pruning->steps[*slot].address == address)
            return slot;
    }
}

static void identify_locks(struct pruning *pruning)
{
    for (uint32_t id = 1; id < pruning->count; id++) {
        const struct od_rec_step *step = &pruning->steps[id];
        struct note *note = &pruning->notes[id];
        uint32_t *newest = slot_for(pruning, step->address);
        bool lives = *newest && !pruning->notes[*newest].is_gone;
        if (lives && (step->role == OD_REC_ENDED || step->tag != pruning->steps[*newest].tag)) {
            note->ends = *newest;
            pruning->notes[*newest].is_gone = true;
            lives = false;
        }
        if (!lives && step->role != OD_REC_ENDED)
            *newest = id;
        note->lock = *newest;
        note->is_suspect = step->role == OD_REC_TAKEN;
    }
}

static struct note *lock_of(struct pruning *pruning, uint32_t id)
{
    return &pruning->notes[pruning->notes[id].lock];
}

static struct note *parent_of(struct pruning *pruning, uint32_t id)
{
    uint32_t parent = pruning->steps[id].parent;
    return &pruning->notes[parent < id ? parent : 0];
}

/* Another process may lead to a shared lock, or on from it. */
static void trace_suspects(struct pruning *pruning)
{
    for (uint32_t id = 1; id < pruning->count; id++) {
        struct note *note = &pruning->notes[id];
        note->leads = false;
        note->is_led_to = note->leads_on = pruning->steps[id].use & OD_USE_SHARED;
    }
    for (uint32_t id = pruning->count; --id > 0;) {
        const struct note *note = &pruning->notes[id];
        parent_of(pruning, id)->leads |= note->is_suspect || note->leads;
        lock_of(pruning, id)->leads_on |= note->leads;
        lock_of(pruning, id)->is_led_to |= note->is_suspect;
    }
}

/* False if it cleared no suspect. */
static bool peel(struct pruning *pruning)
{
    bool peeled = false;
    for (uint32_t id = 1; id < pruning->count; id++) {
        struct note *note = &pruning->notes[id];
        bool follows = parent_of(pruning, id)->is_fed;
        note->is_fed = follows || lock_of(pruning, id)->is_led_to;
        if (note->is_suspect && !(follows && lock_of(pruning, id)->leads_on)) {
            note->is_suspect = false;
            peeled = true;
        }
    }
    return peeled;
}

static bool is_warning(const struct od_rec_step *step)
{
    return step->role > OD_REC_ENDED;
}

/* A suspect keeps all that was held around it, since any of that may be a gate. */
static void pin(struct pruning *pruning)
{
    for (uint32_t id = pruning->count; --id > 0;) {
        struct note *note = &pruning->notes[id];
        note->is_pinned |= note->is_suspect || is_warning(&pruning->steps[id]);
        parent_of(pruning, id)->is_pinned |= note->is_pinned;
    }
}

static bool can_stay(struct pruning *pruning, uint32_t id)
{
    return pruning->steps[id].role != OD_REC_ENDED &&
           (pruning->notes[id].is_pinned || !lock_of(pruning, id)->is_gone);
}

static uint64_t key_of(const struct od_rec_step *step)
{
    return od_lock_key(step->address, step->tag, step->use);
}

/* Without the locks that are gone, many steps say the same. */
static bool has_news(struct pruning *pruning, uint32_t id)
{
    const struct od_rec_step *step = &pruning->steps[id];
    struct od_orders orders = {.tid = step->tid, .taken = key_of(step) | (step->use & OD_USE_TRY)};
    while ((id = (uint32_t)(parent_of(pruning, id) - pruning->notes)) != 0) {
        if (!can_stay(pruning, id))
            continue;
        if (orders.count == OD_MOST_COMPARED)
            return true;
        orders.held[orders.count++] = key_of(&pruning->steps[id]);
    }
    bool is_news = od_orders_are_news(&orders);
    if (is_news)
        od_orders_note(&orders);
    return is_news;
}

static void rank_news(struct pruning *pruning)
{
    od_orders_forget();
    for (uint32_t id = 1; id < pruning->count; id++) {
        const struct od_rec_step *step = &pruning->steps[id];
        struct note *note = &pruning->notes[id];
        if (step->role == OD_REC_TAKEN && can_stay(pruning, id) && has_news(pruning, id))
            note->rank = ++pruning->ranks[step->stack % OD_MAX_STACKS][note->is_suspect];
    }
}

static bool is_chosen(const struct note *note, uint32_t quota)
{
    return note->rank && note->rank <= quota;
}

/* Returns how many steps that would keep, at most. */
static uint32_t choose(struct pruning *pruning, uint32_t quota)
{
    for (uint32_t id = 1; id < pruning->count; id++) {
        struct note *note = &pruning->notes[id];
        note->is_wanted = is_chosen(note, quota) || is_warning(&pruning->steps[id]);
        note->is_kept = false;
    }
    uint32_t kept = 0;
    for (uint32_t id = pruning->count; --id > 0;) {
        if (!pruning->notes[id].is_wanted)
            continue;
        parent_of(pruning, id)->is_wanted = true;
        struct note *lock = lock_of(pruning, id);
        if (can_stay(pruning, id)) {
            kept += 1U + (lock->is_gone && !lock->is_kept);
            lock->is_kept = true;
        }
    }
    return kept;
}

static uint32_t put(const struct od_rec_step *step)
{
    uint32_t id = od_file_append(OD_REC_SPARE, 1);
    if (id)
        memcpy(od_entry(OD_REC_SPARE, id), step, sizeof *step);
    return id;
}

static bool copy(struct pruning *pruning, uint32_t quota)
{
    for (uint32_t id = 1; id < pruning->count; id++) {
        struct od_rec_step step = pruning->steps[id];
        struct note *note = &pruning->notes[id];
        if (note->ends && pruning->notes[note->ends].is_kept &&
            !put(&(struct od_rec_step){.role = OD_REC_ENDED, .address = step.address}))
            return false;
        note->moved_to = step.parent = parent_of(pruning, id)->moved_to;
        if (!note->is_wanted || !can_stay(pruning, id))
            continue;
        if (step.role == OD_REC_TAKEN && !is_chosen(note, quota))
            step.role = OD_REC_HELD;
        if ((note->moved_to = put(&step)) == 0)
            return false;
    }
    return true;
}

/* What is forgotten is learnt again if it recurs. */
static void count_losses(const struct pruning *pruning, uint32_t quota)
{
    uint64_t lost = 0;
    for (uint32_t id = 1; id < pruning->count; id++)
        lost += pruning->notes[id].rank > quota;
    atomic_fetch_add(&od_header->check.forgotten, lost);
    if (lost)
        od_known_forget();
}

bool od_prune_into_spare(void)
{
    struct pruning *pruning = od_memory_once(&memory, sizeof *pruning);
    if (!pruning)
        return false;
    memset(pruning, 0, sizeof *pruning);
    pruning->steps = od_entry(OD_REC_STEPS, 0);
    pruning->count = od_file_count(OD_REC_STEPS);
    identify_locks(pruning);
    trace_suspects(pruning);
    for (int layer = 0; layer < LAYERS && peel(pruning); layer++)
        trace_suspects(pruning);
    pin(pruning);
    rank_news(pruning);
    uint32_t quota = OD_MAX_SPARE_STEPS;
    while (choose(pruning, quota) >= OD_MAX_SPARE_STEPS && quota)
        quota /= 2;
    if (!copy(pruning, quota))
        return false;
    count_losses(pruning, quota);
    return true;
}
