#include "tests/dropin/harness/lookup.h"

#include <dlfcn.h>
#include <gnu/lib-names.h>

#include "tests/dropin/harness/crowd.h"

void *glibc_handle(void)
{
    void *handle = dlopen(LIBPTHREAD_SO, RTLD_NOW | RTLD_NOLOAD);
    if (!handle)
        handle = dlopen(LIBC_SO, RTLD_NOW | RTLD_NOLOAD);
    CHECK(handle);
    return handle;
}

static void *find(void *handle, const char *name)
{
    void *function = dlsym(handle, name);
    if (!function)
        fail("%s was not found", name);
    return function;
}

struct calls calls_from(void *handle)
{
    return (struct calls){.lock = find(handle, "pthread_mutex_lock"),
                          .trylock = find(handle, "pthread_mutex_trylock"),
                          .timedlock = find(handle, "pthread_mutex_timedlock"),
                          .unlock = find(handle, "pthread_mutex_unlock"),
                          .wait = find(handle, "pthread_cond_wait"),
                          .timedwait = find(handle, "pthread_cond_timedwait"),
                          .signal = find(handle, "pthread_cond_signal"),
                          .broadcast = find(handle, "pthread_cond_broadcast"),
                          .cond_destroy = find(handle, "pthread_cond_destroy")};
}

static void share(const struct calls *calls, enum mutex_kind kind, enum cond_kind cond)
{
    struct monitor m;
    monitor_init(&m, kind, cond);
    crowd_run(&(struct crowd){.monitor = &m, .size = 4, .rounds = 48, .other_calls = calls});
    monitor_destroy(&m);
}

void share_with(const struct calls *calls)
{
    share(calls, DEFAULT, COND_DEFAULT);
    share(calls, RECURSIVE, COND_SHARED);
    share(calls, SHARED, COND_MONOTONIC);
}
