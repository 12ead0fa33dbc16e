/* Runs `ondeck report` in a directory of the test's own, on the draft that the test has built. */
#ifndef ONDECK_TESTS_REPORT_HARNESS_H
#define ONDECK_TESTS_REPORT_HARNESS_H

#include <criterion/criterion.h>
#include <jansson.h>
#include <string.h>

#include "tests/report/draft.h"

#define REPORT_SUITE(name) TestSuite(name, .init = set_up, .fini = tear_down, .timeout = 60)

#define DRAFT_FILE "ondeck.data/1000-0.ondeck"

extern struct draft *draft;

/* Of the last run. */
extern struct outcome {
    int status;
    char *output;
    char *errors;
    json_t *json;
} last;

void set_up(void);
void tear_down(void);

/* Runs a shell command that must succeed. $ONDECK, $PLAIN, $CLASSES and $FIXTURES are set. */
void shell(const char *command);

/* Runs `ondeck report ARGUMENTS`, which the shell splits, and returns its exit status. */
int run_report(const char *arguments);

/* Saves the draft as DRAFT_FILE, runs a report that must succeed, and returns its output. */
const char *report(const char *arguments);

/* The value at a path such as "locks.0.name" in the last report, or NULL. */
json_t *value_at(const char *path);

#define expect_text(path, expected) cr_expect_str_eq(text_at(path), expected)
#define expect_number(path, expected)                                                              \
    cr_expect_eq(number_at(path), expected, "%s is %ju", path, (uintmax_t)number_at(path))
#define expect_length(path, expected) cr_expect_eq(json_array_size(value_at(path)), expected)
#define expect_in(text, part) cr_expect(strstr(text, part), "no '%s' in: %s", part, text)
#define expect_not_in(text, part) cr_expect(!strstr(text, part), "'%s' in: %s", part, text)

const char *text_at(const char *path);
uint64_t number_at(const char *path);

#endif
