#include "preload/checker/log.h"

#include <signal.h>
#include <string.h>

#include "core/mutex/mutex.h"
#include "core/platform/syscall.h"
#include "preload/checker/known.h"
#include "preload/checker/prune.h"
#include "preload/recorder/stack/readable.h"

enum {
    MENTION_WORDS = 1 << 13
};

static struct od_mutex lock;
static uint32_t turn;
static bool is_stuck; /* Pruning lacked memory or disk, and is not tried again. */
static bool has_mentions;
static _Atomic uint64_t mentions[MENTION_WORDS];

static void forget_mentions(void)
{
    for (int i = 0; has_mentions && i < MENTION_WORDS; i++)
        atomic_store_explicit(&mentions[i], 0, memory_order_relaxed);
    has_mentions = false;
}

void od_log_begin(void)
{
    memset(&lock, 0, sizeof lock);
    turn = 0;
    is_stuck = false;
    forget_mentions();
}

uint64_t od_log_lock(void)
{
    uint64_t all = UINT64_MAX, before = 0;
    od_syscall(SYS_rt_sigprocmask, SIG_BLOCK, (long)&all, (long)&before, OD_KERNEL_SIGSET_SIZE, 0,
               0);
    od_mutex_lock(&lock, NULL);
    return before;
}

void od_log_unlock(uint64_t mask)
{
    od_mutex_unlock(&lock);
    od_syscall(SYS_rt_sigprocmask, SIG_SETMASK, (long)&mask, 0, OD_KERNEL_SIGSET_SIZE, 0, 0);
}

static _Atomic uint64_t *mention_of(uintptr_t address, uint32_t tag, uint64_t *bit)
{
    uint64_t hash = od_mix(address, tag);
    *bit = UINT64_C(1) << hash % 64;
    return &mentions[hash / 64 % MENTION_WORDS];
}

bool od_log_mentions(uintptr_t address, uint32_t tag)
{
    uint64_t bit;
    _Atomic uint64_t *word = mention_of(address, tag, &bit);
    return atomic_load_explicit(word, memory_order_relaxed) & bit;
}

uint32_t od_log_append(const struct od_rec_step *step)
{
    uint32_t id = od_file_append(OD_REC_STEPS, 1);
    if (!id)
        return 0;
    struct od_rec_step *entry = od_entry(OD_REC_STEPS, id);
    size_t rest = offsetof(struct od_rec_step, use);
    memcpy((char *)entry + rest, (const char *)step + rest, sizeof *step - rest);
    atomic_store_explicit(&entry->role, step->role, memory_order_release);
    uint64_t bit;
    _Atomic uint64_t *word = mention_of(step->address, step->tag, &bit);
    atomic_fetch_or_explicit(word, bit, memory_order_relaxed);
    has_mentions = true;
    return id;
}

static void empty(enum od_rec_table_id table)
{
    uint32_t count = od_file_count(table);
    atomic_store(&od_header->table[table].count, 1);
    memset(od_entry(table, 0), 0, count * sizeof(struct od_rec_step));
}

/* The table that the turn names is whole at every moment, so the process may be killed in here. */
static bool prune(void)
{
    if (!od_prune_into_spare())
        return false;
    atomic_store(&od_header->check.turn, ++turn);
    empty(OD_REC_STEPS);
    forget_mentions();
    for (uint32_t id = 1; id < od_file_count(OD_REC_SPARE); id++)
        od_log_append(od_entry(OD_REC_SPARE, id));
    atomic_store(&od_header->check.turn, ++turn);
    empty(OD_REC_SPARE);
    return true;
}

uint32_t od_log_make_room(uint32_t steps)
{
    if (!is_stuck && od_file_count(OD_REC_STEPS) + steps > OD_MAX_STEPS)
        is_stuck = !prune();
    return turn;
}
