#include <stdlib.h>

#include "tests/recorder/harness.h"

SUITE(top);

/* Runs a command, in which $pid is `ondeck record`'s, once the scenario is stuck. */
static void while_stuck(const char *scenario, const char *command)
{
    MUST_RUN("mkfifo ready; \"$ONDECK\" record -o data -- \"$SUBJECT\" %s >ready 2>log & pid=$!; "
             "read -r _ subject <ready; (%s); status=$?; kill -9 $subject; wait; exit $status",
             scenario, command);
}

#define TOP "\"$ONDECK\" top --once --interval 200ms"

/* Cuts the output down to the cycle, with N for each number. */
#define CYCLE " | sed -n '/^DEADLOCK/,/^$/p' | sed -E 's/[0-9]+ \\(/N (/g'"

Test(top, shows_a_deadlock_as_its_cycle)
{
    while_stuck("deadlock", TOP " $subject" CYCLE);
    EXPECT_OUTPUT("DEADLOCK: a cycle of 3 threads\n");
    EXPECT_OUTPUT("N (alice) waits for ledger, held by N (bob)\n");
    EXPECT_OUTPUT("N (bob) waits for audit, held by N (eve\\x1b[31m)\n");
    EXPECT_OUTPUT("N (eve\\x1b[31m) waits for accounts, held by N (alice)\n");
    EXPECT_OUTPUT("in transfer (stuck.c:");
    EXPECT_OUTPUT("the holder took it in take_first (stuck.c:");
    cr_expect_null(strstr(output, "pass_through"), "%s", output);
}

Test(top, sees_a_morphed_waiter_in_a_cycle)
{
    while_stuck("morphed-deadlock", TOP " $subject" CYCLE);
    EXPECT_OUTPUT("N (alice) waits for accounts, held by N (bob)\n");
    EXPECT_OUTPUT("N (bob) waits for ledger, held by N (alice)\n");
}

Test(top, shows_where_a_thread_first_took_a_mutex_that_it_locks_again)
{
    while_stuck("self-deadlock", TOP " $subject" CYCLE);
    EXPECT_OUTPUT("DEADLOCK: a thread waits for a mutex that it took itself\n");
    EXPECT_OUTPUT("waits for #2 ...hat_is_too_long_lock_twice, held by N (alice)\n");
    EXPECT_OUTPUT("the holder took it in take_first (stuck.c:");
}

Test(top, sees_a_deadlock_after_many_short_lived_objects)
{
    while_stuck("deadlock-after-churn", TOP " $subject");
    EXPECT_OUTPUT("DEADLOCK: a cycle of 3 threads\n");
    cr_expect_lt(json_array_size(json_object_get(report(), "condvars")), 50);
}

static void expect_cycle_through_a_reader(const char *families)
{
    setenv("ONDECK_REPLACE", families, 1);
    while_stuck("reader-deadlock", TOP " $subject" CYCLE);
    EXPECT_OUTPUT("DEADLOCK: a cycle of 2 threads\n");
    EXPECT_OUTPUT("N (alice) waits for ledger, held by N (bob)\n");
    EXPECT_OUTPUT(", being read by N (alice) and 2 more\n");
    EXPECT_OUTPUT("the holder took it in take_rates (stuck.c:");
    json_t *rates = lock_named(report(), "rwlocks", "rates");
    EXPECT_NEAR(charged(rates, "holders", "take_rates"), number(rates, "write_wait_ns"), 0.01);
}

Test(top, finds_the_one_reader_that_closes_a_cycle)
{
    expect_cycle_through_a_reader("all");
}

Test(top, finds_it_in_glibcs_rwlock)
{
    expect_cycle_through_a_reader("mutex");
}

Test(top, sees_a_reader_wait_behind_the_writer_that_it_keeps_out)
{
    setenv("ONDECK_REPLACE", "mutex", 1);
    while_stuck("reread-deadlock", TOP " $subject" CYCLE);
    EXPECT_OUTPUT("N (alice) waits to read rates [glibc], behind the writer N (bob)\n");
    EXPECT_OUTPUT("N (bob) waits to write rates [glibc], being read by N (alice)\n");
}

Test(top, a_chain_is_no_deadlock)
{
    while_stuck("chain", "\"$ONDECK\" top --once $pid");
    EXPECT_OUTPUT("(bob) waits for audit, held by ");
    EXPECT_OUTPUT("     1.00     1 ");
    cr_expect_null(strstr(output, "DEADLOCK"), "%s", output);
}

Test(top, follows_a_launcher_to_the_process_that_waits)
{
    MUST_RUN("mkfifo ready; \"$ONDECK\" record -o data -- timeout 60 sh -c "
             "'sleep 60 & \"$SUBJECT\" deadlock; kill $!' >ready 2>log & pid=$!; "
             "read -r _ subject <ready; \"$ONDECK\" top --once $pid | sed \"s/ $subject,/ N,/\"; "
             "kill -9 $subject; wait");
    EXPECT_OUTPUT("Process N, recording");
    EXPECT_OUTPUT("DEADLOCK: a cycle of 3 threads\n");
}

Test(top, draws_on_a_terminal_until_told_to_quit)
{
    while_stuck("deadlock",
                "export subject; t='tmux -S socket -f /dev/null'; trap '$t kill-server' EXIT; "
                "$t new -d -x 100 -y 30 '\"$ONDECK\" top $subject; echo status $?; sleep 60'; "
                "await() { for i in $(seq 400); do $t capture-pane -p | grep -q \"$1\" && return; "
                "sleep 0.1; done; exit 1; }; "
                "await 'q quit'; $t capture-pane -p; $t send q; await 'status 0'");
    EXPECT_OUTPUT("DEADLOCK: a cycle of 3 threads");
}

Test(top, says_why_it_cannot_watch)
{
    cr_expect_eq(shell("exec \"$ONDECK\" top --once $$"), 1);
    EXPECT_OUTPUT("is not recording");
    cr_expect_eq(shell("\"$ONDECK\" top --once 99999999"), 1);
    EXPECT_OUTPUT("there is no process 99999999");
    cr_expect_eq(shell("\"$ONDECK\" top 12x"), 2);
    EXPECT_OUTPUT("'12x' is not a PID");
}
