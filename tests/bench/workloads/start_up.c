/* The time and memory of a process that locks once and exits. Children inherit the preload. */
#include "tests/bench/workloads/patterns.h"

#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    FOOTPRINTS = 32 /* Resident size varies with the random layout, so several are averaged. */
};

void pattern_nothing(void)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    REQUIRE(pthread_mutex_lock(&mutex) == 0);
    REQUIRE(pthread_mutex_unlock(&mutex) == 0);
}

void pattern_footprint(void)
{
    pattern_nothing();
    FILE *rollup = fopen("/proc/self/smaps_rollup", "r");
    REQUIRE(rollup);
    char line[256];
    while (fgets(line, sizeof line, rollup))
        if (strncmp(line, "Rss:", 4) == 0)
            printf("%ld\n", strtol(line + 4, NULL, 10));
    fclose(rollup);
}

static void run_child(const char *pattern, const posix_spawn_file_actions_t *actions)
{
    char *arguments[] = {(char *)"pattern", (char *)pattern, NULL};
    pid_t child;
    int status;
    REQUIRE(posix_spawn(&child, "/proc/self/exe", actions, NULL, arguments, environ) == 0);
    REQUIRE(waitpid(child, &status, 0) == child && status == 0);
}

static double mean_footprint_kib(void)
{
    FILE *sizes = tmpfile();
    REQUIRE(sizes);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, fileno(sizes), STDOUT_FILENO);
    for (int i = 0; i < FOOTPRINTS; i++)
        run_child("footprint", &actions);
    posix_spawn_file_actions_destroy(&actions);

    rewind(sizes);
    double total = 0;
    int count = 0;
    for (char line[32]; fgets(line, sizeof line, sizes); count++)
        total += strtod(line, NULL);
    fclose(sizes);
    REQUIRE(count == FOOTPRINTS);
    return total / FOOTPRINTS;
}

void pattern_start_up(void)
{
    unsetenv("ONDECK_STATS");
    uint64_t ops = 0, start = now_ns(), end = start + pass_ns();
    do {
        run_child("nothing", NULL);
        ops++;
    } while (now_ns() < end);
    uint64_t wall_ns = now_ns() - start;
    struct rusage usage;
    getrusage(RUSAGE_CHILDREN, &usage);
    long cpu_us = (usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) * 1000000 +
                  usage.ru_utime.tv_usec + usage.ru_stime.tv_usec;
    print_rate(ops, wall_ns, (uint64_t)cpu_us * 1000, ops);
    printf("memory_kib %.1f\n", mean_footprint_kib());
}
