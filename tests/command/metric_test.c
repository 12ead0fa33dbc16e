#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "preload/command/compare/metric.h"

TestSuite(metric, .timeout = 60);

static double find(const char *pattern, const char *output, char **problem)
{
    struct metric *metric = metric_compile(pattern, problem);
    cr_assert_not_null(metric);
    double figure = metric_find(metric, output, strlen(output), problem);
    metric_free(metric);
    return figure;
}

Test(metric, figures)
{
    static const struct {
        const char *pattern, *output;
        double figure;
    } cases[] = {{"ops: (\\d+)", "ops: 1\nops: 22\n", 22},
                 {"ops: +([0-9.]+)", "ops:   12.5.", 12.5},
                 {"(\\S+) ops", "1,234,567.5 ops", 1234567.5},
                 {"(\\S+) ops", "1.5e3 ops", 1500},
                 {"t=(\\S+)", "t=.5", 0.5},
                 {"p99: \\d+", "p99: 7", 7},
                 {"^(\\d+)$", "1\r2\r\n3 x\n", 2},
                 {"a(\\d)|b(\\d)", "a1 b2", 2},
                 {"([[:digit:]]*)", "x 5 y", 5},
                 {"n (\\d)", "\xff\xfe n 3", 3},
                 /* Escape codes. */
                 {"ops: \\D*(\\d+)", "ops: \033[1;32m900\033[0m\n", 900},
                 {"(\\d+)", "\033]0;run 7\a\033[38;5;2m41\033(B\033[m\033]8;;a/9\033\\", 41},
                 {"(\\d+) ops", "10\033[2D20 ops", 20},
                 {"\\e\\[32m(\\d+)", "\033[32m900k\033[0m", 900e3},
                 {"^n (\\d)", "\xef\xbb\xbfn 3", 3},
                 /* Multipliers, inside the group or not. */
                 {"=(\\S+)", "=900k", 900e3},
                 {"=([\\d.]+)", "=1.5M ops/s", 1.5e6},
                 {"=(.*)", "=2 G", 2e9},
                 {"=(\\d+)", "=2Ki", 2048},
                 {"=(\\d+)", "=2 keys", 2},
                 {"^(\\d+)", "2 k=3", 2},
                 /* A part of a number stands for the whole. */
                 {"ops: (\\d+)", "ops: 1,234.5", 1234.5},
                 {"(\\d+) ops", "1,234 ops", 1234},
                 {"n.*?(\\d+) ops", "n 1,234 ops", 1234},
                 {"n.*(\\d+)", "n 567", 567},
                 {"(\\d+)", "12.25", 12.25},
                 {"([\\d.]+)", "1.5e+03", 1500},
                 {"n=(\\d+),", "n=1,234, t=5", 1234},
                 {"=(\\d+)", "=1\u202f234\u202f567", 1234567},
                 {"=(\\d+)", "=1'234", 1234},
                 {"=(\\d+)", "=12,34,567", 1234567},
                 {"real\\s+(\\d+)", "real\t1m2.500s", 62.5},
                 {"([\\d.]+)s", "1h1m2s", 3662},
                 {"([\\d.]+)elapsed", "1:02.50elapsed", 62.5},
                 /* Fields. */
                 {",(\\d+)$", "8,250", 250},
                 {"^(?:[^,]*,){2}(\\d+)", "a,8,250,300", 250},
                 {"^(\\d+),", "12,5", 12},
                 {"^(\\d+),\\d", "12,500", 12},
                 {"t1:(\\d+)", "t1:30", 30},
                 {"ops (\\d+)", "ops 8 250", 8},
                 {"(\\d+)", "ops....5", 5},
                 {"(\\d+)", "run-5", 5}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char *problem = NULL;
        cr_expect_eq(find(cases[i].pattern, cases[i].output, &problem), cases[i].figure, "%s",
                     cases[i].output);
        cr_expect_null(problem);
    }
}

Test(metric, doubtful_figures_are_refused)
{
    static const char *const outputs[] = {"=1,5",   "=0,125",   "=1234,567", "=0",    "=-3",
                                          "=nan",   "=inf",     "=1e999",    "=fast", "=1/2",
                                          "=1.2.3", "=1.234,5", "=1 234",    "=v2"};
    for (size_t i = 0; i < sizeof outputs / sizeof *outputs; i++) {
        char *problem = NULL;
        cr_expect(isnan(find("=(.*)", outputs[i], &problem)), "%s", outputs[i]);
        cr_expect_not_null(problem, "%s", outputs[i]);
        free(problem);
    }
}

Test(metric, no_match_is_told_from_a_bad_one)
{
    char *problem = NULL;
    cr_expect(isnan(find("ops (\\d+)", "", &problem)));
    cr_expect_null(problem);
}

Test(metric, a_part_of_a_doubtful_figure_is_refused_with_the_whole)
{
    static const char *const outputs[] = {"12,5", "1.234.567", "-3", "1.234,56"};
    for (size_t i = 0; i < sizeof outputs / sizeof *outputs; i++) {
        char *problem = NULL;
        cr_expect(isnan(find("(\\d+)", outputs[i], &problem)), "%s", outputs[i]);
        cr_expect(problem && strstr(problem, outputs[i]), "%s", outputs[i]);
        free(problem);
    }
}

Test(metric, an_escape_code_is_never_the_figure)
{
    char *problem = NULL;
    cr_expect(isnan(find("(\\d+)", "\033[32mfailed\033[0m", &problem)));
    cr_expect_null(problem);
}

Test(metric, later_runs_are_put_in_the_unit_of_the_first)
{
    static const struct {
        const char *first, *second;
        double figure;
        const char *problem;
    } cases[] = {{"900ms", "1.5s", 1500, NULL},
                 {"2 ms", "500 \u00b5s", 0.5, NULL},
                 {"59 seconds", "1m30s", 90, NULL},
                 {"900 ns/op", "2 micros/op", 2000, NULL},
                 {"900 ops/s", "1.5k ops/s", 1500, NULL},
                 {"900 Kops/s", "1.5 Mops/s", 1500, NULL},
                 {"5 ops/sec", "120 ops/min", 2, NULL},
                 {"900KiB/s", "2MiB/s", 2048, NULL},
                 {"9 kitems/s", "2 Mitems/s", 2000, NULL},
                 {"5m", "6m", 6, NULL},
                 {"7 passed", "8 skipped", 8, NULL},
                 {"7 min 1", "8 max 9", 8, NULL},
                 {"59s", "1m", 0, "minutes"},
                 {"900k", "1.2m", 0, "millions"},
                 {"900M", "1.2B", 0, "cannot be converted"},
                 {"5", "5 ms", 0, "'5' in the first run"},
                 {"2 it/s", "2 s/it", 0, "cannot be converted"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char *problem = NULL;
        struct metric *metric = metric_compile("^([\\d.]+)", &problem);
        metric_find(metric, cases[i].first, strlen(cases[i].first), &problem);
        cr_assert_null(problem);
        double figure = metric_find(metric, cases[i].second, strlen(cases[i].second), &problem);
        if (cases[i].problem)
            cr_expect(problem && strstr(problem, cases[i].problem), "%s", cases[i].second);
        else
            cr_expect_float_eq(figure, cases[i].figure, 1e-9, "%s", cases[i].second);
        free(problem);
        metric_free(metric);
    }
}
