#include "tests/bench/driver/trial.h"

#include "tests/bench/driver/load.h"
#include "tests/bench/workloads/work.h"

#include <err.h>
#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    MAX_WORDS = 8,
    CANNOT_RUN = 127,
    OUTPUT_SIZE = 1 << 16
};

static sigset_t awaited, original_mask;

void prepare_trials(void)
{
    setenv("BENCH_STEPS_PER_NS", text("%.6f", work_steps_per_ns()).s, true);
    sigemptyset(&awaited);
    const int signals[] = {SIGCHLD, SIGINT, SIGTERM, SIGHUP, SIGPIPE};
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++)
        sigaddset(&awaited, signals[i]);
    sigprocmask(SIG_BLOCK, &awaited, &original_mask);
}

static bool is_script(const struct row *row)
{
    return row->group == PROGRAMS || row_records(row);
}

static void set_environment(const struct plan *plan, const struct row *row,
                            const struct contender *contender, bool time_waits)
{
    struct text seconds = text("%f", plan->seconds * row->scale);
    setenv("BENCH_SECONDS", seconds.s, true);
    setenv("BENCH_WAIT_SECONDS", time_waits ? seconds.s : "0", true);
    setenv("BENCH_THREAD_FACTOR", text("%d", row_scales(row) ? plan->thread_factor : 1).s, true);
    /* A script preloads only the program that it measures. */
    unsetenv("LD_PRELOAD");
    setenv(is_script(row) ? "BENCH_PRELOAD" : "LD_PRELOAD", contender->library.s, true);
    if (plan->counters)
        setenv("ONDECK_STATS", "1", true);
    struct text settings = text("%s", contender->settings);
    for (char *rest = settings.s; rest;) {
        char *value = strsep(&rest, " ");
        const char *name = strsep(&value, "=");
        if (value)
            setenv(name, value, true);
    }
}

static _Noreturn void become_workload(const struct plan *plan, const struct row *row, int output)
{
    setpgid(0, 0);
    sigprocmask(SIG_SETMASK, &original_mask, NULL);
    dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
    dup2(output, STDOUT_FILENO);
    dup2(output, STDERR_FILENO);
    struct text command = text("%s", row->command);
    char *words[MAX_WORDS + 1] = {0}, *rest = command.s;
    for (int i = 0; i < MAX_WORDS && rest; i++)
        words[i] = strsep(&rest, " ");
    struct text path = text("%s/%s", plan->home.s, command.s);
    if (load_enter(row->load))
        execv(path.s, words);
    warn("cannot start %s", command.s);
    _exit(CANNOT_RUN);
}

/* Returns whether the child ended in time. Nothing in its process group outlives this call. */
static bool await(pid_t child, double limit, int *status)
{
    uint64_t deadline = now_ns() + (uint64_t)(limit * 1e9);
    siginfo_t ended = {0};
    int interruption = 0;
    for (uint64_t now; !ended.si_pid && !interruption && (now = now_ns()) < deadline;) {
        uint64_t left = deadline - now;
        struct timespec timeout = {(time_t)(left / 1000000000), (long)(left % 1000000000)};
        int caught = sigtimedwait(&awaited, NULL, &timeout);
        if (caught > 0 && caught != SIGCHLD)
            interruption = caught;
        /* Left unreaped, the child keeps its group's number from being reused. */
        waitid(P_PID, (id_t)child, &ended, WEXITED | WNOHANG | WNOWAIT);
    }
    kill(-child, SIGKILL);
    waitpid(child, status, 0);
    /* Its orphans come here. One that is still dying may hold a database's lock. */
    while (waitpid(-child, NULL, 0) > 0)
        continue;
    if (interruption) {
        load_end();
        exit(128 + interruption);
    }
    return ended.si_pid != 0;
}

/* The number on the first line that starts with `name` and a space. */
static double figure(const char *output, const char *name)
{
    struct text key = text("\n%s ", name);
    const char *line = strstr(output, key.s);
    return line ? strtod(line + strlen(key.s), NULL) : NAN;
}

/* The sum over every process that printed its counters. */
static double counter(const char *output, const char *name)
{
    struct text key = text("\nondeck: %s ", name);
    double sum = NAN;
    for (const char *line = output; (line = strstr(line, key.s)); line++)
        sum = fmax(sum, 0) + strtod(line + strlen(key.s), NULL);
    return sum;
}

/* The last line before any counters. */
static const char *last_line(char *output)
{
    char *counters = strstr(output, text("\nondeck: %s ", od_counter_info[0].name).s);
    if (counters)
        counters[1] = '\0';
    size_t length = strlen(output);
    while (length > 1 && output[length - 1] == '\n')
        output[--length] = '\0';
    return strrchr(output, '\n') + 1;
}

static void take_sample(struct series *series, const char *output)
{
    double ops = figure(output, "ops"), *sample = series->sample[series->rounds];
    sample[RATE] = ops / figure(output, "seconds");
    sample[CPU_PER_OP] = figure(output, "cpu_seconds") / ops;
    sample[JAIN] = figure(output, "jain");
    sample[WORST_WAIT] = figure(output, "worst_wait");
    sample[MEAN_WAIT] = figure(output, "mean_wait");
    sample[MEMORY_KIB] = figure(output, "memory_kib");
    sample[WAIT_99] = figure(output, "wait_99");
    sample[WAIT_999] = figure(output, "wait_999");
    if (!(sample[RATE] > 0 && isfinite(sample[RATE]))) {
        give_up(series, FAILED, "it printed no rate");
        return;
    }
    series->rounds++;
    series->counted_ops += fmax(ops, figure(output, "all_ops"));
    for (int i = 0; i < OD_COUNTER_COUNT; i++)
        series->counter[i] += counter(output, od_counter_info[i].name);
}

static void judge(struct series *series, int output_file, int status)
{
    /* The leading newline makes every line, the first too, start alike. */
    static char output[OUTPUT_SIZE] = "\n";
    off_t size = lseek(output_file, 0, SEEK_END), room = OUTPUT_SIZE - 2;
    ssize_t length = pread(output_file, output + 1, (size_t)room, size > room ? size - room : 0);
    output[length > 0 ? length + 1 : 1] = '\0';

    if (WIFSIGNALED(status))
        give_up(series, FAILED,
                text("%s %.200s", strsignal(WTERMSIG(status)), last_line(output)).s);
    else if (status != 0)
        give_up(series, FAILED, last_line(output));
    else if (strstr(output, "cannot be preloaded"))
        give_up(series, FAILED, "the library cannot be preloaded");
    else
        take_sample(series, output);
}

void run_trial(const struct plan *plan, const struct row *row, const struct contender *contender,
               bool time_waits, struct series *series)
{
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    int output = memfd_create("output", MFD_CLOEXEC);
    pid_t child = output < 0 ? -1 : fork();
    if (child < 0) {
        load_end();
        err(EXIT_FAILURE, "cannot start a trial");
    }
    if (child == 0) {
        set_environment(plan, row, contender, time_waits);
        become_workload(plan, row, output);
    }
    setpgid(child, child);

    double limit = plan->timeout;
    if (limit == 0)
        limit = (row->group == PATTERNS ? 3 : 15) + 10 * plan->seconds * row->scale;
    int status;
    if (await(child, limit, &status))
        judge(series, output, status);
    else
        give_up(series, TIMED_OUT, text("still running after %g s", limit).s);
    close(output);
}
