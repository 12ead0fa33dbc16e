#include "tests/bench/workloads/harness.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/time.h>

enum {
    READING_SLACK_NS = 200000,
    READING_ATTEMPTS = 10
};

struct phase phase;

static const struct crew *crew;
static struct worker *workers;
static struct histogram *histograms; /* One for each worker. */
static pthread_barrier_t start_line;

struct instant {
    uint64_t wall_ns, cpu_ns;
};

static double setting(const char *name, double otherwise)
{
    const char *text = getenv(name);
    if (!text)
        return otherwise;
    char *end;
    double value = strtod(text, &end);
    if (end == text || *end || !(value >= 0 && value < 1e6))
        errx(EXIT_FAILURE, "%s is not a usable number", name);
    return value;
}

int count_argument(const char *text)
{
    char *end;
    long value = strtol(text, &end, 10);
    if (end == text || *end || value < 0 || value > INT32_MAX)
        errx(EXIT_FAILURE, "an argument is not a count");
    return (int)value;
}

uint64_t pass_ns(void)
{
    return (uint64_t)(setting("BENCH_SECONDS", 1) * 1e9);
}

static uint64_t warm_up_ns(void)
{
    return pass_ns() / 5;
}

uint64_t steps_for_ns(uint64_t ns)
{
    if (ns == 0)
        return 0;
    /* The driver calibrates once, so that every contender does the same work. */
    double rate = setting("BENCH_STEPS_PER_NS", 0);
    return (uint64_t)((double)ns * (rate > 0 ? rate : work_steps_per_ns()) + 0.5);
}

void sleep_ns(uint64_t ns)
{
    struct timespec left = {(time_t)(ns / 1000000000), (long)(ns % 1000000000)};
    while (nanosleep(&left, &left) != 0 && errno == EINTR)
        continue;
}

pthread_t start_thread(void *(*body)(void *), void *argument)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, (size_t)256 << 10);
    pthread_t thread;
    errno = pthread_create(&thread, &attributes, body, argument);
    if (errno)
        err(EXIT_FAILURE, "cannot start a thread");
    pthread_attr_destroy(&attributes);
    return thread;
}

void print_rate(uint64_t ops, uint64_t wall_ns, uint64_t cpu_ns, uint64_t all_ops)
{
    printf("ops %" PRIu64 "\nseconds %.9f\ncpu_seconds %.9f\nall_ops %" PRIu64 "\n", ops,
           (double)wall_ns / 1e9, (double)cpu_ns / 1e9, all_ops);
}

static uint64_t cpu_time_ns(void)
{
    /* A process's clock lags by up to a tick for each thread that is running elsewhere. Reading
     * the threads' own clocks brings it up to date. */
    clockid_t clock;
    uint64_t crew_ns = 0;
    for (int i = 0; i < crew->threads; i++)
        if (pthread_getcpuclockid(workers[i].thread, &clock) == 0)
            crew_ns += clock_ns(clock);
    REQUIRE(clock_getcpuclockid(crew->server, &clock) == 0);
    return crew->crew_cpu_only ? crew_ns : clock_ns(clock);
}

/* The clocks and the counts must be of one moment, so a reading that was preempted is retaken. */
static struct instant take_reading(int counted, int edge)
{
    for (int attempt = 1;; attempt++) {
        uint64_t start = now_ns(), own_start = clock_ns(CLOCK_THREAD_CPUTIME_ID);
        uint64_t cpu_ns = cpu_time_ns();
        struct instant instant = {now_ns(), cpu_ns};
        for (int i = 0; i < counted; i++)
            workers[i].ops_at[edge] = workers[i].ops;
        uint64_t own_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID) - own_start;
        if (now_ns() - start < own_ns + READING_SLACK_NS || attempt == READING_ATTEMPTS)
            return instant;
    }
}

static void stop(int signal_number)
{
    (void)signal_number;
    atomic_store(&phase.stopped, true);
}

static void work_alone_for(uint64_t ns)
{
    uint64_t us = ns / 1000 + 1;
    struct itimerval timer = {.it_value = {(time_t)(us / 1000000), (suseconds_t)(us % 1000000)}};
    atomic_store(&phase.stopped, false);
    signal(SIGALRM, stop);
    REQUIRE(setitimer(ITIMER_REAL, &timer, NULL) == 0);
    crew->body(workers);
}

static void pass(uint64_t ns)
{
    if (crew->threads)
        sleep_ns(ns);
    else
        work_alone_for(ns);
}

static void *enlist(void *self)
{
    pthread_barrier_wait(&start_line);
    crew->body(self);
    return NULL;
}

static void start_workers(int count)
{
    workers = aligned_alloc(APART, (size_t)count * sizeof *workers);
    histograms = calloc((size_t)count, sizeof *histograms);
    REQUIRE(workers && histograms);
    /* Touched here, or their page faults would fall where a mutex is held. */
    explicit_bzero(histograms, (size_t)count * sizeof *histograms);
    for (int i = 0; i < count; i++)
        workers[i] = (struct worker){.index = i,
                                     .random = 0x9e3779b97f4a7c15U * (uint64_t)(i + 1),
                                     .wait_ns = &histograms[i]};
    atomic_store(&phase.stopped, false);
    atomic_store(&phase.timing_since, 0);
    pthread_barrier_init(&start_line, NULL, (unsigned)crew->threads + 1);
    for (int i = 0; i < crew->threads; i++)
        workers[i].thread = start_thread(enlist, &workers[i]);
    pthread_barrier_wait(&start_line);
}

static void stop_workers(void)
{
    stop(0);
    if (crew->dismiss)
        crew->dismiss();
    for (int i = 0; i < crew->threads; i++)
        pthread_join(workers[i].thread, NULL);
    pthread_barrier_destroy(&start_line);
}

static struct instant counted_pass(int counted)
{
    if (crew->slow_ops)
        atomic_store(&phase.timing_since, now_ns());
    struct instant start = take_reading(counted, 0);
    /* A pass that saw no operation has no rate, so it goes on. */
    for (bool progressed = false; !progressed;) {
        pass(pass_ns());
        for (int i = 0; i < counted && !progressed; i++)
            progressed = workers[i].ops != workers[i].ops_at[0];
    }
    struct instant end = take_reading(counted, 1);
    return (struct instant){end.wall_ns - start.wall_ns, end.cpu_ns - start.cpu_ns};
}

static void timed_pass(void)
{
    uint64_t ns = (uint64_t)(setting("BENCH_WAIT_SECONDS", 0) * 1e9);
    if (ns == 0 || crew->threads == 0 || crew->slow_ops)
        return;
    atomic_store(&phase.timing_since, now_ns());
    pass(ns);
}

static void print_figures(int counted, struct instant took, uint64_t all_ops)
{
    uint64_t ops = 0, waits = 0, total_wait_ns = 0, worst_wait_ns = 0;
    double squares = 0;
    struct histogram wait_ns = {0};
    for (const struct worker *worker = workers; worker < workers + counted; worker++) {
        uint64_t share = worker->ops_at[1] - worker->ops_at[0];
        ops += share;
        squares += (double)share * (double)share;
        waits += worker->waits;
        histogram_merge(&wait_ns, worker->wait_ns);
        total_wait_ns += worker->total_wait_ns;
        if (worker->worst_wait_ns > worst_wait_ns)
            worst_wait_ns = worker->worst_wait_ns;
    }
    print_rate(ops, took.wall_ns, took.cpu_ns, all_ops);
    if (counted > 1)
        printf("jain %.4f\n", (double)ops * (double)ops / (counted * squares));
    if (waits) {
        printf("worst_wait %.9f\nmean_wait %.12f\n", (double)worst_wait_ns / 1e9,
               (double)total_wait_ns / 1e9 / (double)waits);
        printf("wait_99 %.12f\nwait_999 %.12f\n", histogram_quantile(&wait_ns, 0.99) / 1e9,
               histogram_quantile(&wait_ns, 0.999) / 1e9);
    }
    fflush(stdout); /* The complaint of a check that fails must be the last line. */
}

uint64_t run_crew(const struct crew *chosen)
{
    crew = chosen;
    int count = crew->threads ? crew->threads : 1;
    int counted = crew->counted ? crew->counted : count;
    struct instant took = {0};

    start_workers(count);
    pass(warm_up_ns());
    if (!chosen->rehearsal) {
        took = counted_pass(counted);
        timed_pass();
    }
    stop_workers();

    uint64_t all_ops = 0;
    for (int i = 0; i < count; i++)
        all_ops += workers[i].ops;
    if (!chosen->rehearsal)
        print_figures(counted, took, all_ops);
    free(workers);
    free(histograms);
    crew = NULL;
    return all_ops;
}
