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
