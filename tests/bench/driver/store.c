#include "tests/bench/driver/store.h"

#include "tests/bench/driver/load.h"

#include <err.h>
#include <errno.h>
#include <gnu/libc-version.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <unistd.h>

static const char heading[] = "contender\toutcome\tseconds\tops_per_second\tcpu_per_op\tjain\t"
                              "worst_wait\tmean_wait\tmemory_kib\twait_99\twait_999\n";

static struct text path_of(const char *folder, const struct row *row)
{
    return text("%s/%s.tsv", folder, row->name);
}

/* A contender has one line for each round, in order, or else one line that gives its reason. */
static void save_series(FILE *file, const struct series *series, double seconds)
{
    struct text start =
        text("%s\t%s\t%g", series->contender, outcome_names[series->outcome], seconds);
    if (series->outcome != MEASURED) {
        fprintf(file, "%s\t%s\n", start.s, series->reason);
        return;
    }
    for (int round = 0; round < series->rounds; round++) {
        fputs(start.s, file);
        for (int metric = 0; metric < METRIC_COUNT; metric++)
            fprintf(file, "\t%.9g", series->sample[round][metric]);
        fputc('\n', file);
    }
}

void save_result(const char *folder, const struct result *result)
{
    struct text path = path_of(folder, result->row);
    FILE *file = begin_file(path.s);
    fputs(heading, file);
    for (int i = 0; i < result->count; i++)
        save_series(file, &result->series[i], result->seconds);
    finish_file(file, path.s);
}

static bool read_number(char **rest, double *value)
{
    char *end, *field = strsep(rest, "\t");
    if (!field)
        return false;
    *value = strtod(field, &end);
    return end != field && *end == '\0';
}

/* Columns are only ever appended, and an older file lacks the last ones. 0 if this is no heading.
 */
static int count_metrics(const char *line)
{
    size_t length = strcspn(line, "\n");
    if (strncmp(line, heading, length) != 0 || !strchr("\t\n", heading[length]))
        return 0;
    int metrics = METRIC_COUNT;
    for (const char *rest = heading + length; *rest; rest++)
        metrics -= *rest == '\t';
    return metrics;
}

static bool load_line(struct result *result, char *line, int metrics)
{
    char *rest = strsep(&line, "\n");
    const char *contender = strsep(&rest, "\t"), *outcome = strsep(&rest, "\t");
    if (!line || !outcome || !read_number(&rest, &result->seconds) || !rest)
        return false;
    if (!find_series(result, contender)) {
        if (result->count == MAX_CONTENDERS || strlen(contender) >= NAME_SIZE)
            return false;
        memcpy(result->series[result->count++].contender, contender, strlen(contender) + 1);
    }
    struct series *series = &result->series[find_series(result, contender) - result->series];
    for (enum outcome known = FAILED; known < OUTCOME_COUNT; known++) {
        if (strcmp(outcome, outcome_names[known]) == 0) {
            give_up(series, known, rest);
            return true;
        }
    }
    if (strcmp(outcome, outcome_names[MEASURED]) != 0 || series->rounds == MAX_ROUNDS)
        return false;
    for (int metric = 0; metric < METRIC_COUNT; metric++) {
        series->sample[series->rounds][metric] = NAN;
        if (metric < metrics && !read_number(&rest, &series->sample[series->rounds][metric]))
            return false;
    }
    series->rounds++;
    return true;
}

void load_result(const char *folder, struct result *result)
{
    *result = (struct result){.row = result->row};
    struct text path = path_of(folder, result->row), line;
    FILE *file = fopen(path.s, "re");
    if (!file && errno == ENOENT)
        return;
    if (!file)
        err(EXIT_FAILURE, "cannot read %s", path.s);
    for (int number = 1, metrics = 0; fgets(line.s, sizeof line.s, file); number++) {
        if (number == 1)
            metrics = count_metrics(line.s);
        if (metrics <= 0 || (number > 1 && !load_line(result, line.s, metrics)))
            errx(EXIT_FAILURE, "%s: line %d is damaged; delete the file", path.s, number);
    }
    fclose(file);
}

/* The rest of the first line of /proc/cpuinfo that starts with `key`. */
static struct text cpu_fact(const char *key, const char *otherwise)
{
    struct text fact = text("%s", otherwise), line;
    FILE *file = fopen("/proc/cpuinfo", "re");
    while (file && fgets(line.s, sizeof line.s, file)) {
        char *value = strstr(line.s, ": ");
        if (value && strncmp(line.s, key, strlen(key)) == 0) {
            fact = text("%s", strsep(&value, "\n") + 2);
            break;
        }
    }
    if (file)
        fclose(file);
    return fact;
}

static struct text describe_machine(int thread_factor)
{
    struct utsname system;
    uname(&system);
    return text("%s, %d cores, %s%s, Linux %.*s, glibc %s%s",
                cpu_fact("model name", "Unnamed CPU").s, usable_cores(), system.machine,
                strstr(cpu_fact("flags", "").s, " hypervisor") ? " virtual machine" : "",
                (int)strspn(system.release, "0123456789."), system.release, gnu_get_libc_version(),
                thread_factor > 1 ? text(", threads × %d", thread_factor).s : "");
}

void save_machine(const char *folder, int thread_factor, bool adding)
{
    if (mkdir(folder, 0777) != 0 && errno != EEXIST)
        err(EXIT_FAILURE, "cannot make %s", folder);
    struct text path = text("%s/machine.txt", folder), machine = describe_machine(thread_factor);
    if (adding && access(path.s, F_OK) == 0 && strcmp(load_machine(folder).s, machine.s) != 0)
        errx(EXIT_FAILURE,
             "%s has samples from another machine or thread factor; delete it, or run every row",
             folder);
    FILE *file = begin_file(path.s);
    fprintf(file, "%s\n", machine.s);
    finish_file(file, path.s);
}

struct text load_machine(const char *folder)
{
    struct text machine;
    FILE *file = fopen(text("%s/machine.txt", folder).s, "re");
    if (!file || !fgets(machine.s, sizeof machine.s, file))
        errx(EXIT_FAILURE, "%s has no samples yet; measure first", folder);
    fclose(file);
    machine.s[strcspn(machine.s, "\n")] = '\0';
    return machine;
}
