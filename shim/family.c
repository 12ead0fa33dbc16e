#include "shim/family.h"

#include "core/thread/thread.h"

unsigned od_families_left;

/* The mutex's fast paths have no test for this, so they are diverted. */
void od_replace_only(unsigned families)
{
    od_families_left = OD_ALL_FAMILIES & ~families;
    if (!od_replaces(OD_FAMILY_MUTEX))
        od_process_divert(true);
}
