/* Every symbol that the library replaces, in every version that libc has. */
#ifndef ONDECK_PRELOAD_LIBRARY_EXPORTS_H
#define ONDECK_PRELOAD_LIBRARY_EXPORTS_H

#include <stddef.h>

/* For the loader's tables, which RTLD_DEEPBIND consults without asking the library. */
struct od_export {
    const char *name;
    const char *version;
    void *function;
};

extern const struct od_export od_exports[];
extern const size_t od_export_count;

#endif
