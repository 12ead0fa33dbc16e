#include "tests/recorder/harness.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

char output[1 << 16];
static char sandbox[] = "/tmp/ondeck-recorder-XXXXXX";
static json_t *last_report;

void enter_sandbox(void)
{
    cr_assert(getenv("SUBJECT"), "run this through 'meson test'");
    cr_assert(mkdtemp(sandbox) && chdir(sandbox) == 0);
}

void leave_sandbox(void)
{
    json_decref(last_report);
    shell("cd / && rm -rf %s", sandbox);
}

int shell(const char *format, ...)
{
    char command[4096] = "exec 2>&1; ";
    size_t start = strlen(command);
    va_list values;
    va_start(values, format);
    vsnprintf(command + start, sizeof command - start, format, values);
    va_end(values);
    FILE *pipe = popen(command, "r");
    cr_assert(pipe);
    output[fread(output, 1, sizeof output - 1, pipe)] = '\0';
    int status = pclose(pipe);
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

json_t *report(void)
{
    FILE *pipe = popen("\"$ONDECK\" report --format json data", "r");
    cr_assert(pipe);
    json_decref(last_report);
    last_report = json_loadf(pipe, 0, NULL);
    cr_assert(pclose(pipe) == 0 && last_report, "no report");
    return last_report;
}

json_t *record(const char *scenario)
{
    MUST_RUN(RECORDING "\"$SUBJECT\" %s", scenario);
    cr_assert_null(strstr(output, "ondeck:"), "%s", output);
    return report();
}

double figure(const char *name)
{
    for (const char *at = output; (at = strstr(at, name)); at++)
        if ((at == output || at[-1] == '\n') && at[strlen(name)] == ' ')
            return strtod(at + strlen(name), NULL);
    cr_assert_fail("no figure '%s' in:\n%s", name, output);
    return 0;
}

double number(const json_t *object, const char *key)
{
    cr_assert(json_is_number(json_object_get(object, key)), "no number '%s'", key);
    return json_number_value(json_object_get(object, key));
}

json_t *lock_at(const json_t *report, const char *list, size_t index, const char *name)
{
    json_t *lock = json_array_get(json_object_get(report, list), index);
    cr_assert(lock, "no entry %zu in %s", index, list);
    const char *actual = json_string_value(json_object_get(lock, "name"));
    cr_assert(strstr(actual, name), "entry %zu of %s is %s, not %s", index, list, actual, name);
    return lock;
}

json_t *lock_named(const json_t *report, const char *list, const char *name)
{
    json_t *locks = json_object_get(report, list);
    for (size_t i = 0; i < json_array_size(locks); i++)
        if (strcmp(json_string_value(json_object_get(json_array_get(locks, i), "name")), name) == 0)
            return json_array_get(locks, i);
    cr_assert_fail("no %s in %s", name, list);
    return NULL;
}

double counter(const json_t *report, const char *name)
{
    return number(json_object_get(report, "counters"), name);
}

bool lists_text(const json_t *list, const char *text)
{
    for (size_t i = 0; i < json_array_size(list); i++)
        if (strcmp(json_string_value(json_array_get(list, i)), text) == 0)
            return true;
    return false;
}

double charged(const json_t *lock, const char *role, const char *function)
{
    const json_t *list = json_object_get(lock, role);
    double sum = 0;
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *entry = json_array_get(list, i);
        const json_t *stack = json_object_get(entry, "stack");
        if (function ? lists_text(stack, function) : !lists_text(stack, "[unknown]"))
            sum += number(entry, "wait_ns");
    }
    return sum;
}
