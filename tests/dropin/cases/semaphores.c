/* A semaphore keeps glibc's format and meaning, whatever comes before the sleep. */
#include <fcntl.h>
#include <limits.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tests/dropin/harness/memory.h"
#include "tests/dropin/harness/process.h"
#include "tests/dropin/harness/task.h"

#define TOPIC "semaphores"

static const char *const calls[] = {"wait", "timedwait", "clockwait"};
static unsigned chosen;
static sem_t sem;

/* The error, or zero if the call succeeded and left errno alone. */
static int wait_until(sem_t *which, clockid_t clock, struct timespec time)
{
    errno = ERRNO_MARK;
    int result = chosen == 0   ? sem_wait(which)
                 : chosen == 1 ? sem_timedwait(which, &time)
                               : sem_clockwait(which, clock, &time);
    CHECK(result == -1 || (result == 0 && errno == ERRNO_MARK));
    return result ? errno : 0;
}

static int wait_for(sem_t *which, int64_t ns)
{
    clockid_t clock = chosen == 1 ? CLOCK_REALTIME : CLOCK_MONOTONIC;
    return wait_until(which, clock, after(clock, ns));
}

static int take(void *which)
{
    return wait_for(which, HOUR);
}

static int value_of(sem_t *which)
{
    int value;
    CHECK(sem_getvalue(which, &value) == 0);
    return value;
}

#define SEM_CASE(name)                                                                             \
    static void name(void);                                                                        \
    CASE_FOR(name, calls, call)                                                                    \
    {                                                                                              \
        chosen = call;                                                                             \
        CHECK(sem_init(&sem, 0, 0) == 0);                                                          \
        name();                                                                                    \
        CHECK_EQUAL(value_of(&sem), 0);                                                            \
    }                                                                                              \
    static void name(void)

SEM_CASE(each_post_lets_one_waiter_go)
{
    struct task tasks[3];
    tasks_start_blocked(tasks, COUNT(tasks), take, &sem);
    for (int i = 1; i <= COUNT(tasks); i++) {
        CHECK(sem_post(&sem) == 0);
        AWAIT(tasks[0].done + tasks[1].done + tasks[2].done >= i);
        sleep_for(MS);
        CHECK_EQUAL(tasks[0].done + tasks[1].done + tasks[2].done, i);
    }
    tasks_join(tasks, COUNT(tasks));
}

DEFINE_CASE(deadlines, ROLE_CASE, calls, 6, call)
{
    chosen = call;
    for (unsigned value = 0; value < 2; value++) {
        CHECK(sem_init(&sem, 0, value) == 0);
        CHECK_EQUAL(wait_until(&sem, CLOCK_REALTIME, (struct timespec){0, -1}), EINVAL);
        CHECK_EQUAL(wait_until(&sem, CLOCK_REALTIME, (struct timespec){0, SECOND}), EINVAL);
        if (call == 2) {
            CHECK_EQUAL(wait_until(&sem, CLOCK_BOOTTIME, (struct timespec){0}), EINVAL);
            CHECK_EQUAL(wait_until(&sem, INT_MAX, (struct timespec){0}), EINVAL);
        }
        CHECK_EQUAL(wait_until(&sem, CLOCK_REALTIME, (struct timespec){-1, 0}),
                    value ? 0 : ETIMEDOUT);
    }
    for (int64_t patience = US; patience <= 10 * MS; patience *= 10) {
        int64_t start = now();
        CHECK_EQUAL(wait_for(&sem, patience), ETIMEDOUT);
        CHECK(now() - start >= patience);
    }
}

static void do_nothing(int signal_number)
{
    (void)signal_number;
}

SEM_CASE(a_handler_interrupts_the_wait)
{
    struct task task;
    handle_signal(SIGUSR1, do_nothing);
    task_start_blocked(&task, take, &sem);
    pthread_kill(task.thread, SIGUSR1);
    CHECK_EQUAL(task_join(&task), EINTR);
}

static void post(int signal_number)
{
    (void)signal_number;
    sem_post(&sem);
}

static int take_despite_handlers(void *count)
{
    for (int error; *(atomic_int *)count < 200; *(atomic_int *)count += !error)
        CHECK((error = take(&sem)) == 0 || error == EINTR);
    return 0;
}

SEM_CASE(the_waiters_own_handler_posts)
{
    struct task task;
    atomic_int taken = 0;
    handle_signal(SIGUSR1, post);
    task_start(&task, take_despite_handlers, &taken);
    for (int i = 0; i < 200; i++) {
        pthread_kill(task.thread, SIGUSR1);
        for (int looks = 0; atomic_load(&taken) == i; looks++)
            looks < 10000 ? spin_for(0) : sleep_for(20 * US);
    }
    CHECK_EQUAL(task_join(&task), 0);
}

static int take_with_a_cancel_pending(void *which)
{
    pthread_cancel(pthread_self());
    return take(which);
}

SEM_CASE(it_is_a_cancellation_point)
{
    struct task task;
    task_start_blocked(&task, take, &sem);
    pthread_cancel(task.thread);
    CHECK_EQUAL(task_join(&task), TASK_CANCELLED);
    CHECK_EQUAL(in_another_thread(take_with_a_cancel_pending, &sem), TASK_CANCELLED);
    CHECK(sem_post(&sem) == 0);
    if (chosen != 2) /* Not every glibc's sem_clockwait looks before it takes a token. */
        CHECK_EQUAL(in_another_thread(take_with_a_cancel_pending, &sem), TASK_CANCELLED);
    CHECK_EQUAL(take(&sem), 0);
}

static sem_t *_Atomic reply;

static int answer(void *count)
{
    for (int i = 0; i < *(int *)count; i++)
        CHECK(take(&sem) == 0 && sem_post(reply) == 0);
    return 0;
}

SEM_CASE(it_may_be_unmapped_as_soon_as_the_wait_returns)
{
    struct task task;
    int count = 500;
    task_start(&task, answer, &count);
    for (int i = 0; i < count; i++) {
        reply = map_pages(1);
        CHECK(sem_init(reply, 0, 0) == 0 && sem_post(&sem) == 0 && take(reply) == 0);
        unmap_page(reply);
    }
    CHECK_EQUAL(task_join(&task), 0);
}

SEM_CASE(named_and_shared_ones_work_between_processes)
{
    char name[32];
    snprintf(name, sizeof name, "/ondeck-test-%d", getpid());
    sem_t *named = sem_open(name, O_CREAT | O_EXCL, 0600, 0);
    if (named == SEM_FAILED)
        skip("named semaphores need /dev/shm");
    sem_unlink(name);
    sem_t *shared =
        mmap(NULL, sizeof sem, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    CHECK(sem_init(shared, 1, 0) == 0);
    pid_t child = fork_child();
    for (int i = 0; i < 500; i++)
        CHECK(child ? !sem_post(named) && !take(shared) : !take(named) && !sem_post(shared));
    if (child == 0)
        _exit(0);
    await_success(child);
    CHECK_EQUAL(value_of(named) + value_of(shared), 0);
}
