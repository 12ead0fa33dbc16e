/* How a wrapper finds the function that it hides. */
#ifndef ONDECK_TESTS_DROPIN_WRAPPERS_NEXT_H
#define ONDECK_TESTS_DROPIN_WRAPPERS_NEXT_H

#include <dlfcn.h>
#include <errno.h>
#include <stdatomic.h>
#include <string.h>

#include "shim/versions.h"

static inline void *find_next(void *_Atomic *cache, const char *name)
{
    if (!*cache) {
        int saved_errno = errno;
        /* Before glibc 2.36, dlsym would find the old condvar. */
        void *found = strstr(name, "_cond_") ? dlvsym(RTLD_NEXT, name, OD_V_COND) : NULL;
        *cache = found ? found : dlsym(RTLD_NEXT, name);
        errno = saved_errno;
    }
    return *cache;
}

/* Looks the function up when this place is first reached. */
#define NEXT(function)                                                                             \
    ({                                                                                             \
        static void *_Atomic cache;                                                                \
        (__typeof__(&(function)))find_next(&cache, #function);                                     \
    })

#endif
