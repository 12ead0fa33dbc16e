/* A program whose threads sleep on futexes, most of them without pthread, for half a second. */
#include <linux/futex.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static _Atomic int gate;
static _Atomic long slept_ns;
static pthread_mutex_t planted = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t never = PTHREAD_COND_INITIALIZER;

static long now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000000000 + now.tv_nsec;
}

static void *wait_at_gate(void *name)
{
    prctl(PR_SET_NAME, name);
    long start = now_ns();
    while (!gate)
        syscall(SYS_futex, &gate, FUTEX_WAIT_PRIVATE, 0, NULL);
    slept_ns += now_ns() - start;
    return NULL;
}

static void *print(void *name)
{
    prctl(PR_SET_NAME, name);
    flockfile(stderr);
    funlockfile(stderr);
    return NULL;
}

static void *wait_through_pthread(void *unused)
{
    pthread_mutex_lock(&planted);
    struct timespec deadline = {time(NULL) + 1, 0};
    pthread_cond_timedwait(&never, &planted, &deadline);
    pthread_mutex_unlock(&planted);
    return unused;
}

static void *open_gate_later(void *unused)
{
    usleep(500000);
    gate = 1;
    syscall(SYS_futex, &gate, FUTEX_WAKE_PRIVATE, INT32_MAX);
    return unused;
}

static pthread_t start(void *(*body)(void *), const char *name)
{
    pthread_t thread;
    if (pthread_create(&thread, NULL, body, (void *)name) != 0)
        abort();
    return thread;
}

/* Prints how long the threads at the gate slept in all. */
int main(int argc, char **argv)
{
    if (argc > 1 && strcmp(argv[1], "closed") == 0)
        prctl(PR_SET_DUMPABLE, 0);
    flockfile(stderr);
    pthread_mutex_lock(&planted);
    pthread_t threads[] = {start(wait_at_gate, "<b>\033[1m;\xff"), start(wait_at_gate, "second"),
                           start(print, "printer"), start(wait_through_pthread, NULL)};
    pthread_join(start(open_gate_later, NULL), NULL);
    pthread_mutex_unlock(&planted);
    funlockfile(stderr);
    for (size_t i = 0; i < sizeof threads / sizeof *threads; i++)
        pthread_join(threads[i], NULL);
    printf("%ld\n", slept_ns);
    return 0;
}
