#include "preload/recorder/seats.h"

#include "preload/recorder/memory.h"
#include "preload/recorder/stack/seclusion.h"
#include "preload/recorder/window.h"

enum {
    HINTS = 1024,
    COUNT_SHIFT = 48
};

static struct od_seat *_Atomic newest;
static struct od_seat *_Atomic by_tid[HINTS];
/* A stack. The count of changes above the address keeps a stale pop from succeeding. */
static _Atomic uint64_t free_seats;

static struct od_seat *top_of(uint64_t stack)
{
    return (struct od_seat *)(stack & ((UINT64_C(1) << COUNT_SHIFT) - 1));
}

static uint64_t with_top(uint64_t stack, const struct od_seat *seat)
{
    return ((stack >> COUNT_SHIFT) + 1) << COUNT_SHIFT | (uintptr_t)seat;
}

static struct od_seat *pop(void)
{
    uint64_t stack = atomic_load(&free_seats);
    while (top_of(stack) && !atomic_compare_exchange_weak(
                                &free_seats, &stack, with_top(stack, top_of(stack)->next_free)))
        continue;
    return top_of(stack);
}

static void push(struct od_seat *seat)
{
    uint64_t stack = atomic_load(&free_seats);
    do
        seat->next_free = top_of(stack);
    while (!atomic_compare_exchange_weak(&free_seats, &stack, with_top(stack, seat)));
}

static struct od_seat *make(void)
{
    struct od_seat *seat = od_memory_new(sizeof *seat);
    if (!seat)
        return NULL;
    uint32_t id = od_window.profiles ? od_file_append(OD_REC_WAITS, 1) : 0;
    seat->shown = id ? od_entry(OD_REC_WAITS, id) : &seat->unshown;
    for (int i = 0; i < OD_MAX_HELD; i++)
        seat->holds.sites[i].shown = &seat->shown->held[i];
    seat->older = atomic_load(&newest);
    while (!atomic_compare_exchange_weak(&newest, &seat->older, seat))
        continue;
    return seat;
}

static void clear(struct od_seat *seat)
{
    for (int i = 0; i < OD_MAX_HELD; i++)
        od_site_hold(&seat->holds.sites[i], NULL);
    seat->holds.token.object = NULL;
    seat->shown->lock = 0;
}

struct od_seat *od_seat_take(void)
{
    if (od_is_secluded())
        return NULL;
    struct od_seat *seat = pop();
    if (!seat && !(seat = make()))
        return NULL;
    seat->busy = 0;
    seat->holds.countdown = 0;
    seat->holds.stamp = 0;
    seat->holder.pace = seat->waits.pace = (struct od_pace){0};
    seat->waits.depth = 0;
    seat->tid = od_self.tid;
    seat->shown->tid = (uint32_t)od_self.tid;
    atomic_store(&by_tid[(uint32_t)od_self.tid % HINTS], seat);
    od_holds = &seat->holds;
    return seat;
}

void od_seat_give(struct od_seat *seat)
{
    od_holds = NULL;
    atomic_signal_fence(memory_order_seq_cst);
    clear(seat);
    seat->tid = 0;
    seat->shown->tid = 0;
    push(seat);
}

struct od_seat *od_seat_of(int32_t tid)
{
    struct od_seat *seat = atomic_load(&by_tid[(uint32_t)tid % HINTS]);
    return seat && tid > 0 && seat->tid == tid ? seat : NULL;
}

struct od_seat *od_newest_seat(void)
{
    return atomic_load(&newest);
}

void od_seats_clear(void)
{
    for (struct od_seat *seat = od_newest_seat(); seat; seat = seat->older)
        clear(seat);
}

void od_seats_forked(void)
{
    od_holds = NULL;
    for (int i = 0; newest && i < HINTS; i++)
        by_tid[i] = NULL;
    newest = NULL;
    free_seats = 0;
}
