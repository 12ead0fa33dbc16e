/*
 * What each thread holds, and where it took it, kept while collecting. Nobody knows beforehand
 * which hold will make others wait, and by its end the function that locked may be gone from the
 * stack. So every acquisition copies the top of the stack, before it has the lock.
 */
#ifndef ONDECK_SHIM_HELD_H
#define ONDECK_SHIM_HELD_H

#include <stddef.h>

#include "core/platform/cpu.h"
#include "shim/objects.h"

enum {
    OD_SITE_WORDS = 12 /* Enough for the frames of a few wrappers. */
};

struct od_registers {
    uintptr_t pc;
    uintptr_t sp;
    uintptr_t fp;
};

/* The registers as they will be once the function that this is written in has returned. */
#define OD_OUTER_REGISTERS                                                                         \
    ((struct od_registers){(uintptr_t)__builtin_return_address(0), (uintptr_t)OD_OUTER_SP,         \
                           *(uintptr_t *)__builtin_frame_address(0)})

#if defined(__aarch64__) && defined(__clang__)
#define OD_OUTER_SP __builtin_sponentry()
#else
#define OD_OUTER_SP __builtin_dwarf_cfa()
#endif

/* One lock call. It is free for another while its object is NULL. */
struct od_site {
    const void *_Atomic object;
    struct od_held *shown; /* Where other processes see it. */
    uint32_t notes;        /* The observer's, as is the next. If any, it is told of this hold. */
    uint32_t stack;
    uintptr_t caller;
    struct od_registers registers; /* The caller's, or those of a frame of the library's. */
    _Alignas(16) uintptr_t words[OD_SITE_WORDS]; /* From registers.sp up. */
};

struct od_holds {
    int32_t countdown; /* Of acquisitions, until the observer wants one. */
    /* The process's stamp, if the core's mutexes may take the short way through diverted.c, and
     * the thread's own counter of acquisitions for that way. */
    uint32_t stamp;
    _Atomic uint64_t *acquires;
    struct od_site sites[OD_MAX_HELD];
    struct od_site token; /* The last semaphore taken, until the thread posts it. Never shown. */
};

/* NULL until the observer has enrolled the thread. */
extern OD_HIDDEN __thread struct od_holds *od_holds __attribute__((tls_model("initial-exec")));

/* NULL if there is none. */
static inline struct od_site *od_site_of(struct od_holds *holds, const void *object)
{
    if (od_likely(atomic_load_explicit(&holds->sites->object, memory_order_relaxed) == object))
        return holds->sites;
    for (struct od_site *site = holds->sites + 1; site < holds->sites + OD_MAX_HELD; site++)
        if (atomic_load_explicit(&site->object, memory_order_relaxed) == object)
            return site;
    return NULL;
}

static inline void od_count_acquisition(struct od_holds *holds)
{
    uint64_t count = atomic_load_explicit(holds->acquires, memory_order_relaxed);
    atomic_store_explicit(holds->acquires, count + 1, memory_order_relaxed);
}

static inline void od_site_hold(struct od_site *site, const void *object)
{
    atomic_store_explicit(&site->object, object, memory_order_release);
    atomic_store_explicit(&site->shown->address, (uintptr_t)object, memory_order_release);
}

#endif
