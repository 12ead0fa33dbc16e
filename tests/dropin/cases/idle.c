/* Threads that wait for long use no CPU and stop waking, however many they are. */
#include <sys/resource.h>

#include "tests/dropin/harness/monitor.h"

#define TOPIC "idle"

#define WINDOW (1100 * MS)

enum {
    FEW = 6,
    CROWD = 300,
    WINDOWS = 10,

    /* A recording has a pulse, which the threads in a mutex's queue give once a second. */
    MOST_PULSES = 32
};

static struct monitor m;
static struct task tasks[CROWD];

static long sleeps(int whose)
{
    struct rusage usage;
    CHECK(getrusage(whose, &usage) == 0);
    return usage.ru_nvcsw;
}

static long others_sleeps(void)
{
    return sleeps(RUSAGE_SELF) - sleeps(RUSAGE_THREAD);
}

/* On a busy machine it may take the waiters any time to settle. */
static void expect_quiet(void)
{
    long wakes = 0, most = recording() ? MOST_PULSES : under_qemu() ? 2 : 0;
    int64_t cpu = 0;
    sleep_for(300 * MS);
    for (int i = 0; i == 0 || (i < WINDOWS && (wakes > most || cpu > 50 * MS)); i++) {
        wakes = -others_sleeps();
        cpu = -now_on(CLOCK_PROCESS_CPUTIME_ID);
        sleep_for(WINDOW);
        wakes += others_sleeps();
        cpu += now_on(CLOCK_PROCESS_CPUTIME_ID);
    }
    CHECK_RANGE(wakes, 0, most);
    CHECK_RANGE(cpu, 0, 50 * MS);
}

static int lock_with_or_without_deadline(void *monitor)
{
    return m.waiting++ % 2 ? step_lock(monitor) : step_timedlock(monitor);
}

enum queue {
    AS_THEY_QUEUED,
    WITH_AN_HEIR,
    WITH_SOME_FROZEN,
    IN_A_CROWD,
    IN_A_CROWD_WITH_AN_HEIR
};

static const char *const queues[] = {"as_they_queued", "with_an_heir", "with_some_frozen",
                                     "in_a_crowd", "in_a_crowd_with_an_heir"};

DEFINE_CASE(mutex_waiters, ROLE_SLEEPER, queues, EVERY(queues), queue)
{
    int count = queue == IN_A_CROWD ? CROWD : queue == IN_A_CROWD_WITH_AN_HEIR ? 40 : FEW;
    bool has_heir = queue != AS_THEY_QUEUED && queue != IN_A_CROWD;
    monitor_init(&m, DEFAULT, COND_DEFAULT);
    LOCK(&m);
    for (int i = 0; i < count; i++)
        task_start(&tasks[i], has_heir ? lock_until_woken : lock_with_or_without_deadline, &m);
    for (int i = 0; i < count; i++)
        task_await_blocked(&tasks[i]);
    for (int i = 0; queue == WITH_SOME_FROZEN && i < FEW; i += 2)
        task_freeze(&tasks[i]);
    for (int i = 0; has_heir && i < 1000; i++) { /* Long enough to look saturated. */
        UNLOCK(&m);
        LOCK(&m);
    }
    expect_quiet();
    thaw_all();
    m.woken = true;
    UNLOCK(&m);
    tasks_join(tasks, count);
}

/* A brief wait leads the library to expect another, and to keep a timer. */
static int wait_briefly_first(void *monitor)
{
    LOCK(&m);
    EXPECT(wait_for(&m, -SECOND), ETIMEDOUT);
    UNLOCK(&m);
    return step_wait(monitor);
}

enum state {
    UNSIGNALLED,
    SIGNALLED,
    ON_A_SHARED_CONDVAR
};

static const char *const states[] = {"unsignalled", "signalled", "on_a_shared_condvar"};

DEFINE_CASE(condvar_waiters, ROLE_SLEEPER, states, EVERY(states), state)
{
    int count = state == ON_A_SHARED_CONDVAR ? FEW : 40;
    monitor_init(&m, DEFAULT, state == ON_A_SHARED_CONDVAR ? COND_SHARED : COND_DEFAULT);
    start_waiters(tasks, FEW, &m);
    for (int i = FEW; i < count; i++)
        task_start(&tasks[i], wait_briefly_first, &m);
    AWAIT(m.waiting == count);
    LOCK(&m);
    if (state == SIGNALLED)
        BROADCAST(&m);
    expect_quiet();
    BROADCAST(&m);
    CHECK_EQUAL(m.woken, 0);
    UNLOCK(&m);
    tasks_join(tasks, count);
}

/* A timer must not show as a spurious wakeup, of which glibc has none when idle. */
SLEEPING_CASE(waiters_stay_in_their_wait)
{
    monitor_init(&m, DEFAULT, COND_DEFAULT);
    start_waiters(tasks, 3, &m);
    sleep_for(1500 * MS);
    CHECK_EQUAL(m.woken, 0);
    BROADCAST(&m);
    tasks_join(tasks, 3);
}
