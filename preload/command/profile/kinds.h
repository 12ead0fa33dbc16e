/* What to call each kind of object, and its traits. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_KINDS_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_KINDS_H

#include "preload/recorder/format.h"

/* For a kind that has been checked. */
static inline const char *kind_name(unsigned kind, bool plural)
{
#define X(identifier, name, names, is_lock) {name, names},
    static const char *const words[][2] = {{"", ""}, OD_OBJECT_KINDS(X)};
#undef X
    return words[kind][plural];
}

static inline const char *trait_name(unsigned bit)
{
#define X(identifier, name) name,
    static const char *const words[] = {OD_OBJECT_TRAITS(X)};
#undef X
    return words[bit];
}

/* The lists in which objects are ranked. */
enum list {
    LIST_MUTEXES,
    LIST_RWLOCKS,
    LIST_SEMAPHORES,
    LIST_CONDVARS,
    LISTS
};

struct list_info {
    enum od_rec_lock_kind usual;
    const char *key;  /* In JSON. */
    const char *note; /* Or NULL. */
};

static inline struct list_info list_info(enum list list)
{
    static const struct list_info lists[LISTS] = {
        {OD_REC_MUTEX, "locks", NULL},
        {OD_REC_RWLOCK, "rwlocks", NULL},
        {OD_REC_SEMAPHORE, "semaphores",
         "A semaphore may be a lock, or a queue on which a thread is just idle."},
        {OD_REC_CONDVAR, "condvars", "A wait on a condvar is often just an idle thread."}};
    return lists[list];
}

static inline enum list list_of(unsigned kind)
{
    for (enum list list = 0; list < LISTS; list++)
        if (list_info(list).usual == kind)
            return list;
    return od_kind_is_lock(kind) ? LIST_MUTEXES : LIST_CONDVARS;
}

/* In a few words, whatever makes it other than its list's usual kind on the core; or NULL. */
static inline const char *kind_mark(unsigned kind, unsigned traits)
{
    if (kind != list_info(list_of(kind)).usual)
        return kind_name(kind, false);
    for (unsigned bit = OD_TRAIT_COUNT; bit-- > 0;)
        if (traits >> bit & 1)
            return trait_name(bit);
    return NULL;
}

#endif
