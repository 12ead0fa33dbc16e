/* Which families run on the core. The rest are glibc's, whatever their kind. */
#ifndef ONDECK_SHIM_FAMILY_H
#define ONDECK_SHIM_FAMILY_H

#include "core/platform/cpu.h"
#include "shim/families.h"

extern OD_HIDDEN unsigned od_families_left;

static inline bool od_replaces(enum od_family family)
{
    return !(od_families_left >> family & 1);
}

/* Must come before the first call on any object, since the two formats do not mix. */
void od_replace_only(unsigned families);

#endif
