/* The ONDECK_* variables, as a user sees them: by what the library prints and does. */
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "tests/dropin/harness/crowd.h"
#include "tests/dropin/harness/process.h"

#define TOPIC "options"

PROGRAM(contend)
{
    exercise_new_monitor();
}

static struct spawn child;

static const char *output_with(const char *setting, const char *another)
{
    skip_on_glibc();
    set_context(setting);
    child = (struct spawn){
        .program = TOPIC "/contend", .default_options = true, .settings = {setting, another}};
    spawn(&child);
    return child.output;
}

/* Every line has the library's prefix, an end, and no character that a terminal would act on. */
static void expect_lines(const char *output, int expected)
{
    int lines = 0;
    for (const char *line = output, *end; *line; line = end + 1, lines++) {
        for (end = line; *end >= ' ' && *end <= '~';)
            end++;
        if (*end != '\n' || strncmp(line, "ondeck: ", strlen("ondeck: ")) != 0)
            fail("a malformed line in:\n%s", output);
    }
    if (lines != expected)
        fail("not %d lines in:\n%s", expected, output);
}

static void expect_text(const char *output, const char *text)
{
    if (!strstr(output, text))
        fail("no \"%s\" in:\n%s", text, output);
}

CASE(silent_by_default)
{
    expect_lines(output_with(NULL, NULL), 0);
    expect_lines(output_with("ONDECKED=1", "ondeck_verbose=1"), 0);
}

CASE(good_values_are_silent)
{
    static const char *const settings[][2] = {
        {"ONDECK_SPIN=off", "ONDECK_FAIRNESS= OFF "},
        {"ONDECK_SPIN=0", "ONDECK_FAIRNESS=0"},
        {"ONDECK_SPIN=1ns", "ONDECK_FAIRNESS=1NS"},
        {"ONDECK_SPIN=\t20 Us\n", "ONDECK_FAIRNESS=250\u00b5s"},
        {"ONDECK_SPIN=0.5ms", "ONDECK_FAIRNESS=1.5 S"},
        {"ONDECK_SPIN=10ms", "ONDECK_FAIRNESS=60s"},
        {"ONDECK_SPIN=10000000ns", "ONDECK_FAIRNESS=60000ms"},
        {"ONDECK_VERBOSE=0", "ONDECK_STATS= Off"},
        {"ONDECK_VERBOSE=NO", "ONDECK_STATS=false "},
        {"ONDECK_QUEUE=", "ONDECK_STATS="}};
    for (int i = 0; i < COUNT(settings); i++)
        expect_lines(output_with(settings[i][0], settings[i][1]), 0);
}

CASE(verbose_confirms_the_load)
{
    static const char *const settings[] = {"ONDECK_VERBOSE=1", "ONDECK_VERBOSE= On ",
                                           "ONDECK_VERBOSE=YES", "ONDECK_VERBOSE=true"};
    for (int i = 0; i < COUNT(settings); i++) {
        expect_lines(output_with(settings[i], NULL), 1);
        expect_text(child.output, ONDECK_VERSION);
    }
}

CASE(queue_ignores_case_and_spaces)
{
    static const char *const settings[][2] = {{"ONDECK_QUEUE=LIFO", "lifo"},
                                              {"ONDECK_QUEUE= fifo", "fifo"},
                                              {"ONDECK_QUEUE=Newest ", "newest"},
                                              {"ONDECK_QUEUE=\taPPend\r\n", "append"},
                                              {"ONDECK_QUEUE=prepend", "prepend"}};
    for (int i = 0; i < COUNT(settings); i++) {
        expect_lines(output_with(settings[i][0], "ONDECK_VERBOSE=1"), 1);
        expect_text(child.output, settings[i][1]);
    }
}

CASE(bad_value_warns_once_and_lists_the_good)
{
    static const char *const settings[][2] = {
        {"ONDECK_QUEUE=random", "lifo, fifo, newest, append or prepend"},
        {"ONDECK_QUEUE=li fo", "prepend"},
        {"ONDECK_SPIN=50", "ns, us, ms or s"},
        {"ONDECK_SPIN=-1us", "off"},
        {"ONDECK_SPIN=10001us", "10ms"},
        {"ONDECK_SPIN=us", "ns, us, ms or s"},
        {"ONDECK_FAIRNESS=1min", "ns, us, ms or s"},
        {"ONDECK_FAIRNESS=61s", "60s"},
        {"ONDECK_FAIRNESS=18446744073709551617ns", "60s"},
        {"ONDECK_VERBOSE=2", "1, on, yes, true"},
        {"ONDECK_STATS=please", "0, off, no or false"}};
    for (int i = 0; i < COUNT(settings); i++) {
        char name[32];
        snprintf(name, sizeof name, "%.*s", (int)strcspn(settings[i][0], "="), settings[i][0]);
        expect_lines(output_with(settings[i][0], NULL), 1);
        expect_text(child.output, name);
        expect_text(child.output, settings[i][0] + strlen(name) + 1);
        expect_text(child.output, settings[i][1]);
    }
}

static const char *queue_reported(const char *setting)
{
    const char *found = strstr(output_with("ONDECK_VERBOSE=1", setting), ", queue ");
    CHECK(found);
    return found;
}

CASE(bad_value_leaves_the_default)
{
    char usual[64];
    snprintf(usual, sizeof usual, "%s", queue_reported(NULL));
    CHECK(strcmp(queue_reported("ONDECK_QUEUE=prependix"), usual) == 0);
    expect_lines(child.output, 2);
}

CASE(unknown_name_warns_once_and_lists_the_known)
{
    static const char *const known[] = {"ONDECK_QUEUE",   "ONDECK_SPIN",  "ONDECK_FAIRNESS",
                                        "ONDECK_VERBOSE", "ONDECK_STATS", "ONDECK_RECORD"};
    expect_lines(output_with("ONDECK_QUEUES=lifo", NULL), 1);
    expect_text(child.output, "ONDECK_QUEUES");
    expect_lines(output_with("ONDECK_=1", NULL), 1);
    for (int i = 0; i < COUNT(known); i++)
        expect_text(child.output, known[i]);
    expect_lines(output_with("ONDECK_STAT=1", "ONDECK_SPIN=fast"), 2);
}

CASE(text_in_a_warning_stays_text)
{
    expect_lines(output_with("ONDECK_QUEUE=\033[2J\nondeck: forged\r\a\177\233x", NULL), 1);
    expect_text(child.output, "\\x1b[2J");
    expect_lines(output_with("ONDECK_\033]0;title\a\n=1", NULL), 1);
    expect_lines(output_with("ONDECK_SPIN=%s%n%s", NULL), 1);
    expect_text(child.output, "%s%n%s");
}

CASE(long_text_leaves_room_for_what_is_accepted)
{
    static char setting[20000] = "ONDECK_QUEUE=";
    memset(setting + strlen(setting), '\033', sizeof setting - 1 - strlen(setting));
    expect_lines(output_with(setting, NULL), 1);
    expect_text(child.output, "prepend");
    setting[strlen("ONDECK_QUEUE")] = '_';
    setting[sizeof setting - 2] = '=';
    expect_lines(output_with(setting, NULL), 1);
    expect_text(child.output, "ONDECK_STATS");
}

PROGRAM(lose_the_reader_of_stderr)
{
    int ends[2];
    CHECK(pipe(ends) == 0 && close(ends[0]) == 0 && dup2(ends[1], STDERR_FILENO) >= 0);
    signal(SIGPIPE, SIG_DFL);
    spawn_in_place(&(struct spawn){.program = TOPIC "/contend",
                                   .settings = {"ONDECK_STATS=1", "ONDECK_QUEUE=bad"}});
}

CASE(closed_pipe_does_not_kill_the_program)
{
    skip_on_glibc();
    child = (struct spawn){.program = TOPIC "/lose_the_reader_of_stderr", .default_options = true};
    spawn(&child);
    expect_lines(child.output, 0);
}

static struct monitor monitor;

static int print_name(void *name)
{
    LOCK(&monitor);
    fputs(name, stdout);
    UNLOCK(&monitor);
    return 0;
}

PROGRAM(print_wake_order)
{
    static const char *const names[] = {"a", "b", "c"};
    struct task tasks[COUNT(names)];
    monitor_init(&monitor, DEFAULT, COND_DEFAULT);
    LOCK(&monitor);
    for (int i = 0; i < COUNT(names); i++)
        task_start_blocked(&tasks[i], print_name, (void *)names[i]);
    UNLOCK(&monitor);
    tasks_join(tasks, COUNT(names));
}

/* A recheck may let one thread in out of turn, so this asks for the order three times in fifteen.
 */
CASE(queue_sets_the_wake_order)
{
    skip_on_glibc();
    static const char *const settings[][2] = {{"ONDECK_QUEUE=fifo", "abc"},
                                              {"ONDECK_QUEUE=lifo", "cba"}};
    for (int i = 0; i < COUNT(settings); i++) {
        int in_order = 0;
        set_context(settings[i][0]);
        for (int run = 0; run < 15 && in_order < 3; run++) {
            child = (struct spawn){.program = TOPIC "/print_wake_order",
                                   .default_options = true,
                                   .settings = {settings[i][0], "ONDECK_SPIN=off"}};
            spawn(&child);
            in_order += strcmp(child.output, settings[i][1]) == 0;
        }
        CHECK_EQUAL(in_order, 3);
    }
}
