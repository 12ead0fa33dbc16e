/* Built as programs are: each hold below ends in a tail call. */
#include <atomic>
#include <chrono>
#include <exception>
#include <mutex>
#include <semaphore.h>
#include <shared_mutex>
#include <thread>

#include "tests/recorder/subjects/landmark.h"

namespace port
{
class Mutex
{
    pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

  public:
    LANDMARK void Lock()
    {
        if (pthread_mutex_lock(&mutex) != 0)
            std::terminate();
    }

    LANDMARK void Unlock()
    {
        pthread_mutex_unlock(&mutex);
    }
};
} // namespace port

static std::mutex guarded;
static port::Mutex wrapped;
static std::shared_mutex table;
static sem_t token;
static std::atomic<bool> held;

static LANDMARK void linger()
{
    held = true;
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
}

static LANDMARK void with_guard()
{
    std::lock_guard<std::mutex> guard(guarded); // with_guard locks
    linger();
}

static LANDMARK void with_wrapper()
{
    wrapped.Lock(); // with_wrapper locks
    linger();
    wrapped.Unlock();
}

static LANDMARK void with_reader()
{
    std::shared_lock<std::shared_mutex> guard(table); // with_reader locks
    linger();
}

static LANDMARK void with_token()
{
    sem_wait(&token); // with_token locks
    linger();
    sem_post(&token);
}

template <typename Waiter> static void contend(void (*holder)(), Waiter waiter)
{
    held = false;
    std::thread thread(holder);
    while (!held)
        std::this_thread::yield();
    waiter();
    thread.join();
}

int main()
{
    contend(with_guard, [] { std::lock_guard<std::mutex> guard(guarded); });
    contend(with_wrapper, [] {
        wrapped.Lock();
        wrapped.Unlock();
    });
    contend(with_reader, [] { std::lock_guard<std::shared_mutex> guard(table); });
    sem_init(&token, 0, 1);
    contend(with_token, [] { sem_wait(&token); });
}
