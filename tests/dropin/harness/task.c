#include "tests/dropin/harness/task.h"

#include <fcntl.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static void mark_done(void *task)
{
    ((struct task *)task)->done = true;
}

static void *run_task(void *argument)
{
    struct task *task = argument;
    task->tid = gettid();
    pthread_cleanup_push(mark_done, task);
    task->result = task->function(task->argument);
    pthread_cleanup_pop(1);
    return NULL;
}

void task_start_with_stack(struct task *task, int (*function)(void *), void *argument, size_t size)
{
    *task = (struct task){.function = function, .argument = argument};
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    int error = pthread_attr_setstacksize(&attributes, size);
    if (!error)
        error = pthread_create(&task->thread, &attributes, run_task, task);
    if (error)
        fail("cannot start a thread: %s", strerror(error));
    pthread_attr_destroy(&attributes);
}

void task_start(struct task *task, int (*function)(void *), void *argument)
{
    task_start_with_stack(task, function, argument, (size_t)256 * 1024);
}

static bool is_asleep(pid_t tid)
{
    char text[128];
    snprintf(text, sizeof text, "/proc/self/task/%d/stat", tid);
    int file = open(text, O_RDONLY);
    if (file < 0) { /* The thread has gone, or /proc is not mounted and time has to do. */
        sleep_for(10 * MS);
        return true;
    }
    ssize_t length = read(file, text, sizeof text - 1);
    close(file);
    text[length < 0 ? 0 : length] = '\0';
    return strstr(text, ") S ");
}

bool task_is_blocked(const struct task *task)
{
    return task->tid && is_asleep(task->tid) && !task->done;
}

void task_await_blocked(const struct task *task)
{
    /* Twice running, so that a brief sleep on the way to the lock is not mistaken for it. */
    for (int seen = 0; seen < 2; seen = task->tid && is_asleep(task->tid) ? seen + 1 : 0) {
        if (task->done)
            fail("after this, a thread that should block returned %d", task->result);
        sleep_for(50 * US);
    }
}

void task_start_blocked(struct task *task, int (*function)(void *), void *argument)
{
    task_start(task, function, argument);
    task_await_blocked(task);
}

int task_join(struct task *task)
{
    void *value;
    if (pthread_join(task->thread, &value) != 0)
        fail("cannot join a thread");
    return value == PTHREAD_CANCELED ? TASK_CANCELLED : task->result;
}

void tasks_start_blocked(struct task *tasks, int count, int (*function)(void *), void *argument)
{
    for (int i = 0; i < count; i++)
        task_start_blocked(&tasks[i], function, argument);
}

void tasks_join(struct task *tasks, int count)
{
    for (int i = 0; i < count; i++)
        if (task_join(&tasks[i]) != 0)
            fail("after this, thread %d of %d returned %d", i, count, tasks[i].result);
}

int in_another_thread(int (*function)(void *), void *argument)
{
    struct task task;
    task_start(&task, function, argument);
    return task_join(&task);
}

void handle_signal(int signal_number, void (*handler)(int))
{
    CHECK(sigaction(signal_number, &(struct sigaction){.sa_handler = handler}, NULL) == 0);
}

static atomic_int frozen;
static sem_t thawed;

static void stay_frozen(int signal_number)
{
    (void)signal_number;
    int saved = errno;
    frozen++;
    while (sem_wait(&thawed) != 0)
        continue;
    frozen--;
    errno = saved;
}

void task_freeze(struct task *task)
{
    int before = frozen;
    if (before == 0)
        sem_init(&thawed, 0, 0);
    handle_signal(SIGPWR, stay_frozen);
    pthread_kill(task->thread, SIGPWR);
    AWAIT(frozen > before);
}

void thaw_all(void)
{
    for (int count = frozen; count > 0; count--)
        sem_post(&thawed);
    AWAIT(frozen == 0);
}

void pin_to_one_core(void)
{
    cpu_set_t cores;
    CPU_ZERO(&cores);
    CPU_SET((size_t)sched_getcpu(), &cores);
    CHECK(sched_setaffinity(0, sizeof cores, &cores) == 0);
}
