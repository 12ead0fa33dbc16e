/* A broken lock, to test the benchmark's checks. FAULT=shut admits nobody; otherwise, everybody. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int pthread_mutex_lock(pthread_mutex_t *mutex)
{
    (void)mutex;
    const char *fault = getenv("FAULT");
    while (fault && strcmp(fault, "shut") == 0)
        pause();
    return 0;
}

int pthread_mutex_unlock(pthread_mutex_t *mutex)
{
    (void)mutex;
    return 0;
}
