#include "preload/library/exports.h"

#include "shim/c11.h"
#include "shim/cancel.h"
#include "shim/cond.h"
#include "shim/foreign.h"
#include "shim/mutex.h"
#include "shim/old_cond.h"
#include "shim/rwlock.h"
#include "shim/sem.h"

#define CALLER __builtin_return_address(0)

/* Declares and begins an exported function. The version script hides it under this name. */
#define EXPORTED(type, name, ...)                                                                  \
    __attribute__((visibility("default"))) type od_entry_##name(__VA_ARGS__);                      \
    type od_entry_##name(__VA_ARGS__)

/* An entry point that is the same by every route. */
#define ENTRY(type, name, ...)                                                                     \
    __attribute__((visibility("default"))) type od_entry_##name(__VA_ARGS__);                      \
    static struct od_route route_##name = {.from_libc = od_entry_##name};                          \
    type od_entry_##name(__VA_ARGS__)

/* One that goes by way of a later wrapper of the clock, which then comes back through libc. */
/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments come with theirs */
#define TIME_ENTRY(name, parameters, arguments, result)                                            \
    static int direct_##name parameters                                                            \
    {                                                                                              \
        return result;                                                                             \
    }                                                                                              \
    static struct od_route route_##name = {.from_libc = direct_##name, .concerns_time = true};     \
    __attribute__((visibility("default"))) int od_entry_##name parameters;                         \
    int od_entry_##name parameters                                                                 \
    {                                                                                              \
        __typeof__(&direct_##name) wrapper =                                                       \
            atomic_load_explicit(&route_##name.wrapper, memory_order_relaxed);                     \
        return od_unlikely(wrapper) ? wrapper arguments : (result);                                \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

/*
 * The loader takes lock and unlock from libc's symbols, for mutexes of its own that libc also locks
 * by internal calls. Those must stay glibc's.
 */
struct od_range od_loader_range;

static bool is_the_loaders(const pthread_mutex_t *mutex)
{
    return od_unlikely((uintptr_t)mutex - od_loader_range.start < od_loader_range.size);
}

static int lock_from_libc(pthread_mutex_t *mutex)
{
    return is_the_loaders(mutex) ? OD_GLIBC(mutex_lock)(mutex) : od_shim_lock(mutex, CALLER);
}

static int unlock_from_libc(pthread_mutex_t *mutex)
{
    return is_the_loaders(mutex) ? OD_GLIBC(mutex_unlock)(mutex) : od_shim_unlock(mutex, CALLER);
}

static struct od_route route_mutex_lock = {.from_libc = lock_from_libc};
static struct od_route route_mutex_unlock = {.from_libc = unlock_from_libc};

ENTRY(int, mutex_init, pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes)
{
    return od_shim_mutex_init(mutex, attributes, CALLER);
}

ENTRY(int, mutex_destroy, pthread_mutex_t *mutex)
{
    return od_shim_mutex_destroy(mutex);
}

__attribute__((aligned(64))) EXPORTED(int, mutex_lock, pthread_mutex_t *mutex)
{
    return od_shim_lock(mutex, CALLER);
}

__attribute__((aligned(64))) EXPORTED(int, mutex_unlock, pthread_mutex_t *mutex)
{
    return od_shim_unlock(mutex, CALLER);
}

ENTRY(int, mutex_trylock, pthread_mutex_t *mutex)
{
    return od_shim_trylock(mutex, CALLER);
}

TIME_ENTRY(mutex_timedlock, (pthread_mutex_t * mutex, const struct timespec *time), (mutex, time),
           od_shim_timedlock(mutex, OD_DEFAULT_CLOCK, time, CALLER))

TIME_ENTRY(mutex_clocklock, (pthread_mutex_t * mutex, clockid_t clock, const struct timespec *time),
           (mutex, clock, time),
           od_clock_is_valid(clock) ? od_shim_timedlock(mutex, clock, time, CALLER) : EINVAL)

/* For a mutex on the core, glibc answers these three from the kind alone. */
ENTRY(int, mutex_consistent, pthread_mutex_t *mutex)
{
    return OD_FORWARD(mutex_consistent)(mutex);
}

ENTRY(int, mutex_getprioceiling, const pthread_mutex_t *mutex, int *ceiling)
{
    return OD_FORWARD(mutex_getprioceiling)(mutex, ceiling);
}

ENTRY(int, mutex_setprioceiling, pthread_mutex_t *mutex, int ceiling, int *old_ceiling)
{
    return OD_FORWARD(mutex_setprioceiling)(mutex, ceiling, old_ceiling);
}

TIME_ENTRY(cond_init, (pthread_cond_t * cond, const pthread_condattr_t *attributes),
           (cond, attributes), od_shim_cond_init(cond, attributes, CALLER))

TIME_ENTRY(cond_destroy, (pthread_cond_t * cond), (cond), od_shim_cond_destroy(cond))

ENTRY(int, cond_signal, pthread_cond_t *cond)
{
    return od_shim_notify(cond, false);
}

ENTRY(int, cond_broadcast, pthread_cond_t *cond)
{
    return od_shim_notify(cond, true);
}

ENTRY(int, cond_wait, pthread_cond_t *cond, pthread_mutex_t *mutex)
{
    return od_shim_cond_wait(cond, mutex, OD_DEFAULT_CLOCK, NULL, CALLER);
}

TIME_ENTRY(cond_timedwait,
           (pthread_cond_t * cond, pthread_mutex_t *mutex, const struct timespec *time),
           (cond, mutex, time), od_shim_cond_wait(cond, mutex, OD_DEFAULT_CLOCK, time, CALLER))

TIME_ENTRY(cond_clockwait,
           (pthread_cond_t * cond, pthread_mutex_t *mutex, clockid_t clock,
            const struct timespec *time),
           (cond, mutex, clock, time),
           od_clock_is_valid(clock) ? od_shim_cond_wait(cond, mutex, clock, time, CALLER) : EINVAL)

ENTRY(int, rwlock_init, pthread_rwlock_t *rwlock, const pthread_rwlockattr_t *attributes)
{
    return od_shim_rwlock_init(rwlock, attributes, CALLER);
}

ENTRY(int, rwlock_destroy, pthread_rwlock_t *rwlock)
{
    return od_shim_rwlock_destroy(rwlock);
}

__attribute__((aligned(64))) ENTRY(int, rwlock_rdlock, pthread_rwlock_t *rwlock)
{
    return od_shim_rdlock(rwlock, CALLER);
}

__attribute__((aligned(64))) ENTRY(int, rwlock_wrlock, pthread_rwlock_t *rwlock)
{
    return od_shim_wrlock(rwlock, CALLER);
}

__attribute__((aligned(64))) ENTRY(int, rwlock_unlock, pthread_rwlock_t *rwlock)
{
    return od_shim_rwlock_unlock(rwlock, CALLER);
}

ENTRY(int, rwlock_tryrdlock, pthread_rwlock_t *rwlock)
{
    return od_shim_rwlock_trylock(rwlock, false, CALLER);
}

TIME_ENTRY(rwlock_timedrdlock, (pthread_rwlock_t * rwlock, const struct timespec *time),
           (rwlock, time), od_shim_rwlock_lock(rwlock, false, OD_DEFAULT_CLOCK, time, CALLER))

TIME_ENTRY(rwlock_clockrdlock,
           (pthread_rwlock_t * rwlock, clockid_t clock, const struct timespec *time),
           (rwlock, clock, time),
           od_clock_is_valid(clock) || !time
               ? od_shim_rwlock_lock(rwlock, false, clock, time, CALLER)
               : EINVAL)

ENTRY(int, rwlock_trywrlock, pthread_rwlock_t *rwlock)
{
    return od_shim_rwlock_trylock(rwlock, true, CALLER);
}

TIME_ENTRY(rwlock_timedwrlock, (pthread_rwlock_t * rwlock, const struct timespec *time),
           (rwlock, time), od_shim_rwlock_lock(rwlock, true, OD_DEFAULT_CLOCK, time, CALLER))

TIME_ENTRY(rwlock_clockwrlock,
           (pthread_rwlock_t * rwlock, clockid_t clock, const struct timespec *time),
           (rwlock, clock, time),
           od_clock_is_valid(clock) || !time
               ? od_shim_rwlock_lock(rwlock, true, clock, time, CALLER)
               : EINVAL)

ENTRY(int, sem_wait, sem_t *sem)
{
    return od_shim_sem_wait(sem, OD_DEFAULT_CLOCK, NULL, CALLER);
}

TIME_ENTRY(sem_timedwait, (sem_t * sem, const struct timespec *time), (sem, time),
           od_shim_sem_wait(sem, OD_DEFAULT_CLOCK, time, CALLER))

TIME_ENTRY(sem_clockwait, (sem_t * sem, clockid_t clock, const struct timespec *time),
           (sem, clock, time),
           od_clock_is_valid(clock) ? od_shim_sem_wait(sem, clock, time, CALLER)
                                    : OD_GLIBC(sem_clockwait)(sem, clock, time))

/* glibc always runs these. They are here for the recorder. */
ENTRY(int, sem_post, sem_t *sem)
{
    return od_shim_sem_post(sem, CALLER);
}

ENTRY(int, barrier_wait, pthread_barrier_t *barrier)
{
    return od_barrier_wait(barrier, CALLER);
}

ENTRY(int, spin_lock, pthread_spinlock_t *lock)
{
    return od_spin_lock(lock, CALLER);
}

ENTRY(int, spin_trylock, pthread_spinlock_t *lock)
{
    return od_spin_trylock(lock, CALLER);
}

ENTRY(int, spin_unlock, pthread_spinlock_t *lock)
{
    return od_spin_unlock(lock, CALLER);
}

ENTRY(int, cancel, pthread_t thread)
{
    return od_shim_cancel(thread);
}

ENTRY(int, mtx_init, pthread_mutex_t *mutex, int type)
{
    return od_c11_result(od_shim_mutex_init_c11(mutex, od_c11_kind(type), CALLER));
}

ENTRY(int, mtx_lock, pthread_mutex_t *mutex)
{
    return od_c11_result(od_shim_lock(mutex, CALLER));
}

ENTRY(int, mtx_trylock, pthread_mutex_t *mutex)
{
    return od_c11_result(od_shim_trylock(mutex, CALLER));
}

TIME_ENTRY(mtx_timedlock, (pthread_mutex_t * mutex, const struct timespec *time), (mutex, time),
           od_c11_result(od_shim_timedlock(mutex, OD_DEFAULT_CLOCK, time, CALLER)))

ENTRY(int, mtx_unlock, pthread_mutex_t *mutex)
{
    return od_c11_result(od_shim_unlock(mutex, CALLER));
}

ENTRY(int, cnd_init, pthread_cond_t *cond)
{
    return od_c11_result(od_shim_cond_init(cond, NULL, CALLER));
}

ENTRY(int, cnd_destroy, pthread_cond_t *cond)
{
    return od_shim_cond_destroy(cond);
}

ENTRY(int, cnd_signal, pthread_cond_t *cond)
{
    return od_c11_result(od_shim_notify(cond, false));
}

ENTRY(int, cnd_broadcast, pthread_cond_t *cond)
{
    return od_c11_result(od_shim_notify(cond, true));
}

ENTRY(int, cnd_wait, pthread_cond_t *cond, pthread_mutex_t *mutex)
{
    return od_c11_result(od_shim_cond_wait(cond, mutex, OD_DEFAULT_CLOCK, NULL, CALLER));
}

TIME_ENTRY(cnd_timedwait,
           (pthread_cond_t * cond, pthread_mutex_t *mutex, const struct timespec *time),
           (cond, mutex, time),
           od_c11_result(od_shim_cond_wait(cond, mutex, OD_DEFAULT_CLOCK, time, CALLER)))

#if OD_HAS_OLD_CONDVARS
TIME_ENTRY(old_cond_init, (struct od_old_cond * cond, const pthread_condattr_t *attributes),
           (cond, attributes), od_old_cond_init(cond, attributes))

TIME_ENTRY(old_cond_destroy, (struct od_old_cond * cond), (cond), od_old_cond_destroy(cond))

ENTRY(int, old_cond_signal, struct od_old_cond *cond)
{
    pthread_cond_t *real = od_old_cond_real(cond);
    return real ? od_shim_notify(real, false) : ENOMEM;
}

ENTRY(int, old_cond_broadcast, struct od_old_cond *cond)
{
    pthread_cond_t *real = od_old_cond_real(cond);
    return real ? od_shim_notify(real, true) : ENOMEM;
}

static int wait_on_old(struct od_old_cond *cond, pthread_mutex_t *mutex,
                       const struct timespec *time, void *caller)
{
    pthread_cond_t *real = od_old_cond_real(cond);
    return real ? od_shim_cond_wait(real, mutex, OD_DEFAULT_CLOCK, time, caller) : ENOMEM;
}

ENTRY(int, old_cond_wait, struct od_old_cond *cond, pthread_mutex_t *mutex)
{
    return wait_on_old(cond, mutex, NULL, CALLER);
}

TIME_ENTRY(old_cond_timedwait,
           (struct od_old_cond * cond, pthread_mutex_t *mutex, const struct timespec *time),
           (cond, mutex, time), wait_on_old(cond, mutex, time, CALLER))
#endif

#define DEFAULT "@@"
#define COMPAT "@"
#if __GLIBC_PREREQ(2, 34) /* Until then, dlsym finds these names too. */
#define RETIRED COMPAT
#else
#define RETIRED DEFAULT
#endif

#define SYMBOL(entry, name, binding, version)                                                      \
    __asm__(".symver od_entry_" #entry ", " #name binding version);
#include "preload/library/symbols.h"
#undef SYMBOL

const struct od_export od_exports[] = {
#define SYMBOL(entry, name, binding, version) {#name, version, &route_##entry},
#include "preload/library/symbols.h"
#undef SYMBOL
};

const size_t od_export_count = sizeof od_exports / sizeof *od_exports;
