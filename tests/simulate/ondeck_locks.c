/* The core, with the accesses that shim/ makes for plain objects that nobody observes. */
#include "core/cond/cond.h"
#include "core/mutex/mutex.h"
#include "core/rwlock/rwlock.h"
#include "tests/simulate/locks.h"

static void set_owner(struct od_mutex *mutex, int32_t owner)
{
    atomic_store_explicit(&mutex->owner, owner, memory_order_relaxed);
}

static void lock(void *mutex)
{
    od_prefetch_for_write(mutex);
    od_mutex_lock(mutex, NULL);
    set_owner(mutex, od_self.tid);
}

static void unlock(void *object)
{
    struct od_mutex *mutex = object;
    cache_touch(&mutex->kind, READ);
    set_owner(mutex, 0);
    od_mutex_unlock(mutex);
}

static void wait_on(void *cond, void *object)
{
    struct od_mutex *mutex = object;
    struct od_wait wait = {.cond = cond, .mutex = mutex};
    set_owner(mutex, 0);
    od_wait_begin(&wait);
    if (!od_wait_spin(&wait))
        od_wait_park(&wait, od_futex_wait);
    od_wait_end(&wait);
    set_owner(mutex, od_self.tid);
}

static void notify(void *cond, bool all)
{
    if (!od_wait_set_is_empty(cond))
        od_cond_notify(cond, all, NULL);
}

static void read_lock(void *rwlock)
{
    enum od_rw_step step = od_rwlock_read_fast(rwlock);
    if (step == OD_RW_DONE || (step == OD_RW_HALF_DONE && !od_rw_slot_withdraw(rwlock)))
        return;
    if (od_rwlock_read_at_once(rwlock) != OD_RW_ACQUIRED)
        od_rwlock_read_slow(rwlock, NULL);
}

static void write_lock(void *rwlock)
{
    od_prefetch_for_write(rwlock);
    enum od_rw_step step = od_rwlock_write_fast(rwlock);
    if (step == OD_RW_DONE || (step == OD_RW_HALF_DONE && od_rwlock_write_or_leave(rwlock)))
        return;
    if (!od_rwlock_write_at_once(rwlock))
        od_rwlock_write_slow(rwlock, NULL);
}

static void rw_unlock(void *object)
{
    struct od_rwlock *rwlock = object;
    enum od_rw_step step = od_rwlock_unlock_fast(rwlock);
    if (step == OD_RW_HALF_DONE)
        od_mutex_unlock_slow(&rwlock->mutex);
    else if (step == OD_RW_NOT_BEGUN)
        od_rwlock_unlock(rwlock);
}

const struct locks ondeck_locks = {"ondeck", lock,      unlock,     wait_on,
                                   notify,   read_lock, write_lock, rw_unlock};
