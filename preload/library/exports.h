/* Every symbol that the library replaces, in every version that libc has. */
#ifndef ONDECK_PRELOAD_LIBRARY_EXPORTS_H
#define ONDECK_PRELOAD_LIBRARY_EXPORTS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The ways into an entry point and out of it, other than the usual. */
struct od_route {
    void *from_libc;       /* What libc's own symbol is to point at. */
    bool concerns_time;    /* It takes a deadline, or tells which clock a condvar has. */
    void *_Atomic wrapper; /* A later preload's function, which the entry point defers to. */
};

struct od_export {
    const char *name;
    const char *version;
    struct od_route *route;
};

extern const struct od_export od_exports[];
extern const size_t od_export_count;

/* Where the dynamic loader lies. It must be set before libc's symbols are redirected. */
extern struct od_range {
    uintptr_t start, size;
} od_loader_range;

#endif
