#include "tests/dropin/plugins/plugin.h"

#include <dlfcn.h>

#pragma weak plugin_loading

#ifdef LAZY
/* A function whose address is taken is bound at load, so this build of the plugin takes none. */
#define THROUGH_PLT(function, parameters, ...)                                                     \
    static int lazy_##function parameters                                                          \
    {                                                                                              \
        return function(__VA_ARGS__);                                                              \
    }

THROUGH_PLT(pthread_mutex_lock, (pthread_mutex_t * m), m)
THROUGH_PLT(pthread_mutex_trylock, (pthread_mutex_t * m), m)
THROUGH_PLT(pthread_mutex_timedlock, (pthread_mutex_t * m, const struct timespec *t), m, t)
THROUGH_PLT(pthread_mutex_unlock, (pthread_mutex_t * m), m)
THROUGH_PLT(pthread_cond_wait, (pthread_cond_t * c, pthread_mutex_t *m), c, m)
THROUGH_PLT(pthread_cond_timedwait,
            (pthread_cond_t * c, pthread_mutex_t *m, const struct timespec *t), c, m, t)
THROUGH_PLT(pthread_cond_signal, (pthread_cond_t * c), c)
THROUGH_PLT(pthread_cond_broadcast, (pthread_cond_t * c), c)
THROUGH_PLT(pthread_cond_destroy, (pthread_cond_t * c), c)

const struct calls plugin_calls = CALLS(lazy_pthread_mutex, lazy_pthread_cond);
#else
const struct calls plugin_calls = CALLS(pthread_mutex, pthread_cond);
#endif

__attribute__((constructor)) static void announce(void)
{
    if (plugin_loading)
        plugin_loading(&plugin_calls);
}

void *plugin_open(const char *name, int flags)
{
    void *volatile handle = dlopen(name, flags); /* No tail call: this plugin is the caller. */
    return handle;
}
