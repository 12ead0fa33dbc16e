// Abseil's Mutex and CondVar behind the calls that the patterns make.
#include <absl/synchronization/mutex.h>
#include <new>
#include <pthread.h>

static_assert(sizeof(absl::Mutex) <= sizeof(pthread_mutex_t), "it lives in the caller's bytes");
static_assert(sizeof(absl::CondVar) <= sizeof(pthread_cond_t), "it lives in the caller's bytes");

static absl::Mutex *inside(pthread_mutex_t *mutex)
{
    return reinterpret_cast<absl::Mutex *>(mutex);
}

static absl::CondVar *inside(pthread_cond_t *cond)
{
    return reinterpret_cast<absl::CondVar *>(cond);
}

int pthread_mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t * /*attributes*/) noexcept
{
    // A build without NDEBUG would otherwise track the lock order on every call.
    absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
    new (mutex) absl::Mutex;
    return 0;
}

int pthread_mutex_lock(pthread_mutex_t *mutex) noexcept
{
    inside(mutex)->Lock();
    return 0;
}

int pthread_mutex_unlock(pthread_mutex_t *mutex) noexcept
{
    inside(mutex)->Unlock();
    return 0;
}

int pthread_cond_init(pthread_cond_t *cond, const pthread_condattr_t * /*attributes*/) noexcept
{
    new (cond) absl::CondVar;
    return 0;
}

int pthread_cond_wait(pthread_cond_t *cond, pthread_mutex_t *mutex)
{
    inside(cond)->Wait(inside(mutex));
    return 0;
}

int pthread_cond_signal(pthread_cond_t *cond) noexcept
{
    inside(cond)->Signal();
    return 0;
}

int pthread_cond_broadcast(pthread_cond_t *cond) noexcept
{
    inside(cond)->SignalAll();
    return 0;
}

// One call releases either kind of hold, so the lock must say which it has.
struct RwLock {
    absl::Mutex mutex;
    bool is_written = false;
};

static RwLock *inside(pthread_rwlock_t *lock)
{
    return reinterpret_cast<RwLock *>(lock);
}

int pthread_rwlock_init(pthread_rwlock_t *lock,
                        const pthread_rwlockattr_t * /*attributes*/) noexcept
{
    absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
    new (lock) RwLock;
    return 0;
}

int pthread_rwlock_rdlock(pthread_rwlock_t *lock) noexcept
{
    inside(lock)->mutex.ReaderLock();
    return 0;
}

int pthread_rwlock_wrlock(pthread_rwlock_t *lock) noexcept
{
    inside(lock)->mutex.Lock();
    inside(lock)->is_written = true;
    return 0;
}

int pthread_rwlock_unlock(pthread_rwlock_t *lock) noexcept
{
    if (inside(lock)->is_written) {
        inside(lock)->is_written = false;
        inside(lock)->mutex.Unlock();
    } else {
        inside(lock)->mutex.ReaderUnlock();
    }
    return 0;
}
