/* Sets the clocks a day ahead, and translates every kind of deadline back. */
#include <pthread.h>

#include "tests/dropin/wrappers/next.h"

enum {
    DAY = 86400
};

#define REAL(time) (&(struct timespec){(time)->tv_sec - DAY, (time)->tv_nsec})

int clock_gettime(clockid_t clock, struct timespec *time)
{
    int result = NEXT(clock_gettime)(clock, time);
    time->tv_sec += DAY;
    return result;
}

int clock_nanosleep(clockid_t clock, int flags, const struct timespec *time, struct timespec *left)
{
    return NEXT(clock_nanosleep)(clock, flags, flags & TIMER_ABSTIME ? REAL(time) : time, left);
}

int pthread_mutex_timedlock(pthread_mutex_t *mutex, const struct timespec *time)
{
    return NEXT(pthread_mutex_timedlock)(mutex, REAL(time));
}

int pthread_mutex_clocklock(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *time)
{
    return NEXT(pthread_mutex_clocklock)(mutex, clock, REAL(time));
}

int pthread_cond_timedwait(pthread_cond_t *cond, pthread_mutex_t *mutex,
                           const struct timespec *time)
{
    return NEXT(pthread_cond_timedwait)(cond, mutex, REAL(time));
}

int pthread_cond_clockwait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                           const struct timespec *time)
{
    return NEXT(pthread_cond_clockwait)(cond, mutex, clock, REAL(time));
}
