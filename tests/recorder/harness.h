/*
 * Each test runs shell commands in an empty directory of its own. They can use $ONDECK, $LIBRARY,
 * $SUBJECT, $SUBJECTS (the folder of that program) and $SOURCES (of its code), and record into
 * ./data.
 */
#ifndef ONDECK_TESTS_RECORDER_HARNESS_H
#define ONDECK_TESTS_RECORDER_HARNESS_H

#include <criterion/criterion.h>
#include <jansson.h>
#include <stdbool.h>

#define SUITE(name) TestSuite(name, .init = enter_sandbox, .fini = leave_sandbox, .timeout = 100)

/* Before a command: as a service would be started, without `ondeck record`. */
#define RECORDING "timeout -s KILL 60 env LD_PRELOAD=\"$LIBRARY\" ONDECK_RECORD=data "

void enter_sandbox(void);
void leave_sandbox(void);

/* Both streams of the last command. */
extern char output[1 << 16];

/* Returns the exit status. */
int shell(const char *format, ...) __attribute__((format(printf, 1, 2)));

#define MUST_RUN(...) cr_assert_eq(shell(__VA_ARGS__), 0, "%s", output)
#define EXPECT_OUTPUT(text) cr_expect(strstr(output, text), "no '%s' in:\n%s", text, output)

/* Runs a scenario, which must succeed without a warning, and returns the report. */
json_t *record(const char *scenario);

/* The JSON report on ./data, with every lock by itself. Leaves `output` as it is. */
json_t *report(void);

/* A figure that the last command printed. */
double figure(const char *name);

double number(const json_t *object, const char *key);

/* The entry with this index in "locks" or "condvars", whose name must contain `name`. */
json_t *lock_at(const json_t *report, const char *list, size_t index, const char *name);

json_t *lock_named(const json_t *report, const char *list, const char *name);

double counter(const json_t *report, const char *name);

bool lists_text(const json_t *list, const char *text);

/* The wait of those "waiters" or "holders" whose stacks contain the function; NULL for all. */
double charged(const json_t *lock, const char *role, const char *function);

#define EXPECT_NEAR(actual, expected, tolerance)                                                   \
    cr_expect((actual) >= (expected) * (1 - (tolerance)) &&                                        \
                  (actual) <= (expected) * (1 + (tolerance)),                                      \
              "%s is %.0f, not about %.0f", #actual, (double)(actual), (double)(expected))

#endif
