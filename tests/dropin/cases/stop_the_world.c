/* A collector stops the other threads wherever they are, and then its helpers use their mutex. */
#include <semaphore.h>
#include <signal.h>

#include "tests/dropin/harness/monitor.h"
#include "tests/dropin/harness/stall.h"

#define TOPIC "stop_the_world"

enum {
    MUTATORS = 8,
    HELPERS = 2,
    PAUSES = 10,
    STEPS = 4
};

static struct monitor heap;
static struct task mutators[MUTATORS], helpers[HELPERS];
static sem_t acknowledged, resumed, work, worked;
static atomic_bool over;
static long allocated, marked; /* Under the mutex. */

static void take(sem_t *semaphore, int count)
{
    while (count > 0)
        count -= sem_wait(semaphore) == 0;
}

static void give(sem_t *semaphore, int count)
{
    while (count-- > 0)
        sem_post(semaphore);
}

static void suspend(int signal_number)
{
    (void)signal_number;
    int saved = errno;
    give(&acknowledged, 1);
    take(&resumed, 1);
    give(&acknowledged, 1);
    errno = saved;
}

static int mutate(void *count)
{
    while (!over) {
        LOCK(&heap);
        allocated++;
        spin_for(2 * US);
        UNLOCK(&heap);
        if (++*(long *)count % 16 == 0) /* Leaves some processor time to the other cases. */
            sleep_for(2 * MS);
    }
    return 0;
}

/* Each holds the mutex for long enough that the other has to queue behind the stopped threads. */
static int help(void *unused)
{
    (void)unused;
    for (take(&work, 1); !over; take(&work, 1)) {
        for (int i = 0; i < STEPS; i++) {
            LOCK(&heap);
            marked++;
            sleep_for(100 * US);
            UNLOCK(&heap);
        }
        give(&worked, 1);
    }
    return 0;
}

static int64_t collectors_time(void)
{
    int64_t time = own_time();
    for (int i = 0; i < HELPERS; i++)
        time -= time_kept_waiting(helpers[i].tid);
    return time;
}

static int64_t collect(void)
{
    LOCK(&heap); /* So no stopped thread has it. */
    long allocated_before = allocated, marked_before = marked;
    for (int i = 0; i < MUTATORS; i++)
        pthread_kill(mutators[i].thread, SIGUSR1);
    take(&acknowledged, MUTATORS);
    int64_t start = collectors_time();
    UNLOCK(&heap);
    give(&work, HELPERS);
    take(&worked, HELPERS);
    int64_t pause = collectors_time() - start;
    CHECK_EQUAL(allocated, allocated_before);
    CHECK_EQUAL(marked - marked_before, (long)HELPERS * STEPS);
    give(&resumed, MUTATORS);
    take(&acknowledged, MUTATORS);
    return pause;
}

static int64_t longest_pause(const void *unused)
{
    (void)unused;
    int64_t longest = 0;
    for (int i = 0; i < PAUSES; i++) {
        sleep_for(1 * MS + 100 * US * i);
        int64_t pause = collect();
        longest = pause > longest ? pause : longest;
    }
    return longest;
}

SLEEPING_CASE(helpers_pass_the_stopped_threads)
{
    long counts[MUTATORS] = {0}, total = 0;
    sem_init(&acknowledged, 0, 0);
    sem_init(&resumed, 0, 0);
    sem_init(&work, 0, 0);
    sem_init(&worked, 0, 0);
    monitor_init(&heap, DEFAULT, COND_DEFAULT);
    handle_signal(SIGUSR1, suspend);
    tasks_start_blocked(helpers, HELPERS, help, NULL);
    for (int i = 0; i < MUTATORS; i++)
        task_start(&mutators[i], mutate, &counts[i]);

    expect_mostly_within(5 * longest_hold_up(), longest_pause, NULL);

    over = true;
    give(&work, HELPERS);
    tasks_join(helpers, HELPERS);
    tasks_join(mutators, MUTATORS);
    for (int i = 0; i < MUTATORS; i++)
        total += counts[i];
    CHECK_EQUAL(allocated, total);
    monitor_destroy(&heap);
}
