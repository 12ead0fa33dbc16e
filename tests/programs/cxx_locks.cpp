// libstdc++'s locks under exceptions, cancellation and timeouts. Prints the same on any correct
// implementation, and exits with 1 if a result is wrong.
#include <pthread.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <future>
#include <mutex>
#include <stdexcept>
#include <thread>
#include <vector>

namespace
{
using namespace std::chrono_literals;

constexpr long thread_count = 8;
constexpr long rounds = 3000;

template <typename Work> void in_threads(Work work)
{
    std::vector<std::thread> threads;
    threads.reserve(thread_count);
    for (long i = 0; i < thread_count; i++)
        threads.emplace_back(work, i);
    for (auto &thread : threads)
        thread.join();
}

bool exceptions_release_the_mutex()
{
    std::mutex mutex;
    long total = 0;
    std::atomic<long> caught{0};
    in_threads([&](long) {
        for (long i = 0; i < rounds; i++) {
            try {
                std::lock_guard guard(mutex);
                total++;
                throw std::runtime_error("thrown with the mutex held");
            } catch (const std::runtime_error &) {
                caught++;
            }
        }
    });
    return total == thread_count * rounds && caught == total;
}

bool timed_mutex_times_out()
{
    std::timed_mutex mutex;
    std::lock_guard guard(mutex);
    std::atomic<long> timeouts{0};
    in_threads([&](long) {
        auto start = std::chrono::steady_clock::now();
        if (!mutex.try_lock_for(10ms) && std::chrono::steady_clock::now() - start >= 10ms &&
            !mutex.try_lock_until(std::chrono::system_clock::now() + 1ms))
            timeouts++;
    });
    return timeouts == thread_count;
}

bool timed_mutex_excludes()
{
    std::recursive_timed_mutex mutex;
    long total = 0;
    in_threads([&](long) {
        for (long i = 0; i < rounds; i++) {
            std::unique_lock outer(mutex, std::defer_lock);
            while (!outer.try_lock_for(20us))
                continue;
            std::lock_guard inner(mutex);
            long seen = total;
            if (i % 200 == 0)
                std::this_thread::sleep_for(50us);
            total = seen + 1;
        }
    });
    return total == thread_count * rounds;
}

bool condition_variable_passes_turns()
{
    constexpr long turns = 50 * thread_count;
    std::mutex mutex;
    std::condition_variable changed;
    long turn = 0;
    in_threads([&](long seat) {
        for (long mine = seat; mine < turns; mine += thread_count) {
            std::unique_lock lock(mutex);
            changed.wait(lock, [&] { return turn == mine; });
            turn++;
            changed.notify_all();
        }
    });
    return turn == turns;
}

class HeldAtExit
{
  public:
    HeldAtExit(std::mutex &mutex, bool &held) : mutex(mutex), held(held)
    {
    }

    ~HeldAtExit()
    {
        held = pthread_mutex_trylock(mutex.native_handle()) == EBUSY;
    }

  private:
    std::mutex &mutex;
    bool &held;
};

bool cancellation_relocks_before_destructors()
{
    std::mutex mutex;
    pthread_cond_t never = PTHREAD_COND_INITIALIZER;
    std::promise<void> locked;
    bool held = false;
    std::thread waiter([&] {
        std::lock_guard guard(mutex);
        HeldAtExit check(mutex, held);
        locked.set_value();
        for (;;)
            pthread_cond_wait(&never, mutex.native_handle());
    });
    locked.get_future().wait();
    {
        // Getting the mutex shows that the waiter is inside its wait.
        std::lock_guard guard(mutex);
        pthread_cancel(waiter.native_handle());
    }
    waiter.join();
    return held && std::unique_lock(mutex, std::try_to_lock).owns_lock();
}

bool check(const char *name, bool passed)
{
    std::printf("%s: %s\n", name, passed ? "ok" : "FAILED");
    return passed;
}
} // namespace

int main()
{
    bool passed = check("exceptions", exceptions_release_the_mutex());
    passed &= check("timeouts", timed_mutex_times_out());
    passed &= check("timed exclusion", timed_mutex_excludes());
    passed &= check("condition variable", condition_variable_passes_turns());
    passed &= check("cancellation", cancellation_relocks_before_destructors());
    return passed ? 0 : 1;
}
