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
                 {"n (\\d)", "\xff\xfe n 3", 3}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char *problem = NULL;
        cr_expect_eq(find(cases[i].pattern, cases[i].output, &problem), cases[i].figure, "%s",
                     cases[i].output);
        cr_expect_null(problem);
    }
}

Test(metric, doubtful_figures_are_refused)
{
    /* A scale such as k or M could differ between runs, and would be lost. */
    static const char *const outputs[] = {"=1,5", "=0,125", "=1234,567", "=0",   "=-3",   "=nan",
                                          "=inf", "=1e999", "=fast",     "=1/2", "=1.2k", "=5ms"};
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
