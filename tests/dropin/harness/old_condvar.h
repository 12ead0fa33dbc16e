/* The condvar of binaries linked before glibc 2.3.2: one pointer, allocated on first use. */
#ifndef ONDECK_TESTS_DROPIN_HARNESS_OLD_CONDVAR_H
#define ONDECK_TESTS_DROPIN_HARNESS_OLD_CONDVAR_H

#include <pthread.h>

#ifdef __x86_64__
#define HAVE_OLD_CONDVAR 1
#define OLD_VERSION(name) __asm__(".symver old_cond_" #name ", pthread_cond_" #name "@GLIBC_2.2.5")
#else
#define HAVE_OLD_CONDVAR 0
#endif

#if HAVE_OLD_CONDVAR
int old_cond_init(pthread_cond_t *cond, const pthread_condattr_t *attributes);
int old_cond_destroy(pthread_cond_t *cond);
int old_cond_wait(pthread_cond_t *cond, pthread_mutex_t *mutex);
int old_cond_timedwait(pthread_cond_t *cond, pthread_mutex_t *mutex, const struct timespec *time);
int old_cond_signal(pthread_cond_t *cond);
int old_cond_broadcast(pthread_cond_t *cond);
OLD_VERSION(init);
OLD_VERSION(destroy);
OLD_VERSION(wait);
OLD_VERSION(timedwait);
OLD_VERSION(signal);
OLD_VERSION(broadcast);
#endif

#endif
