#include "shim/glibc.h"

#include <dlfcn.h>
#include <errno.h>
#include <gnu/lib-names.h>

#include "core/platform/clock.h"
#include "core/thread/counters.h"
#include "shim/thread.h"

static void *_Atomic addresses[OD_GLIBC_FUNCTION_COUNT];
static _Atomic bool timedwait_is_wrapped;

static int unsupported(void)
{
    return ENOSYS;
}

static void *look_up(enum od_glibc_function function)
{
    static const struct {
        const char *name, *version;
    } symbols[] = {
#define X(name, version) {"pthread_" #name, version},
        OD_GLIBC_FUNCTIONS(X)
#undef X
    };
    int saved_errno = errno;
    void *address = dlvsym(RTLD_NEXT, symbols[function].name, symbols[function].version);
    errno = saved_errno;
    return address ? address : (void *)unsupported;
}

void *od_glibc_function(enum od_glibc_function function)
{
    void *address = atomic_load_explicit(&addresses[function], memory_order_relaxed);
    if (od_unlikely(!address)) {
        address = look_up(function);
        atomic_store_explicit(&addresses[function], address, memory_order_relaxed);
    }
    return address;
}

void *od_glibc_forward(enum od_glibc_function function)
{
    od_shim_enter();
    od_count(OD_FORWARDED_CALLS);
    return od_glibc_function(function);
}

void od_glibc_resolve(void)
{
    for (enum od_glibc_function function = 0; function < OD_GLIBC_FUNCTION_COUNT; function++)
        od_glibc_function(function);

    /* A search from libc's own handle passes over every preload. */
    void *libc = dlopen(LIBC_SO, RTLD_LAZY | RTLD_NOLOAD);
    od_clock_fn *clock = libc ? (od_clock_fn *)dlsym(libc, "clock_gettime") : NULL;
    if (!clock)
        return;
    od_clock_use(clock);
    /* Before 2.34 the function is libpthread's, and libc has only a stub. */
#if !__GLIBC_PREREQ(2, 34)
    libc = dlopen(LIBPTHREAD_SO, RTLD_LAZY | RTLD_NOLOAD);
#endif
    void *bare = dlvsym(libc, "pthread_cond_timedwait", OD_V_COND);
    atomic_store(&timedwait_is_wrapped,
                 clock != clock_gettime && bare != od_glibc_function(OD_GLIBC_cond_timedwait));
}

bool od_glibc_timedwait_is_wrapped(void)
{
    return atomic_load_explicit(&timedwait_is_wrapped, memory_order_relaxed);
}
