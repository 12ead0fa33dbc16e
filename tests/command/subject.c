/* A program for the command to run, whose locking does not depend on timing. */
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static pthread_mutex_t planted = PTHREAD_MUTEX_INITIALIZER;

static void *wait_briefly(void *unused)
{
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_nsec += 20000000;
    deadline.tv_sec += deadline.tv_nsec / 1000000000;
    deadline.tv_nsec %= 1000000000;
    if (pthread_mutex_timedlock(&planted, &deadline) == 0)
        abort();
    return unused;
}

static void *wait_for_ever(void *unused)
{
    puts("waiting");
    fflush(stdout);
    pthread_mutex_lock(&planted);
    return unused;
}

static void hold_against(void *(*waiter)(void *))
{
    pthread_t thread;
    pthread_mutex_lock(&planted);
    if (pthread_create(&thread, NULL, waiter, NULL) != 0)
        abort();
    pthread_join(thread, NULL);
    pthread_mutex_unlock(&planted);
}

static void touch_memory(size_t mebibytes)
{
    volatile char *memory = malloc((mebibytes << 20) + 1);
    for (size_t i = 0; memory && i < mebibytes << 20; i += 4096)
        memory[i] = 1;
    free((void *)memory);
}

/* Runs the words with SIGCHLD and SIGHUP ignored and SIGUSR1 blocked. */
static void exec_with_odd_signals(char **words)
{
    sigset_t blocked;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGUSR1);
    sigprocmask(SIG_SETMASK, &blocked, NULL);
    signal(SIGCHLD, SIG_IGN);
    signal(SIGHUP, SIG_IGN);
    execvp(words[0], words);
}

/* Says how the words ended, which a shell cannot tell: it makes a signal into a status. */
static void tell_ending(char **words)
{
    pid_t child = fork();
    if (child == 0) {
        execvp(words[0], words);
        _exit(127);
    }
    int status = 0;
    waitpid(child, &status, 0);
    printf("%s %d\n", WIFSIGNALED(status) ? "signal" : "status",
           WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status));
}

int main(int argc, char **argv)
{
    const char *mode = argc > 1 ? argv[1] : "";
    size_t number = argc > 2 ? strtoul(argv[2], NULL, 10) : 0;
    if (strcmp(mode, "lock") == 0) {
        for (size_t i = 0; i < number; i++) {
            pthread_mutex_lock(&planted);
            pthread_mutex_unlock(&planted);
        }
    } else if (strcmp(mode, "contend") == 0) {
        hold_against(wait_briefly);
    } else if (strcmp(mode, "deadlock") == 0) {
        alarm(60);
        hold_against(wait_for_ever);
    } else if (strcmp(mode, "score") == 0) {
        printf("score %d\n", getenv("LD_PRELOAD") ? 2 : 1);
    } else if (strcmp(mode, "memory") == 0) {
        touch_memory(number);
    } else if (strcmp(mode, "odd-signals") == 0) {
        exec_with_odd_signals(argv + 2);
    } else if (strcmp(mode, "interruptible") == 0) {
        signal(SIGINT, SIG_DFL); /* A script's background jobs start with it ignored. */
        execvp(argv[2], argv + 2);
    } else if (strcmp(mode, "ending") == 0) {
        tell_ending(argv + 2);
    } else {
        return 2;
    }
    return 0;
}
