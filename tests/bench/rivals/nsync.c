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

/* One call releases either kind of hold, so the lock must say which it has. */
struct rwlock {
    nsync_mu mutex;
    int is_written;
};

int pthread_rwlock_rdlock(pthread_rwlock_t *lock)
{
    nsync_mu_rlock(&((struct rwlock *)lock)->mutex);
    return 0;
}

int pthread_rwlock_wrlock(pthread_rwlock_t *lock)
{
    struct rwlock *inside = (struct rwlock *)lock;
    nsync_mu_lock(&inside->mutex);
    inside->is_written = 1;
    return 0;
}

int pthread_rwlock_unlock(pthread_rwlock_t *lock)
{
    struct rwlock *inside = (struct rwlock *)lock;
    if (inside->is_written) {
        inside->is_written = 0;
        nsync_mu_unlock(&inside->mutex);
    } else {
        nsync_mu_runlock(&inside->mutex);
    }
    return 0;
}
