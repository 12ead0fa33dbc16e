#include "tests/recorder/subjects/subject.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "core/mutex/lock_word.h"

char **subject_arguments;

void fail(const char *condition, const char *file, int line)
{
    fprintf(stderr, "%s:%d: not so: %s\n", file, line, condition);
    _Exit(EXIT_FAILURE);
}

uint64_t now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (uint64_t)time.tv_sec * 1000 * MILLISECOND + (uint64_t)time.tv_nsec;
}

void sleep_for(uint64_t ns)
{
    struct timespec left = {0, (long)ns};
    while (nanosleep(&left, &left) != 0)
        continue;
}

void work_for(uint64_t ns)
{
    for (uint64_t end = now() + ns; now() < end;)
        continue;
}

pthread_t start(void *(*function)(void *), void *argument)
{
    pthread_t thread;
    REQUIRE(pthread_create(&thread, NULL, function, argument) == 0);
    return thread;
}

void lock_timed(pthread_mutex_t *mutex, _Atomic uint64_t *clock)
{
    if (pthread_mutex_trylock(mutex) == 0)
        return;
    uint64_t began = now();
    pthread_mutex_lock(mutex);
    *clock += now() - began;
}

/* A sleep would only guess, and on a loaded machine guess wrong. */
void await_waiter(pthread_mutex_t *mutex)
{
    while (!(atomic_load(&((struct od_mutex *)mutex)->word) & (OD_WAITERS | OD_DOZING)))
        sleep_for(20 * MICROSECOND);
}

void contend(pthread_mutex_t *mutex, void *(*waiter)(void *), const pthread_attr_t *attributes)
{
    pthread_t thread;
    pthread_mutex_lock(mutex);
    REQUIRE(pthread_create(&thread, attributes, waiter, mutex) == 0);
    await_waiter(mutex);
    pthread_mutex_unlock(mutex);
    pthread_join(thread, NULL);
}

void *pass_through(void *mutex)
{
    pthread_mutex_lock(mutex);
    pthread_mutex_unlock(mutex);
    return NULL;
}

void print_figure(const char *name, uint64_t value)
{
    printf("%s %ju\n", name, (uintmax_t)value);
    fflush(stdout);
}

int main(int argc, char **argv)
{
    REQUIRE(argc >= 2);
    subject_arguments = argv;
    const struct scenario *groups[] = {planted_scenarios, kind_scenarios, stuck_scenarios,
                                       host_scenarios};
    for (size_t i = 0; i < sizeof groups / sizeof groups[0]; i++) {
        for (const struct scenario *scenario = groups[i]; scenario->name; scenario++) {
            if (strcmp(scenario->name, argv[1]) == 0) {
                scenario->run();
                return EXIT_SUCCESS;
            }
        }
    }
    fail("a scenario of that name", __FILE__, __LINE__);
}
