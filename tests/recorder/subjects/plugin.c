/* Built twice, under two names, to be loaded in turn at one address. */
#include <pthread.h>

pthread_mutex_t PLUGIN_LOCK = PTHREAD_MUTEX_INITIALIZER;

void *PLUGIN_WAITER(void *mutex);

void *PLUGIN_WAITER(void *mutex)
{
    volatile char frame[PLUGIN_FRAME_SIZE];
    frame[0] = (char)pthread_mutex_lock(mutex);
    pthread_mutex_unlock(mutex);
    return frame[0] ? mutex : NULL;
}
