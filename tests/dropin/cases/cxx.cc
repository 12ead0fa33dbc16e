/* libstdc++'s locks, and unwinding through the library's frames. */
#include <atomic>
#include <dlfcn.h>
#include <stdexcept>
#include <thread>
#include <unistd.h>
#include <vector>

#include "tests/dropin/harness/case.h"
#include "tests/dropin/harness/clock.h"
#include "tests/dropin/plugins/cxx_plugin.h"

#define TOPIC "cxx"

using namespace std::chrono_literals;

namespace
{

template <typename Body> void in_threads(int count, Body body)
{
    std::vector<std::thread> threads;
    threads.reserve(static_cast<size_t>(count));
    for (int i = 0; i < count; i++)
        threads.emplace_back(body, i);
    for (auto &thread : threads)
        thread.join();
}

/* Checks in its destructor that the unwinding thread holds the mutex. */
class Witness
{
  public:
    Witness(std::mutex &mutex, std::atomic<int> &seen) : mutex_(mutex), seen_(seen)
    {
    }

    ~Witness()
    {
        CHECK_EQUAL(mutex_.native_handle()->__data.__owner, gettid());
        seen_++;
    }

  private:
    std::mutex &mutex_;
    std::atomic<int> &seen_;
};

const char *const waits[] = {"wait", "timedwait", "clockwait", "on_a_shared_condvar"};

/* Not std::condition_variable::wait, which was noexcept until GCC 12. */
void wait_for_ever(unsigned how, pthread_cond_t *cond, pthread_mutex_t *mutex)
{
    for (;;) {
        timespec far = after(CLOCK_REALTIME, HOUR);
        if (how == 1)
            pthread_cond_timedwait(cond, mutex, &far);
        else if (how == 2)
            pthread_cond_clockwait(cond, mutex, CLOCK_REALTIME, &far);
        else
            pthread_cond_wait(cond, mutex);
    }
}

template <typename Mutex> void count_under(Mutex &mutex)
{
    int total = 0;
    in_threads(4, [&](int) {
        for (int i = 0; i < 200; i++) {
            while (!(i % 2 ? mutex.try_lock_for(50us)
                           : mutex.try_lock_until(std::chrono::system_clock::now() + 50us)))
                continue;
            std::lock_guard<Mutex> guard(mutex, std::adopt_lock);
            int before = total;
            if (i % 16 == 0)
                sleep_for(100 * US);
            total = before + 1;
        }
    });
    CHECK_EQUAL(total, 800);
}

const char *const bindings[] = {"lazy", "now"};

} // namespace

CASE_FOR(cancellation_runs_destructors_with_the_mutex, waits, how)
{
    std::mutex mutex;
    std::atomic<int> waiting{0}, seen{0}, caught{0};
    pthread_cond_t cond;
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setpshared(&attributes, how == 3);
    OK(pthread_cond_init(&cond, &attributes));
    std::thread waiter([&] {
        std::lock_guard<std::mutex> guard(mutex);
        Witness witness(mutex, seen);
        try {
            waiting++;
            wait_for_ever(how, &cond, mutex.native_handle());
        } catch (...) {
            caught++;
            throw;
        }
    });
    while (!waiting)
        sleep_for(200 * US);
    mutex.lock();
    sleep_for(1 * MS);
    pthread_cancel(waiter.native_handle());
    sleep_for(3 * MS);
    CHECK_EQUAL(caught + seen, 0);
    mutex.unlock();
    waiter.join();
    CHECK(caught == 1 && seen == 1 && mutex.try_lock());
    mutex.unlock();
    OK(pthread_cond_destroy(&cond));
}

CASE(exceptions_amid_contention)
{
    std::mutex mutex;
    std::atomic<int> seen{0}, caught{0};
    in_threads(4, [&](int) {
        for (int i = 0; i < 200; i++) {
            try {
                std::lock_guard<std::mutex> guard(mutex);
                Witness witness(mutex, seen);
                if (i % 16 == 0)
                    sleep_for(100 * US);
                throw std::runtime_error("thrown with the mutex held");
            } catch (const std::runtime_error &) {
                caught++;
            }
        }
    });
    CHECK(seen == 800 && caught == 800);
}

CASE(timed_mutexes)
{
    std::timed_mutex timed;
    std::recursive_timed_mutex recursive;
    count_under(timed);
    count_under(recursive);
}

/* std::lock backs off on a failed trylock, so it livelocks if free mutexes look taken. */
CASE(scoped_lock_in_opposite_orders)
{
    std::mutex mutexes[2];
    int total = 0;
    in_threads(4, [&](int number) {
        for (int i = 0; i < 5000; i++) {
            std::scoped_lock both(mutexes[number % 2], mutexes[1 - number % 2]);
            total++;
        }
    });
    CHECK_EQUAL(total, 20000);
}

CASE(condition_variable)
{
    Turns turns;
    in_threads(2, [&](int side) { take_turns(turns, side); });
    CHECK_EQUAL(turns.turn, TURNS);
}

CASE(condition_variable_any)
{
    std::recursive_mutex mutex;
    std::condition_variable_any changed;
    int turn = 0;
    in_threads(3, [&](int side) {
        for (int mine = side; mine < 300; mine += 3) {
            std::unique_lock<std::recursive_mutex> lock(mutex);
            changed.wait(lock, [&] { return turn == mine; });
            turn++;
            changed.notify_all();
        }
    });
    CHECK_EQUAL(turn, 300);
}

/* The unlock and the broadcast come from a thread-key destructor. */
CASE(notify_all_at_thread_exit)
{
    Turns turns;
    std::unique_lock<std::mutex> lock(turns.mutex);
    std::thread other([&] {
        std::unique_lock<std::mutex> held(turns.mutex);
        turns.turn = 1;
        std::notify_all_at_thread_exit(turns.changed, std::move(held));
    });
    turns.changed.wait(lock, [&] { return turns.turn == 1; });
    CHECK_EQUAL(turns.mutex.native_handle()->__data.__owner, gettid());
    other.join();
}

CASE_FOR(deep_bound_plugin_shares_a_condition_variable, bindings, eager)
{
    void *plugin = dlopen("cxx-plugin.so", (eager ? RTLD_NOW : RTLD_LAZY) | RTLD_DEEPBIND);
    CHECK(plugin);
    auto *in_plugin =
        reinterpret_cast<decltype(&plugin_take_turns)>(dlsym(plugin, "plugin_take_turns"));
    Turns with_program, alone;
    in_threads(2,
               [&](int side) { side ? in_plugin(&with_program, 1) : take_turns(with_program, 0); });
    in_threads(2, [&](int side) { in_plugin(&alone, side); });
    CHECK(with_program.turn == TURNS && alone.turn == TURNS);
}
