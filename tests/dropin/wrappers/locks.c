/* Wraps lock calls as a tracer does, with look-ups in its constructor or at each first call. */
#include <pthread.h>

#include "tests/dropin/harness/calls.h"
#include "tests/dropin/wrappers/next.h"

static __typeof__(&pthread_mutex_lock) next_lock(void)
{
    return NEXT(pthread_mutex_lock);
}

static __typeof__(&pthread_mutex_unlock) next_unlock(void)
{
    return NEXT(pthread_mutex_unlock);
}

#ifdef EAGER
__attribute__((constructor)) static void look_up_early(void)
{
    next_lock();
    next_unlock();
}
#endif

int pthread_mutex_lock(pthread_mutex_t *mutex)
{
    return next_lock()(mutex);
}

int pthread_mutex_unlock(pthread_mutex_t *mutex)
{
    return next_unlock()(mutex);
}

int pthread_cond_wait(pthread_cond_t *cond, pthread_mutex_t *mutex)
{
    return NEXT(pthread_cond_wait)(cond, mutex);
}

int pthread_cond_signal(pthread_cond_t *cond)
{
    return NEXT(pthread_cond_signal)(cond);
}

/* What the wrapper would use for locks of its own. */
void wrapper_calls(struct calls *calls);

void wrapper_calls(struct calls *calls)
{
    calls->lock = next_lock();
    calls->unlock = next_unlock();
}
