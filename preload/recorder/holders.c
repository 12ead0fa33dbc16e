#include "preload/recorder/holders.h"

#include <errno.h>
#include <string.h>

#include "preload/recorder/clock.h"
#include "preload/recorder/locks.h"
#include "preload/recorder/seats.h"
#include "preload/recorder/stack/readable.h"
#include "preload/recorder/stack/stacks.h"
#include "preload/recorder/window.h"
#include "shim/notes.h"

enum {
    SEATS_SEARCHED = 64
};

#define SAMPLE_GAP_NS (100 * OD_MICROSECOND)
/* A thread unwinds before a hold once in this long, and a few times in a row. */
#define UNWINDING_GAP_NS OD_MILLISECOND
#define UNWINDING_BURST_NS (16 * UNWINDING_GAP_NS)
/* Waiters park during a longer hold, so it is seen for certain and needs no weight. */
#define BRIEF_NS (50 * OD_MICROSECOND)
/* One sample that happens to be long must not become minutes. */
#define MOST_PER_SAMPLE_NS (50 * OD_MILLISECOND)

struct __attribute__((may_alias)) release {
    struct od_site *site;
    uint64_t key;
    uint64_t at;
    uint64_t hold_ns;
    uint64_t owed_ns;
    uint32_t acquisitions;
    bool is_brief;
};

_Static_assert(sizeof(struct release) <= sizeof(struct od_release), "it fits");

/* NULL for a site that a fork has left behind. */
static struct od_hold *hold_of(struct od_seat *seat, const struct od_site *site)
{
    uintptr_t index = seat ? ((uintptr_t)site - (uintptr_t)seat->holds.sites) / sizeof *site : 0;
    return seat && index < OD_MAX_HELD ? &seat->holder.holds[index] : NULL;
}

static bool is_readable(struct od_holder *holder, uintptr_t page)
{
    uintptr_t *known = &holder->pages[page / OD_PAGE % (sizeof holder->pages / sizeof(uintptr_t))];
    if (*known - page > 1) {
        int saved_errno = errno;
        *known = page + od_page_is_readable(page);
        errno = saved_errno;
    }
    return *known & 1;
}

/* The stack may end with the first page. */
static void copy_across_pages(struct od_holder *holder, struct od_site *site)
{
    uintptr_t sp = site->registers.sp, next = sp / OD_PAGE * OD_PAGE + OD_PAGE;
    if (od_likely(is_readable(holder, next))) {
        memcpy(site->words, (const void *)sp, sizeof site->words);
        return;
    }
    for (size_t i = 0; i < OD_SITE_WORDS; i++)
        site->words[i] = sp + i * sizeof sp < next ? ((const uintptr_t *)sp)[i] : 0;
}

/* The site's copy gives only the innermost frames, so where holds are few, they get more. */
static void unwind_early(struct od_seat *seat, struct od_site *site)
{
    if (od_sampler_is_dense(&od_samplers[OD_HOLDS]) ||
        od_sampler_is_dense(&od_samplers[OD_LOCK_WAITS]))
        return;
    uint64_t now = od_quick_ns(), *until = &seat->holder.unwinding_until;
    if (od_elapsed(now, *until) > UNWINDING_BURST_NS || !OD_SEAT_ENTER(seat))
        return;
    *until = (*until > now ? *until : now) + UNWINDING_GAP_NS;
    site->stack = od_stack_here(site->caller);
    od_seat_leave(seat);
}

void od_holder_approaching(struct od_site *site, bool has_credit)
{
    struct od_seat *seat = od_own_seat();
    struct od_hold *hold = hold_of(seat, site);
    if (!hold)
        return;
    if (!od_window.profiles) {
        seat->holds.countdown = INT32_MAX;
        return;
    }
    if (od_spans_pages(site->registers.sp))
        copy_across_pages(&seat->holder, site);
    if (seat->holds.countdown <= 0) {
        hold->weight = od_pace_took(&seat->holder.pace, SAMPLE_GAP_NS, od_quick_ns());
        seat->holds.countdown = seat->holder.pace.skipped + 1;
        site->notes = OD_SAMPLED;
    }
    if (has_credit)
        unwind_early(seat, site);
}

static uint64_t waiters_of(const struct od_subject *lock)
{
    return lock->tag ? atomic_load_explicit(&lock->tag->waiters, memory_order_relaxed) : 0;
}

void od_holder_acquired(struct od_site *site, const struct od_subject *lock)
{
    struct od_hold *hold = hold_of(od_own_seat(), site);
    bool has_credit = od_has_credit(lock->tag);
    if (!hold || !(has_credit || (site->notes & OD_SAMPLED)))
        return;
    hold->since = od_quick_ns();
    if (!has_credit)
        return;
    site->notes |= OD_CREDITED;
    hold->cell = od_cell_find(lock->address);
    hold->arrivals = hold->cell ? hold->cell->arrivals : 0;
    hold->line = waiters_of(lock) * od_line_from(hold->since);
}

bool od_holder_stalls(const void *mutex, uint64_t now)
{
    struct od_seat *seat = od_own_seat();
    struct od_site *site = seat ? od_site_of(&seat->holds, mutex) : NULL;
    if (!site)
        return false;
    struct od_hold *hold = hold_of(seat, site);
    if (!(site->notes & OD_STALLS)) {
        site->notes |= OD_STALLS;
        hold->stalls_since = now;
        hold->stall_line = 0;
    }
    hold->stall_line += od_line_from(now);
    return true;
}

/* Spends one credit. Returns the time from which this hold is known to have lasted. */
static uint64_t take_blame(struct release *release, const struct od_hold *hold, unsigned notes,
                           const struct od_subject *lock)
{
    uint8_t credit = atomic_load_explicit(&lock->tag->credit, memory_order_acquire);
    /* Readers that come and go must leave some for the one that stays. */
    if ((credit & OD_CREDIT) && !(lock->reads && waiters_of(lock)))
        atomic_store_explicit(&lock->tag->credit, (uint8_t)(credit - 1), memory_order_relaxed);
    const struct od_cell *cell = od_cell_find(lock->address);
    uint64_t from = release->at, line = 0, weight = 1;
    if (notes & OD_CREDITED) {
        from = hold->since;
        line = hold->line + (cell ? cell->arrivals - (cell == hold->cell ? hold->arrivals : 0) : 0);
    } else if (cell) {
        from = od_min(cell->asked_at, release->at);
        line = cell->asked_line + cell->arrivals;
    }
    if (cell && (credit & OD_CREDIT) == 1)
        weight = cell->weight;
    if (!(notes & OD_CREDITED) && (notes & OD_SAMPLED) && from < hold->since)
        from = hold->since;
    uint64_t held = od_elapsed(from, release->at);
    release->is_brief = held < BRIEF_NS && od_sampler_is_dense(&od_samplers[OD_LOCK_WAITS]);
    /* A cell that changed hands meanwhile could give any figure. */
    release->owed_ns = od_min(od_line_at(line, release->at), OD_MAX_WAITS * (held + BRIEF_NS));
    release->owed_ns *= release->is_brief ? weight : 1;
    return from;
}

/* The one shared write of a holder, and only after a long hold: the sleeper may run at once. */
static void tell_sleepers(const struct od_subject *lock, uint64_t from, uint64_t now)
{
    struct od_cell *cell = od_cell_claim(lock->address, now);
    cell->stalled_ns += now - from;
    cell->stalled_until = now;
}

static void note_stall(struct release *release, const struct od_hold *hold, unsigned notes,
                       const struct od_subject *lock, uint64_t from)
{
    if ((notes & OD_STALLS) && hold->stalls_since < from)
        from = hold->stalls_since;
    if (od_elapsed(from, release->at) < OD_SHORTEST_STALL_NS)
        return;
    tell_sleepers(lock, from, release->at);
    if (!(notes & OD_STALLS))
        return;
    uint64_t caused = od_line_at(hold->stall_line, release->at);
    if (notes & OD_CREDITED)
        release->owed_ns += caused;
    else if (caused > release->owed_ns) /* A waiter that asked has counted the sleepers too. */
        release->owed_ns = caused;
    release->is_brief = false;
}

/* What is known is counted once, and the rest of a sample as often as it stands for. */
static void estimate(struct release *release, const struct od_hold *hold, unsigned notes,
                     uint64_t from)
{
    release->hold_ns = od_elapsed(from, release->at);
    release->acquisitions = notes & OD_CREDITED ? 1 : 0;
    if ((notes & (OD_SAMPLED | OD_CREDITED)) != OD_SAMPLED)
        return;
    uint64_t unasked = od_elapsed(hold->since, from);
    release->acquisitions = (uint32_t)hold->weight;
    release->hold_ns += unasked + od_min(unasked * (hold->weight - 1), MOST_PER_SAMPLE_NS);
}

/* It was taken by another thread, or before the window, or among too many others. */
static void strike_from_taker(const struct od_subject *lock)
{
    struct od_seat *taker = lock->owner ? od_seat_of(*lock->owner) : NULL;
    struct od_site *site = taker ? od_site_of(&taker->holds, lock->address) : NULL;
    const void *expected = lock->address;
    uint64_t shown = (uintptr_t)expected;
    if (site && atomic_compare_exchange_strong(&site->shown->address, &shown, 0))
        atomic_compare_exchange_strong(&site->object, &expected, NULL);
}

bool od_holder_releasing(struct od_release *room, struct od_site *site,
                         const struct od_subject *lock)
{
    if (!site)
        strike_from_taker(lock);
    const struct od_hold *hold = site ? hold_of(od_own_seat(), site) : NULL;
    unsigned notes = hold ? site->notes : 0;
    bool has_credit = od_has_credit(lock->tag);
    if (!notes && !has_credit)
        return false;
    struct release *release = (struct release *)room;
    *release = (struct release){.site = hold ? site : NULL, .at = od_quick_ns()};
    uint64_t from = release->at;
    if (has_credit || (notes & OD_CREDITED))
        from = take_blame(release, hold, notes, lock);
    if (has_credit && !hold)
        od_ledger_restart(lock, release->at);
    estimate(release, hold, notes, from);
    if (waiters_of(lock) && ((notes & OD_STALLS) || (lock->tag->credit & OD_MORPHED)))
        note_stall(release, hold, notes, lock, from);
    bool fresh;
    release->key = od_key_of(lock, &fresh);
    return od_window.profiles &&
           (release->hold_ns || release->acquisitions || release->owed_ns || (notes & OD_HAS_DUES));
}

static void charge(struct od_seat *seat, const struct release *release, uintptr_t caller)
{
    uint64_t share = od_books_sample(&seat->books, OD_HOLDS, release->owed_ns);
    uint32_t lock = share ? od_lock_find(release->key, false) : 0;
    if (!lock)
        return;
    const struct od_site *site = release->site;
    uint32_t stack = site ? site->stack : 0;
    if (!stack)
        stack = site ? od_stack_of_site(site, caller) : od_stack_here(caller);
    od_lock_charge(lock, release->is_brief ? OD_REC_BRIEF_HOLDER : OD_REC_HOLDER, stack, 1, share);
    od_sampler_took(&od_samplers[OD_HOLDS], share, od_now());
}

void od_holder_released(struct od_release *room, void *caller)
{
    const struct release *release = (const struct release *)room;
    struct od_seat *seat = od_own_seat();
    if (!seat || !OD_SEAT_ENTER(seat))
        return;
    struct od_books *books = &seat->books;
    od_books_tidy(seat, release->at);
    uint32_t epoch = od_epoch();
    if (od_epoch_is_open(epoch)) {
        if (books->epoch != epoch)
            od_books_open(books, epoch);
        if ((release->acquisitions || release->hold_ns) &&
            (release->hold_ns >= OD_LONG_WAIT_NS ||
             !od_books_add_holds(books, release->key, release->acquisitions, release->hold_ns)))
            od_lock_add_holds(release->key, release->acquisitions, release->hold_ns);
        if (release->owed_ns)
            charge(seat, release, (uintptr_t)caller);
    }
    /* Those of a lock that is still held wait for its release. */
    if (books->due_count && (!books->dues[0].site || !books->dues[0].site->object))
        od_books_settle(seat, (uintptr_t)caller);
    od_seat_leave(seat);
}

int32_t od_some_reader(const void *rwlock)
{
    struct od_seat *seat = od_newest_seat();
    for (int i = 0; seat && i < SEATS_SEARCHED; i++, seat = seat->older)
        if (od_site_of(&seat->holds, rwlock))
            return seat->tid;
    return 0;
}

uint32_t od_holder_stack(int32_t tid, const void *lock)
{
    struct od_seat *holder = od_seat_of(tid);
    const struct od_site *site = holder ? od_site_of(&holder->holds, lock) : NULL;
    if (!site)
        return 0;
    /* The holder may let go and take another at any moment, so the copy is checked. */
    struct od_site copy;
    memcpy(&copy, site, sizeof copy);
    atomic_thread_fence(memory_order_acquire);
    if (site->object != lock || site->caller != copy.caller)
        return 0;
    return copy.stack ? copy.stack : od_stack_of_site(&copy, 0);
}
