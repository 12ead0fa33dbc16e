/* nsync behind the calls that the patterns make. Zero bytes are a valid mutex and condvar. */
#include <nsync.h>
#include <pthread.h>

_Static_assert(sizeof(nsync_mu) <= sizeof(pthread_mutex_t), "it lives in the caller's bytes");
_Static_assert(sizeof(nsync_cv) <= sizeof(pthread_cond_t), "it lives in the caller's bytes");

int pthread_mutex_lock(pthread_mutex_t *mutex)
{
    nsync_mu_lock((nsync_mu *)mutex);
    return 0;
}

int pthread_mutex_unlock(pthread_mutex_t *mutex)
{
    nsync_mu_unlock((nsync_mu *)mutex);
    return 0;
}

int pthread_cond_wait(pthread_cond_t *cond, pthread_mutex_t *mutex)
{
    nsync_cv_wait((nsync_cv *)cond, (nsync_mu *)mutex);
    return 0;
}

int pthread_cond_signal(pthread_cond_t *cond)
{
    nsync_cv_signal((nsync_cv *)cond);
    return 0;
}

int pthread_cond_broadcast(pthread_cond_t *cond)
{
    nsync_cv_broadcast((nsync_cv *)cond);
    return 0;
}
