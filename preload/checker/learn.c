#include "preload/checker/learn.h"

#include <errno.h>
#include <string.h>

#include "core/platform/clock.h"
#include "preload/checker/log.h"
#include "preload/recorder/stack/modules.h"
#include "preload/recorder/stack/stacks.h"

/* A thread unwinds before a hold once in this long, and some times in a row. */
#define UNWINDING_GAP_NS (2 * OD_MILLISECOND)
#define UNWINDING_BURST_NS (64 * UNWINDING_GAP_NS)

enum {
    ACQUISITIONS_PER_LOOK = 256 /* At the clock, while there is no time to unwind. */
};

uint32_t od_meet(struct od_taker *taker, const struct od_lock *lock)
{
    od_taker_disown(taker, lock->address);
    return od_tag_give(lock->tag, lock->use & OD_USE_SHARED);
}

/* The stack may end with the first page. */
static void copy_across_pages(struct od_site *site)
{
    uintptr_t sp = site->registers.sp, next = sp / OD_PAGE * OD_PAGE + OD_PAGE;
    size_t size = od_stack_is_known(next) ? sizeof site->words : next - sp;
    memset(site->words, 0, sizeof site->words);
    memcpy(site->words, (const void *)sp, size);
}

/* Most of these stacks are never needed, so they get only a part of the tables. */
static bool can_afford_unwinding(struct od_taker *taker)
{
    uint64_t now = od_now();
    if (od_elapsed(now, taker->unwinding_until) > UNWINDING_BURST_NS ||
        od_file_count(OD_REC_FRAMES) > OD_MAX_FRAMES / 4 ||
        od_file_count(OD_REC_STACKS) > OD_MAX_STACKS / 4)
        return false;
    taker->unwinding_until = od_max(taker->unwinding_until, now) + UNWINDING_GAP_NS;
    return true;
}

void od_complete_site(struct od_taker *taker, struct od_site *site)
{
    if (od_spans_pages(site->registers.sp))
        copy_across_pages(site);
    if (taker->countdown >= 0)
        return;
    taker->countdown = can_afford_unwinding(taker) ? 0 : ACQUISITIONS_PER_LOOK;
    if (taker->countdown == 0)
        site->stack = od_stack_here(site->caller);
}

void od_unwind_taking(struct od_taking *taking, uintptr_t caller)
{
    if (!taking->site.stack)
        taking->site.stack = od_stack_of_site(&taking->site, caller);
}

static void describe(struct od_taking *taking)
{
    int saved_errno = errno;
    struct od_object holder;
    taking->module = (uint16_t)od_module_at((uintptr_t)od_lock_of(taking), &holder);
    taking->created_stack = (uint16_t)od_tag_origin(taking->tag);
    errno = saved_errno;
}

static struct od_rec_step step_of(const struct od_taking *taking)
{
    return (struct od_rec_step){.use = taking->use,
                                .address = (uintptr_t)od_lock_of(taking),
                                .tag = taking->tag,
                                .stack = (uint16_t)taking->site.stack,
                                .created_stack = taking->created_stack,
                                .module = taking->module};
}

struct od_rec_step od_step_for(struct od_taking *taking)
{
    describe(taking);
    return step_of(taking);
}

/* The first of the held locks that has no step. */
static uint32_t first_unlogged(const struct od_taker *taker)
{
    uint32_t first = od_held_count(taker);
    while (first > 0 && !od_held(taker)[first - 1].step)
        first--;
    return first;
}

static void append_chain(struct od_taker *taker, uint32_t thread)
{
    struct od_taking *held = od_held(taker);
    uint32_t count = od_held_count(taker), turn = od_log_make_room(count + 1);
    for (uint32_t i = 0; turn != taker->turn && i < count; i++)
        held[i].step = 0;
    taker->turn = turn;
    for (uint32_t i = first_unlogged(taker); i <= count; i++) {
        struct od_rec_step step = step_of(&held[i]);
        step.role = i < count ? OD_REC_HELD : OD_REC_TAKEN;
        step.parent = i ? held[i - 1].step : 0;
        step.tid = taker->tid;
        step.thread = (uint16_t)thread;
        if ((held[i].step = od_log_append(&step)) == 0)
            return;
    }
}

/* Unwinding may take the loader's lock, so it comes before the log's. */
static void log_chain(struct od_taker *taker, const struct od_orders *orders)
{
    struct od_taking *wanted = od_wanted(taker);
    if (!wanted->site.stack)
        wanted->site.stack = od_stack_here(wanted->site.caller);
    for (struct od_taking *taking = od_held(taker) + first_unlogged(taker); taking <= wanted;
         taking++) {
        od_unwind_taking(taking, wanted->site.caller);
        describe(taking);
    }
    uint32_t thread = od_taker_thread(taker);
    uint64_t mask = od_log_lock();
    append_chain(taker, thread);
    if (orders)
        od_orders_note(orders);
    od_log_unlock(mask);
}

/* A chain in which a lock is taken again is never noted, so each of those comes here. */
struct od_taking *od_learn_chain(struct od_taker *taker)
{
    struct od_taking *wanted = od_wanted(taker), *again = od_taking_of(taker, od_lock_of(wanted));
    if (again && again->tag == wanted->tag)
        return again;
    od_taker_review(taker, again);
    wanted = od_wanted(taker);
    uint32_t count = od_held_count(taker);
    struct od_orders orders; /* Most of it is never read. */
    orders.count = count;
    orders.tid = taker->tid;
    orders.taken = wanted->key | (wanted->use & OD_USE_TRY);
    bool is_short = count <= OD_MOST_COMPARED;
    for (uint32_t i = 0; is_short && i < count; i++)
        orders.held[i] = od_held(taker)[i].key;
    if (!is_short || od_orders_are_news(&orders))
        log_chain(taker, is_short ? &orders : NULL);
    od_chain_note(od_chain_hash(taker->chain, wanted->key, wanted->use), taker->tid);
    return wanted;
}

void od_learn_end(const void *lock, uint32_t tag)
{
    if (!od_log_mentions((uintptr_t)lock, tag))
        return;
    uint64_t mask = od_log_lock();
    od_log_make_room(1);
    od_log_append(&(struct od_rec_step){.role = OD_REC_ENDED, .address = (uintptr_t)lock});
    od_log_unlock(mask);
}
