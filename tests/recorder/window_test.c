/* Standby, and recordings of a part of a run. */
#include "tests/recorder/harness.h"

SUITE(window);

/* Defines `contend`, which returns after one wait in the subject, and sets $pid. */
#define SERVER(launcher)                                                                           \
    "mkfifo in out; " launcher " \"$SUBJECT\" on-demand <in >out 2>log & "                         \
    "exec 3>in 4<out; read -r _ pid <&4; contend() { echo >&3; read -r _ <&4; }; "

/* Defines `window`, which records $pid while it runs its arguments. */
#define WINDOW                                                                                     \
    "window() { : >said; env --default-signal=INT \"$ONDECK\" record -o data --pid $pid 2>said "   \
    "3>&- & "                                                                                      \
    "until grep -q . said; do sleep 0.01; done; \"$@\"; kill -INT $!; wait $!; cat said; }; "

Test(window, holds_its_own_waits_and_leaves_the_process_as_it_was)
{
    MUST_RUN(SERVER("\"$ONDECK\" run --standby --") WINDOW
             "twice() { contend; contend; }; state() { ls /proc/$pid/fd; "
             "grep -E '^Sig(Cgt|Blk|Ign)' /proc/$pid/status; }; "
             "contend; state >before; window twice; contend; window contend; state | cmp before -");
    json_t *profile = report();
    json_t *lock = lock_named(profile, "locks", "plain_lock");
    cr_expect_eq(number(lock, "contended"), 1);
    cr_expect_eq(counter(profile, "contended_acquires"), 1);
    EXPECT_NEAR(charged(lock, "waiters", "want_mutex"), number(lock, "wait_ns"), 0.01);
    EXPECT_NEAR(charged(lock, "holders", "keep_mutex"), number(lock, "wait_ns"), 0.05);
    MUST_RUN("rm -r data; mv data.old data");
    lock = lock_named(report(), "locks", "plain_lock");
    cr_expect_eq(number(lock, "contended"), 2);
    EXPECT_NEAR(charged(lock, "holders", "keep_mutex"), number(lock, "wait_ns"), 0.05);
}

Test(window, in_which_nothing_waits_is_empty)
{
    MUST_RUN(SERVER("\"$ONDECK\" run --standby --") WINDOW
             "window contend; \"$ONDECK\" record -o data --pid $pid --duration 50ms");
    json_t *profile = report();
    cr_expect_eq(number(profile, "contended"), 0);
    EXPECT_NEAR(number(profile, "duration_ns"), 50e6, 0.01);
}

Test(window, needs_standby)
{
    cr_expect_eq(shell(SERVER("\"$ONDECK\" run --") "\"$ONDECK\" record --pid $pid -d 1s"), 125);
    EXPECT_OUTPUT("it is not in standby");
    cr_expect_eq(shell("\"$ONDECK\" record --pid $$ -d 1s"), 125);
    EXPECT_OUTPUT("it has not loaded OnDeck");
    MUST_RUN("test ! -e ondeck.data");
}

Test(window, is_for_the_processs_own_user)
{
    if (shell("setpriv --reuid 65534 true") != 0)
        cr_skip_test("cannot change user: %s", output);
    cr_expect_eq(shell(SERVER("\"$ONDECK\" run --standby --") "chmod 777 .; cp \"$ONDECK\" .; "
                                                              "setpriv --reuid 65534 ./ondeck "
                                                              "record --pid $pid -d 1s"),
                 125);
    EXPECT_OUTPUT("only its own user or root may record it");
}

Test(window, a_delay_skips_the_start)
{
    MUST_RUN("\"$ONDECK\" record -o data --delay 100s -- \"$SUBJECT\" plain");
    EXPECT_OUTPUT("the command ended before the delay did");
    cr_expect_eq(number(report(), "contended"), 0);
    MUST_RUN(SERVER(
        "\"$ONDECK\" record -o data --delay 100ms --") "sleep 0.1; contend; exec 3>&-; wait");
    cr_expect_eq(number(report(), "contended"), 1);
}

Test(window, a_duration_skips_the_end)
{
    MUST_RUN(SERVER(
        "\"$ONDECK\" record -o data --duration 200ms --") "sleep 0.2; contend; exec 3>&-; wait");
    /* On a loaded machine the process may start too late to make a file at all. */
    if (shell("ls data/*.ondeck") == 0)
        cr_expect_eq(number(report(), "contended"), 0);
}
