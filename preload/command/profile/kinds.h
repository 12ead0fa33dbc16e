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

/* In a few words, whatever makes it other than a mutex or condvar on the core; or NULL. */
static inline const char *kind_mark(unsigned kind, unsigned traits)
{
    if (kind != OD_REC_MUTEX && kind != OD_REC_CONDVAR)
        return kind_name(kind, false);
    for (unsigned bit = OD_TRAIT_COUNT; bit-- > 0;)
        if (traits >> bit & 1)
            return trait_name(bit);
    return NULL;
}

#endif
