/* Makes every mutex glibc's adaptive kind. Locking itself goes straight to glibc. */
#include <pthread.h>
#include <string.h>

int pthread_mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes)
{
    (void)attributes;
    static const pthread_mutex_t adaptive = PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP;
    memcpy(mutex, &adaptive, sizeof adaptive);
    return 0;
}
