#include "core/thread/slab.h"

#include <stddef.h>
#include <sys/mman.h>

#include "core/platform/syscall.h"
#include "core/thread/counters.h"

/* Each slab is twice the last, so that their directory is short. */
enum {
    FIRST_SLAB_BITS = 6,
    FIRST_SLAB_EVENTS = 1 << FIRST_SLAB_BITS,
    SLABS = OD_INDEX_BITS - FIRST_SLAB_BITS
};

static struct od_event first_slab[FIRST_SLAB_EVENTS];
static struct od_event *_Atomic slabs[SLABS] = {first_slab};

static struct {
    _Alignas(128) _Atomic uint32_t cut;
    /* The top's index, below a count of pops that defeats ABA. */
    _Alignas(128) _Atomic uint64_t free_list;
} pool;

#define ONE_POP (UINT64_C(1) << 32)

static int slab_of(uint32_t index)
{
    return 31 - __builtin_clz(index - 1 + FIRST_SLAB_EVENTS) - FIRST_SLAB_BITS;
}

struct od_event *od_event_at(uint32_t index)
{
    if (index == 0 || index > od_slab_events())
        return NULL;
    int slab = slab_of(index);
    uint32_t before = ((uint32_t)FIRST_SLAB_EVENTS << slab) - FIRST_SLAB_EVENTS;
    return atomic_load_explicit(&slabs[slab], memory_order_acquire) + (index - 1 - before);
}

uint32_t od_slab_events(void)
{
    return atomic_load(&pool.cut);
}

static bool map_slab(int slab)
{
    if (slab >= SLABS)
        return false;
    if (atomic_load(&slabs[slab]))
        return true;
    long address = od_syscall(SYS_mmap, 0, (long)sizeof first_slab << slab, PROT_READ | PROT_WRITE,
                              MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (address < 0)
        return false;
    /* The loser of a race leaks untouched address space, as a sandbox may forbid munmap. */
    struct od_event *none = NULL;
    atomic_compare_exchange_strong(&slabs[slab], &none, (struct od_event *)address);
    return true;
}

static struct od_event *cut_event(void)
{
    uint32_t cut = atomic_load(&pool.cut);
    do {
        if (!map_slab(slab_of(cut + 1)))
            return NULL;
    } while (!atomic_compare_exchange_weak(&pool.cut, &cut, cut + 1));
    struct od_event *event = od_event_at(cut + 1);
    event->index = cut + 1;
    od_count(OD_EVENTS_ALLOCATED);
    return event;
}

static struct od_event *pop_free(void)
{
    uint64_t top = atomic_load(&pool.free_list);
    for (struct od_event *event; (event = od_event_at((uint32_t)top));) {
        uint32_t next = atomic_load_explicit(&event->next_free, memory_order_relaxed);
        if (atomic_compare_exchange_weak(&pool.free_list, &top,
                                         top - (uint32_t)top + ONE_POP + next)) {
            od_count(OD_EVENTS_RECYCLED);
            return event;
        }
    }
    return NULL;
}

uint32_t od_slab_reclaim(void)
{
    uint32_t count = 0;
    for (uint32_t index = od_slab_events(); index > 0; index--) {
        struct od_event *event = od_event_at(index);
        if (od_event_state(event) == OD_SPARE && od_event_move(event, OD_SPARE, OD_IDLE)) {
            od_slab_recycle(event);
            count++;
        }
    }
    return count;
}

/*
 * Spares are taken back before a slab is added, as a thread that first locks after its last key
 * destructor never returns its own. Growing anyway, if they are few, keeps these searches rare.
 */
static bool reclaimed_enough(void)
{
    uint32_t cut = od_slab_events();
    int slab = slab_of(cut + 1);
    return slab < SLABS && !atomic_load(&slabs[slab]) && od_slab_reclaim() >= cut / 4;
}

struct od_event *od_slab_allocate(void)
{
    struct od_event *event = pop_free();
    if (!event && reclaimed_enough())
        event = pop_free();
    if (!event)
        event = cut_event();
    if (event)
        od_count(OD_EVENTS_IN_USE);
    return event;
}

void od_slab_recycle(struct od_event *event)
{
    od_count_by(OD_EVENTS_IN_USE, -1);
    uint64_t top = atomic_load(&pool.free_list);
    do
        atomic_store_explicit(&event->next_free, (uint32_t)top, memory_order_relaxed);
    while (
        !atomic_compare_exchange_weak(&pool.free_list, &top, top - (uint32_t)top + event->index));
}
