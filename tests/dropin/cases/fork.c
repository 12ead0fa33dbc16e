/* A child inherits queues of threads that it does not have. */
#include <dlfcn.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/dropin/harness/crowd.h"
#include "tests/dropin/harness/memory.h"
#include "tests/dropin/harness/process.h"

#define TOPIC "fork"

static struct monitor monitor;

static void exercise_in_child(struct monitor *m)
{
    /* qemu-user can crash when a child of a threaded process starts threads. */
    if (!under_qemu())
        exercise(m);
    m->patience = 100 * US;
    CHECK_EQUAL(step_trylock(m), 0);
    CHECK_EQUAL(step_timedwait(m), ETIMEDOUT);
}

static void in_child(void (*body)(struct monitor *), struct monitor *m)
{
    pid_t child = fork_child();
    if (child == 0) {
        body(m);
        _exit(0);
    }
    await_success(child);
}

static void unlock_and_contend(struct monitor *m)
{
    UNLOCK(m);
    exercise_in_child(m);
    monitor_destroy(m);
}

static void reinitialise_and_contend(struct monitor *m)
{
    monitor_init(m, m->mutex_kind, m->cond_kind);
    exercise_in_child(m);
    monitor_destroy(m);
}

/* Once with the threads as they queued, and then after unlocks have made one of them heir. */
static void fork_with_queue(enum mutex_kind kind, void (*body)(struct monitor *))
{
    struct monitor *m = &monitor;
    struct task tasks[4];
    monitor_init(m, kind, COND_DEFAULT);
    LOCK(m);
    tasks_start_blocked(tasks, 3, lock_until_woken, m);
    task_start_blocked(&tasks[3], step_timedlock, m);
    for (int i = 0; i < 3; i++) {
        in_child(body, m);
        UNLOCK(m);
        LOCK(m);
    }
    m->woken = true;
    UNLOCK(m);
    tasks_join(tasks, 4);
    exercise(m);
}

KIND_CASE(child_unlocks, UNCHECKED_KINDS)
{
    fork_with_queue(kind, unlock_and_contend);
}

KIND_CASE(child_reinitialises, MAIN_KINDS | KIND(RECURSIVE_STATIC) | KIND(ERRORCHECK_STATIC))
{
    fork_with_queue(kind, reinitialise_and_contend);
}

static void queue_before_unlocking(struct monitor *m)
{
    struct task tasks[3];
    tasks_start_blocked(tasks, 3, step_lock, m);
    UNLOCK(m);
    tasks_join(tasks, 3);
    exercise(m);
}

CASE(new_threads_queue_behind_vanished_ones)
{
    skip_under_qemu("qemu-user cannot start threads in the child of a threaded process");
    fork_with_queue(DEFAULT, queue_before_unlocking);
}

static void time_out_then_unlock(struct monitor *m)
{
    m->patience = 200 * US;
    CHECK_EQUAL(step_timedlock(m), ETIMEDOUT);
    unlock_and_contend(m);
}

CASE(child_times_out_among_vanished_threads)
{
    fork_with_queue(DEFAULT, time_out_then_unlock);
}

static void fork_again(struct monitor *m)
{
    in_child(unlock_and_contend, m);
    unlock_and_contend(m);
}

CASE(grandchild_unlocks)
{
    fork_with_queue(DEFAULT, fork_again);
}

static void find_owner_changed(struct monitor *m)
{
    CHECK_EQUAL(only_unlock(m), EPERM);
    CHECK_EQUAL(step_trylock(m), EBUSY);
}

KIND_CASE(child_is_a_stranger, KIND(RECURSIVE) | KIND(ERRORCHECK))
{
    fork_with_queue(kind, find_owner_changed);
}

static void check_owner(struct monitor *m)
{
    CHECK_EQUAL(step_lock(m), 0);
    CHECK_EQUAL(step_trylock(m), 0);
    CHECK_EQUAL(step_timedlock(m), 0);
}

static int fork_and_check_owner(void *m)
{
    check_owner(m);
    in_child(check_owner, m);
    return 0;
}

KIND_CASE(owner_is_the_new_tid, MAIN_KINDS)
{
    monitor_init(&monitor, kind, COND_DEFAULT);
    fork_and_check_owner(&monitor);
    in_another_thread(fork_and_check_owner, &monitor);
}

/* It runs no handlers. */
static pid_t bare_clone(void)
{
    return (pid_t)syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0);
}

/* Until its own handler has run, only a wiped page tells the library that it is in a child. */
static void skip_unless_fork_wipes(void)
{
    if (!library_path())
        return;
    volatile char *page = map_pages(1);
    *page = 1;
    madvise((void *)page, page_size(), MADV_WIPEONFORK);
    pid_t child = bare_clone();
    if (child == 0)
        _exit(*page);
    int status;
    CHECK(waitpid(child, &status, 0) == child && WIFEXITED(status));
    if (WEXITSTATUS(status) != 0)
        skip("MADV_WIPEONFORK does nothing here");
}

/* _Fork gives the thread its new TID, and runs no atfork handler. */
CASE(without_handlers)
{
    pid_t (*bare_fork)(void) = (pid_t(*)(void))dlsym(RTLD_DEFAULT, "_Fork");
    if (!bare_fork)
        skip("_Fork came with glibc 2.34");
    skip_unless_fork_wipes();
    struct task tasks[2];
    monitor_init(&monitor, DEFAULT, COND_DEFAULT);
    LOCK(&monitor);
    tasks_start_blocked(tasks, 2, step_lock, &monitor);
    pid_t child = bare_fork();
    UNLOCK(&monitor);
    if (child == 0) {
        check_owner(&monitor);
        _exit(0);
    }
    await_success(child);
    tasks_join(tasks, 2);
}

/* glibc does not hear of a bare system call, so to it the child is still the owner. */
CASE(bare_clone_keeps_the_owner)
{
    monitor_init(&monitor, RECURSIVE, COND_DEFAULT);
    LOCK(&monitor);
    pid_t child = bare_clone();
    if (child == 0) {
        OK(pthread_mutex_trylock(&monitor.mutex));
        UNLOCK(&monitor);
        UNLOCK(&monitor);
        _exit(0);
    }
    await_success(child);
}

static int lock_first_in_a_vfork_child(void *unused)
{
    (void)unused;
    /* NOLINTNEXTLINE(clang-analyzer-security.insecureAPI.vfork): the case is about it */
    pid_t child = vfork();
    if (child == 0) /* NOLINTNEXTLINE(clang-analyzer-unix.Vfork): as a wrapper of exec may do */
        _exit(only_lock(&monitor) || only_unlock(&monitor));
    await_success(child);
    check_owner(&monitor);
    return 0;
}

/* Were the thread to keep the child's ID, a later thread could be given it, and its mutexes. */
KIND_CASE(vfork_child_leaves_the_tid_alone, MAIN_CORE_KINDS)
{
    monitor_init(&monitor, kind, COND_DEFAULT);
    CHECK_EQUAL(in_another_thread(lock_first_in_a_vfork_child, NULL), 0);
}

static void wake_the_vanished(struct monitor *m)
{
    BROADCAST(m); /* It must not move them to the mutex's queue. */
    UNLOCK(m);
    cond_init(&m->cond, m->cond_kind);
    exercise_in_child(m);
}

static void replace_the_condvar(struct monitor *m)
{
    cond_init(&m->cond, m->cond_kind);
    UNLOCK(m);
    exercise_in_child(m);
}

MONITOR_CASE(with_condvar_waiters, KIND(DEFAULT))
{
    struct task waiters[3];
    start_waiters(waiters, 3, m);
    LOCK(m);
    in_child(wake_the_vanished, m);
    in_child(reinitialise_and_contend, m);
    SIGNAL(m);
    in_child(replace_the_condvar, m);
    BROADCAST(m);
    UNLOCK(m);
    tasks_join(waiters, 3);
}

static void lock_for_fork(void)
{
    LOCK(&monitor);
}

static void unlock_in_parent(void)
{
    UNLOCK(&monitor);
}

static void unlock_in_child(void)
{
    UNLOCK(&monitor);
    check_owner(&monitor);
}

static void register_handlers(void)
{
    pthread_atfork(lock_for_fork, unlock_in_parent, unlock_in_child);
}

/* Handlers registered this early run in the child before any of a preloaded library's. */
static void register_handlers_early(int argc, char **argv, char **environment)
{
    (void)environment;
    if (argc == 2 && strcmp(argv[1], TOPIC "/atfork_handlers/registered_first") == 0)
        register_handlers();
}

PREINIT(register_handlers_early);

static atomic_bool stopping;

static int hammer(void *argument)
{
    struct monitor *m = argument;
    while (!stopping) {
        LOCK(m);
        sleep_for(20 * US);
        UNLOCK(m);
        sleep_for(20 * US);
    }
    return 0;
}

static const char *const orders[] = {"registered_first", "registered_last"};

CASE_FOR(atfork_handlers, orders, order)
{
    struct task tasks[4];
    monitor_init(&monitor, DEFAULT, COND_DEFAULT);
    if (order == 1)
        register_handlers();
    else
        skip_unless_fork_wipes();
    for (int i = 0; i < 4; i++)
        task_start(&tasks[i], hammer, &monitor);
    for (int i = 0; i < 15; i++)
        in_child(exercise_in_child, &monitor);
    stopping = true;
    tasks_join(tasks, 4);
}

static int churn(void *unused)
{
    (void)unused;
    while (!stopping)
        exercise_new_monitor();
    return 0;
}

/* Threads start, block and exit all the while, so a fork catches the library's own locks held. */
CASE(no_internal_lock_stays_held)
{
    skip_under_qemu("qemu-user cannot fork while other threads start and exit");
    struct task tasks[2];
    monitor_init(&monitor, DEFAULT, COND_DEFAULT);
    for (int i = 0; i < 2; i++)
        task_start(&tasks[i], churn, NULL);
    for (int i = 0; i < 25; i++)
        in_child(exercise_in_child, &monitor);
    stopping = true;
    tasks_join(tasks, 2);
}

static _Atomic pid_t forked = -1;

static void fork_in_handler(int signal_number)
{
    (void)signal_number;
    int saved = errno;
    forked = fork();
    if (forked == 0)
        UNLOCK(&monitor);
    errno = saved;
}

static int lock_in_both_processes(void *m)
{
    CHECK_EQUAL(step_lock(m), 0);
    if (forked == 0) {
        exercise_in_child(m);
        _exit(0);
    }
    return 0;
}

/* The one thread that the child has is itself in the queue. */
SLEEPING_CASE(by_a_queued_thread_in_a_signal_handler)
{
    struct task tasks[3];
    monitor_init(&monitor, DEFAULT, COND_DEFAULT);
    handle_signal(SIGUSR1, fork_in_handler);
    LOCK(&monitor);
    tasks_start_blocked(tasks, 3, lock_in_both_processes, &monitor);
    pthread_kill(tasks[1].thread, SIGUSR1);
    AWAIT(forked > 0);
    await_success(forked);
    UNLOCK(&monitor);
    tasks_join(tasks, 3);
}

/* posix_spawn shares the parent's memory until the exec, and runs no handler. */
CASE(spawn_leaves_the_queue_alone)
{
    skip_under_qemu("the shell is not built for the emulated machine");
    struct task tasks[3];
    monitor_init(&monitor, ERRORCHECK, COND_DEFAULT);
    LOCK(&monitor);
    tasks_start_blocked(tasks, 3, step_lock, &monitor);
    CHECK_EQUAL(system("exit 0"), 0);
    UNLOCK(&monitor);
    tasks_join(tasks, 3);
}
