/* The objects that can be observed. Recordings store these by position: only ever append. */
#ifndef ONDECK_SHIM_OBJECTS_H
#define ONDECK_SHIM_OBJECTS_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* X(identifier, name, plural, whether it is a lock). A wait for anything else may be idleness. */
#define OD_OBJECT_KINDS(X)                                                                         \
    X(MUTEX, "mutex", "mutexes", true)                                                             \
    X(CONDVAR, "condvar", "condvars", false)                                                       \
    X(BARRIER, "barrier", "barriers", false)                                                       \
    X(SPIN_LOCK, "spin lock", "spin locks", true)                                                  \
    X(RWLOCK, "rwlock", "rwlocks", true)                                                           \
    X(SEMAPHORE, "semaphore", "semaphores", false)

/* X(identifier, name), one bit each. */
#define OD_OBJECT_TRAITS(X)                                                                        \
    X(GLIBC, "glibc")                                                                              \
    X(SHARED, "process-shared")                                                                    \
    X(ROBUST, "robust")                                                                            \
    X(PRIORITY, "priority")

enum od_object_kind {
    OD_NO_OBJECT,
#define X(identifier, ...) OD_OBJECT_##identifier,
    OD_OBJECT_KINDS(X)
#undef X
    OD_OBJECT_KIND_END
};

enum {
#define X(identifier, name) OD_TRAIT_BIT_##identifier,
    OD_OBJECT_TRAITS(X)
#undef X
    OD_TRAIT_COUNT
};

#define OD_TRAIT(identifier) (1u << OD_TRAIT_BIT_##identifier)

static inline bool od_kind_is_lock(unsigned kind)
{
#define X(identifier, name, plural, is_lock) | (unsigned)(is_lock) << OD_OBJECT_##identifier
    return kind < OD_OBJECT_KIND_END && (0u OD_OBJECT_KINDS(X)) >> kind & 1;
#undef X
}

enum {
    OD_MAX_HELD = 8
};

/* In the pc of a lock that is held for reading. */
#define OD_HELD_TO_READ (UINT64_C(1) << 63)

/* A lock that a thread holds, unless the address is zero, and the call that took it. */
struct od_held {
    _Atomic uint64_t address;
    _Atomic uint64_t pc;
};

#endif
