/* What surrounds each acquisition and release while collecting, for a lock of any kind. */
#ifndef ONDECK_SHIM_NOTES_H
#define ONDECK_SHIM_NOTES_H

#include "shim/observer.h"
#include "shim/thread.h"

enum {
    OD_SMALLEST_PAGE = 4096
};

static inline bool od_spans_pages(uintptr_t sp)
{
    return sp % OD_SMALLEST_PAGE > OD_SMALLEST_PAGE - OD_SITE_WORDS * sizeof(uintptr_t);
}

/* Fills a free site, or else the last. The copy is made from this page alone, or not at all. */
static inline struct od_site *od_site_fill(struct od_holds *holds, void *caller,
                                           struct od_registers registers)
{
    struct od_site *site = od_site_of(holds, NULL);
    if (od_unlikely(!site))
        site = &holds->sites[OD_MAX_HELD - 1];
    site->notes = 0;
    site->stack = 0;
    site->caller = (uintptr_t)caller;
    site->registers = registers;
    atomic_store_explicit(&site->shown->pc, (uintptr_t)caller - 1, memory_order_relaxed);
    if (od_likely(!od_spans_pages(registers.sp)))
        __builtin_memcpy(site->words, (const void *)registers.sp, sizeof site->words);
    return site;
}

/* So that it is built only where it is needed. A plain copy is made ahead, with loads that stall.
 */
static inline struct od_subject od_rebuilt(struct od_subject from)
{
    return (struct od_subject){from.address, from.tag,    from.owner,
                               from.kind,    from.traits, from.reads};
}

/* Comes before a lock call's first attempt. NULL if the call is not to be noted. */
static inline __attribute__((always_inline)) struct od_site *
od_note_approach(const struct od_tag *tag, void *caller, struct od_registers registers)
{
    if (od_likely(!od_is_collecting()))
        return NULL;
    if (od_unlikely(!od_holds))
        od_the_observer()->enrol();
    struct od_holds *holds = od_holds;
    if (od_unlikely(!holds))
        return NULL;
    if (od_unlikely(holds->stamp != od_process_stamp()))
        od_open_short_way(holds);
    struct od_site *site = od_site_fill(holds, caller, registers);
    bool has_credit = od_has_credit(tag);
    if (od_unlikely(--holds->countdown <= 0 || has_credit || od_spans_pages(registers.sp)))
        od_the_observer()->approaching(site, has_credit);
    return site;
}

static inline void od_note_acquisition(struct od_site *site, struct od_subject subject)
{
    if (!site)
        return;
    if (subject.reads)
        atomic_store_explicit(&site->shown->pc, (site->caller - 1) | OD_HELD_TO_READ,
                              memory_order_relaxed);
    od_site_hold(site, subject.address);
    if (od_unlikely(site->notes || od_has_credit(subject.tag))) {
        struct od_subject copy = od_rebuilt(subject);
        od_the_observer()->acquired(site, &copy);
    }
}

/* Comes before the owner is cleared. If it returns true, od_note_released must follow. */
static inline bool od_note_releasing(struct od_release *release, struct od_subject subject)
{
    if (od_likely(!od_is_collecting()))
        return false;
    struct od_site *site = od_holds ? od_site_of(od_holds, subject.address) : NULL;
    if (site)
        od_site_hold(site, NULL);
    if (od_likely(site && !site->notes && !od_has_credit(subject.tag)))
        return false;
    struct od_subject copy = od_rebuilt(subject);
    return od_the_observer()->releasing(release, site, &copy);
}

static inline void od_note_released(struct od_release *release, void *caller)
{
    od_the_observer()->released(release, caller);
}

static inline void od_note_creation(struct od_tag *tag, void *caller)
{
    if (od_unlikely(od_is_collecting())) {
        od_shim_enter();
        od_the_observer()->created(tag, caller);
    }
}

#endif
