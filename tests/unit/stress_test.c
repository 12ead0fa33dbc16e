/* Seeded random calls through the shim. Plain data under the mutex lets a sanitizer see a race. */
#include <errno.h>

#include "shim/cond.h"
#include "shim/mutex.h"
#include "tests/unit/support.h"

SUITE(stress);

enum {
    MOST_THREADS = 3 * OD_QUEUE_LIMIT,
    STEPS = 36000,
    MONITORS = 2
};

/* Tokens are borrowed and returned, so whoever waits for one is owed a signal. */
static struct monitor {
    pthread_mutex_t mutex;
    pthread_cond_t cond;
    int inside;
    int tokens;
    long visits;
} monitors[MONITORS];

static _Atomic long visits, faults;
static unsigned crowd = 6;

static unsigned draw(uint64_t *seed, unsigned bound)
{
    *seed = *seed * 6364136223846793005u + 1442695040888963407u;
    return (unsigned)(*seed >> 33) % bound;
}

static struct timespec soon(uint64_t *seed)
{
    return od_timespec(od_now() + draw(seed, 200000));
}

static void expect(bool condition)
{
    if (!condition)
        atomic_fetch_add(&faults, 1);
}

static void visit(struct monitor *monitor, uint64_t *seed)
{
    expect(monitor->inside++ == 0);
    monitor->visits++;
    atomic_fetch_add_explicit(&visits, 1, memory_order_relaxed);
    if (draw(seed, 40) == 0)
        od_yield();
    monitor->inside--;
}

static void enter(struct monitor *monitor, uint64_t *seed)
{
    for (int error = EBUSY; error;) {
        struct timespec time = soon(seed);
        unsigned way = draw(seed, 4);
        error = way == 0   ? od_shim_trylock(&monitor->mutex, NULL)
                : way == 1 ? od_shim_timedlock(&monitor->mutex, CLOCK_MONOTONIC, &time, NULL)
                           : od_shim_lock(&monitor->mutex, NULL);
        expect(!error || error == (way == 0 ? EBUSY : ETIMEDOUT));
    }
    visit(monitor, seed);
}

static void borrow_token(struct monitor *monitor, uint64_t *seed)
{
    enter(monitor, seed);
    while (monitor->tokens == 0) {
        struct timespec time = soon(seed);
        bool timed = draw(seed, 2);
        int error = od_shim_cond_wait(&monitor->cond, &monitor->mutex, CLOCK_MONOTONIC,
                                      timed ? &time : NULL, NULL);
        expect(!error || (timed && error == ETIMEDOUT));
        visit(monitor, seed);
    }
    monitor->tokens--;
    expect(od_shim_unlock(&monitor->mutex, NULL) == 0);
}

static void return_token(struct monitor *monitor, uint64_t *seed)
{
    bool under_mutex = draw(seed, 2);
    bool all = draw(seed, 4) == 0;
    enter(monitor, seed);
    monitor->tokens++;
    if (under_mutex)
        od_shim_notify(&monitor->cond, all);
    expect(od_shim_unlock(&monitor->mutex, NULL) == 0);
    if (!under_mutex)
        od_shim_notify(&monitor->cond, all);
}

static void *work(void *argument)
{
    uint64_t seed = (uintptr_t)argument;
    for (unsigned i = 0; i < STEPS / crowd; i++) {
        struct monitor *monitor = &monitors[draw(&seed, MONITORS)];
        borrow_token(monitor, &seed);
        if (draw(&seed, 200) == 0)
            nap();
        return_token(monitor, &seed);
    }
    return NULL;
}

static void stress(enum od_discipline discipline, uint64_t spin_ns, uint64_t fairness_ns)
{
    od_config = (struct od_config){discipline, spin_ns, fairness_ns, false};
    od_shim_mutex_init_kind(&monitors[1].mutex, PTHREAD_MUTEX_ERRORCHECK_NP);
    monitors[0].tokens = 1;
    monitors[1].tokens = 2;
    pthread_t threads[MOST_THREADS] = {0};
    for (uintptr_t i = 0; i < crowd; i++)
        threads[i] = start(work, (void *)(100 * (uintptr_t)discipline + i));
    for (unsigned i = 0; i < crowd; i++)
        join(threads[i]);

    cr_assert_eq(atomic_load(&faults), 0);
    cr_assert_eq(monitors[0].visits + monitors[1].visits, atomic_load(&visits));
    cr_assert_gt(od_counted(OD_PARKS), 0);
    cr_assert_eq(od_counted(OD_EVENTS_IN_USE), 0);
    for (int i = 0; i < MONITORS; i++) {
        cr_assert_eq(monitors[i].tokens, i + 1);
        pass_through(od_as_mutex(&monitors[i].mutex)); /* It clears the bits that may be false. */
        cr_assert(is_idle(od_as_mutex(&monitors[i].mutex)));
        cr_assert(od_wait_set_is_empty(od_as_cond(&monitors[i].cond)));
        cr_assert_eq(od_shim_mutex_destroy(&monitors[i].mutex), 0);
    }
}

Test(stress, fifo_on_defaults)
{
    struct od_config defaults = OD_CONFIG_DEFAULT;
    stress(OD_FIFO, defaults.spin_ns, defaults.fairness_ns);
}

Test(stress, lifo_without_spinning)
{
    stress(OD_LIFO, 0, OD_NEVER);
}

Test(stress, newest_always_handing_off)
{
    stress(OD_NEWEST, 2000, 0);
}

Test(stress, append_handing_off_without_spinning)
{
    stress(OD_APPEND, 0, 0);
}

Test(stress, prepend_with_short_limits)
{
    stress(OD_PREPEND, 0, 20000);
}

Test(stress, more_threads_than_the_queue_holds)
{
    crowd = MOST_THREADS;
    stress(OD_FIFO, 0, 20000);
}
