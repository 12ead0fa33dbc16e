#include "preload/checker/takers.h"

#include <errno.h>
#include <limits.h>
#include <string.h>

#include "preload/checker/claims.h"
#include "preload/checker/log.h"
#include "preload/checker/warnings.h"
#include "preload/recorder/memory.h"
#include "preload/recorder/stack/readable.h"
#include "preload/recorder/stack/seclusion.h"
#include "preload/recorder/threads.h"
#include "shim/checker.h"
#include "shim/thread.h"

#define STALE UINT32_MAX

enum {
    MAX_JUMP = 1 << 20, /* Frames further apart than this are on different stacks. */
    MAX_STRUCK = 2 * OD_REC_MOST_HELD,
    EAGER_NAMINGS = 16
};

OD_THREAD_LOCAL struct od_taker *od_own_taker;
static OD_THREAD_LOCAL unsigned exit_rounds;

_Atomic bool od_hands_over;
static pthread_key_t exit_key;
static uint32_t era; /* Grows by one with each fork. */
static struct od_taker *newest, *first_free;

static void thread_exits(void *unused)
{
    (void)unused;
    struct od_taker *taker = od_own_taker;
    if (taker)
        taker->busy = 0; /* It may have been cancelled in a wait. */
    exit_rounds++;
    if (!taker || !od_checker || !(taker = OD_TAKER_ENTER()))
        return;
    taker->is_borrowed = true;
    /* A later destructor may yet unlock. */
    if (od_held_count(taker) && exit_rounds < PTHREAD_DESTRUCTOR_ITERATIONS) {
        pthread_setspecific(exit_key, taker);
        od_taker_leave(taker);
        return;
    }
    od_taker_review(taker, NULL);
    for (uint32_t i = 0; i < od_held_count(taker); i++)
        od_warn_exited(taker, &od_held(taker)[i]);
    od_taker_give_back(taker);
}

/* The shim has made its own key by now, so this is not key zero. */
bool od_takers_start(void)
{
    return pthread_key_create(&exit_key, thread_exits) == 0;
}

void od_takers_begin(void)
{
    era++;
    newest = first_free = NULL;
    if (od_own_taker && !od_checker) /* Its unlocks have gone unseen. */
        od_own_taker = NULL;
}

static void join_era(struct od_taker *taker)
{
    taker->era = era;
    taker->tid = (uint32_t)od_self.tid;
    taker->thread = taker->namings = taker->turn = 0;
    taker->claims = NULL;
    taker->claim_room = 0;
    taker->older = newest;
    newest = taker;
}

static struct od_taker *find_free(void)
{
    struct od_taker *taker = first_free;
    if (taker) {
        first_free = taker->next_free;
    } else if ((taker = od_memory_new(sizeof *taker)) != NULL) {
        taker->held = taker->few;
        taker->room = OD_FEW_HELD;
        join_era(taker);
    }
    return taker;
}

static struct od_taker *enrol(uintptr_t frame)
{
    uint64_t mask = od_log_lock();
    struct od_taker *taker = od_own_taker ? od_own_taker : find_free();
    if (taker) {
        taker->tid = (uint32_t)od_self.tid;
        taker->is_borrowed = exit_rounds > 0;
        taker->busy = frame;
        od_own_taker = taker;
    }
    od_log_unlock(mask);
    int saved_errno = errno;
    if (!taker)
        atomic_fetch_add(&od_header->check.unfollowed, 1);
    else if (!taker->is_borrowed)
        pthread_setspecific(exit_key, taker);
    errno = saved_errno;
    return taker;
}

void od_taker_give_back(struct od_taker *taker)
{
    od_claims_hide(taker);
    if (taker->thread)
        od_thread_rename(taker->thread);
    uint64_t mask = od_log_lock();
    od_own_taker = NULL;
    taker->count = taker->struck_count = 0;
    taker->thread = taker->namings = taker->unfollowed = 0;
    taker->chain = taker->unwinding_until = 0;
    taker->countdown = 0;
    taker->next_free = first_free;
    first_free = taker;
    od_log_unlock(mask);
}

/* The child holds what the forking thread held, but for the locks that it shares with its parent.
 */
static void inherit(struct od_taker *taker)
{
    uint64_t mask = od_log_lock();
    join_era(taker);
    od_log_unlock(mask);
    for (uint32_t i = od_held_count(taker); i-- > 0;) {
        struct od_taking *taking = &od_held(taker)[i];
        taking->site.stack = taking->step = 0;
        taking->is_claimed = false;
        taking->is_inherited = true;
        if (taking->use & OD_USE_SHARED)
            od_taker_drop(taker, taking);
    }
}

static void release_struck(struct od_taker *taker)
{
    uint64_t mask = od_log_lock();
    while (taker->struck_count) {
        struct od_taking *taking = od_taking_of(taker, taker->struck[--taker->struck_count]);
        if (taking)
            od_taker_release(taker, taking);
    }
    od_claims_renew(taker);
    od_log_unlock(mask);
}

/* A call that a longjmp left is no obstacle: its frame is a little below this one. */
struct od_taker *od_taker_refresh(uintptr_t frame)
{
    od_shim_enter();
    struct od_taker *taker = od_own_taker;
    if (!od_checker || od_is_secluded() || (taker && taker->busy && frame - taker->busy > MAX_JUMP))
        return NULL;
    if (!taker && !(taker = enrol(frame)))
        return NULL;
    taker->busy = frame;
    atomic_store(&taker->stamp, od_process_stamp());
    if (taker->era != era)
        inherit(taker);
    od_claims_hide(taker);
    if (atomic_load(&taker->struck_count))
        release_struck(taker);
    return taker;
}

bool od_taker_grow(struct od_taker *taker)
{
    struct od_taking *more =
        taker->room < OD_REC_MOST_HELD ? od_memory_new(OD_REC_MOST_HELD * sizeof *more) : NULL;
    if (!more) {
        taker->unfollowed++;
        atomic_fetch_add(&od_header->check.unfollowed, 1);
        return false;
    }
    memcpy(more, taker->few, sizeof taker->few);
    taker->held = more;
    taker->room = OD_REC_MOST_HELD;
    return true;
}

void od_taker_close_gap(struct od_taker *taker, struct od_taking *gap)
{
    struct od_taking *last = od_held(taker) + od_held_count(taker) - 1;
    for (struct od_taking *above = gap + 1; above < last && (above->step || above->is_claimed);
         above++) {
        above->step = 0;
        above->is_claimed = false;
    }
    memcpy(gap, last, sizeof *gap);
    gap->step = 0;
    gap->is_claimed = false;
}

void od_taker_disown(struct od_taker *taker, const void *lock)
{
    struct od_taking *taking = od_taking_of(taker, lock);
    if (taking)
        od_taker_drop(taker, taking);
}

static bool is_overwritten(const struct od_taking *taking)
{
    return taking->is_inherited && !(od_page_is_readable((uintptr_t)taking->tag_place) &&
                                     *taking->tag_place == taking->tag);
}

void od_taker_review(struct od_taker *taker, const struct od_taking *stale)
{
    int saved_errno = errno;
    struct od_taking *held = od_held(taker);
    for (uint32_t i = od_held_count(taker); i-- > 0;) {
        if (!(stale && stale == &held[i]) && !is_overwritten(&held[i]))
            continue;
        od_taker_drop(taker, &held[i]);
        uint32_t count = od_held_count(taker);
        if (count + 1 < taker->room)
            memcpy(&held[count], &held[count + 1], sizeof *held);
    }
    errno = saved_errno;
}

uint32_t od_taker_thread(struct od_taker *taker)
{
    if (taker->namings == 0)
        taker->thread = od_thread_add(taker->tid);
    else if (taker->thread && taker->namings < EAGER_NAMINGS)
        od_thread_rename(taker->thread);
    taker->namings += taker->namings < EAGER_NAMINGS;
    return taker->thread;
}

/* The thread may be moving its holds. They only move down, so a search from the top misses none. */
static const struct od_taking *find_unstruck(const struct od_taker *taker, const void *lock)
{
    uint32_t count = atomic_load(&taker->count), struck = 0;
    const struct od_taking *held = atomic_load(&taker->held);
    while (count > 0 && od_lock_of(&held[count - 1]) != lock)
        count--;
    for (uint32_t i = 0; count && i < taker->struck_count; i++)
        struck += taker->struck[i] == lock;
    return count && held[count - 1].levels > struck ? &held[count - 1] : NULL;
}

static void strike(struct od_taker *taker, const void *lock)
{
    if (!taker->struck)
        taker->struck = od_memory_new(MAX_STRUCK * sizeof *taker->struck);
    if (!taker->struck || taker->struck_count == MAX_STRUCK)
        return;
    taker->struck[taker->struck_count++] = lock;
    atomic_store(&taker->stamp, STALE);
    if (!find_unstruck(taker, lock))
        od_claims_strike(taker, lock);
}

bool od_takers_find(const void *lock, uint32_t owner, bool strikes, struct od_others_hold *hold)
{
    uint64_t mask = od_log_lock();
    struct od_taker *holder = NULL;
    for (struct od_taker *taker = newest; taker && !(holder && holder->tid == owner);
         taker = taker->older) {
        const struct od_taking *taking = find_unstruck(taker, lock);
        if (!taking)
            continue;
        holder = taker;
        memcpy(&hold->taking, taking, sizeof *taking);
        hold->tid = taker->tid;
        hold->thread = taker->thread;
    }
    if (holder && strikes) {
        od_hands_over = true;
        strike(holder, lock);
    }
    od_log_unlock(mask);
    return holder;
}
