/* The right lock, the right amount, and the right stacks. */
#include <signal.h>

#include "tests/recorder/harness.h"

SUITE(blame);

Test(blame, holders_share_the_wait_as_they_caused_it)
{
    json_t *profile = record("crowd");
    json_t *lock = lock_at(profile, "locks", 0, "hot_lock");
    EXPECT_NEAR(number(lock, "wait_ns"), figure("waited"), 0.02);
    EXPECT_NEAR(charged(lock, "waiters", "victim"), figure("waited"), 0.02);
    EXPECT_NEAR(charged(lock, "holders", NULL), figure("waited"), 0.02);
    EXPECT_NEAR(charged(lock, "holders", "big_hog"), figure("waited") - figure("small_share"), 0.1);
    EXPECT_NEAR(charged(lock, "holders", "small_hog"), figure("small_share"), 0.25);
    cr_expect_eq(number(lock_at(profile, "locks", 1, "decoy_lock"), "contended"), 40);
}

Test(blame, sampling_keeps_totals_and_shares)
{
    json_t *lock = lock_at(record("dense"), "locks", 0, "hot_lock");
    double waited = figure("waited");
    EXPECT_NEAR(number(lock, "wait_ns"), waited, 0.1);
    EXPECT_NEAR(charged(lock, "waiters", NULL), number(lock, "wait_ns"), 0.02);
    EXPECT_NEAR(charged(lock, "holders", NULL), number(lock, "wait_ns"), 0.02);
    EXPECT_NEAR(waited + charged(lock, "waiters", "long_section"),
                waited + figure("waited_in_long"), 0.05);
    cr_expect_gt(charged(lock, "holders", "long_section"), 0.7 * waited);
}

Test(blame, a_morphed_waiter_waits_for_the_mutex)
{
    json_t *profile = record("morph");
    json_t *lock = lock_at(profile, "locks", 0, "hot_lock");
    EXPECT_NEAR(charged(lock, "waiters", "listener"), figure("waited"), 0.1);
    EXPECT_NEAR(charged(lock, "holders", "tell_and_linger"), figure("waited"), 0.1);
    json_t *cond = lock_at(profile, "condvars", 0, "news");
    EXPECT_NEAR(charged(cond, "waiters", "listener"), figure("listened"), 0.1);
    cr_expect_eq(number(cond, "waits"), 3);
}

Test(blame, a_morphed_waiter_counts_once_wherever_it_sleeps)
{
    json_t *profile = record("morph-crowd");
    EXPECT_NEAR(charged(lock_at(profile, "locks", 0, "hot_lock"), "holders", "tell_and_linger"),
                figure("waited"), 0.25);
    cr_expect_geq(number(profile, "contended"), 24);
    cr_expect_eq(counter(profile, "contended_acquires"), number(profile, "contended"));
}

Test(blame, time_to_wake_is_no_contention)
{
    json_t *profile = record("idle-consumer"), *cond = lock_named(profile, "condvars", "news");
    cr_expect_gt(number(cond, "wakeup_ns"), 0);
    cr_expect_lt(number(profile, "contended"), number(cond, "wakeups") / 2);
    cr_expect_eq(counter(profile, "contended_acquires"), number(profile, "contended"));
}

Test(blame, a_lock_has_its_acquisitions_and_its_threads)
{
    json_t *profile = record("mostly-alone"), *lock = lock_at(profile, "locks", 0, "hot_lock");
    EXPECT_NEAR(number(lock, "acquisitions"), figure("acquisitions"), 0.05);
    cr_expect_geq(counter(profile, "acquires"), figure("acquisitions"));
    json_t *thread = lock_at(profile, "threads", 0, "<b>clerk");
    cr_expect_eq(number(lock_at(thread, "locks", 0, "hot_lock"), "wait_ns"),
                 number(lock, "wait_ns"));
    MUST_RUN("\"$ONDECK\" report -f html data | grep clerk");
    EXPECT_OUTPUT("&lt;b&gt;clerk");
}

Test(blame, a_holder_is_named_by_the_line_that_locked_despite_tail_calls)
{
    MUST_RUN(RECORDING "\"$SUBJECTS/guards\"");
    MUST_RUN("\"$ONDECK\" report --depth 1 data | grep -A1 '^    Holders' >holders; cat holders; "
             "grep -n '// with_.* locks' \"$SOURCES/guards.cpp\" | sed 's|:.*// | |' | "
             "while read -r line name _; do "
             "grep -q \" $name  guards.cpp:$line$\" holders || exit 1; done; "
             "test $(grep -c guards.cpp holders) = 4");
}

Test(blame, a_waiter_that_timed_out_on_a_condvar_waits_for_the_mutex)
{
    json_t *profile = record("late-relock");
    json_t *lock = lock_at(profile, "locks", 0, "hot_lock");
    EXPECT_NEAR(charged(lock, "waiters", "doze"), figure("waited"), 0.1);
    EXPECT_NEAR(charged(lock, "holders", "late_relock"), figure("waited"), 0.1);
    cr_expect_eq(number(lock_at(profile, "condvars", 0, "news"), "timeouts"), 1);
}

Test(blame, a_holder_answers_for_a_waiter_that_gave_up)
{
    json_t *lock = lock_at(record("timeout"), "locks", 0, "hot_lock");
    cr_expect_eq(number(lock, "timeouts"), 1);
    EXPECT_NEAR(charged(lock, "waiters", "give_up"), figure("waited"), 0.1);
    EXPECT_NEAR(charged(lock, "holders", "outlast"), figure("waited"), 0.1);
}

Test(blame, waits_in_progress_survive_sigkill)
{
    cr_assert_eq(shell("\"$ONDECK\" record -o data -- \"$SUBJECT\" killed"), 128 + SIGKILL);
    json_t *lock = lock_at(report(), "locks", 0, "ledger");
    cr_expect_eq(number(lock, "contended"), 3);
    EXPECT_NEAR(charged(lock, "waiters", "doomed"), figure("unfinished"), 0.1);
    EXPECT_NEAR(charged(lock, "holders", "never_lets_go"), figure("unfinished"), 0.1);
}

Test(blame, sampling_misses_no_long_hold)
{
    cr_assert_eq(shell("\"$ONDECK\" record -o data -- \"$SUBJECT\" hogs-after-dense"),
                 128 + SIGKILL);
    json_t *lock = lock_at(report(), "locks", 0, "hot_lock");
    /* On a loaded machine it also has a share of the time that heirs waited for a core. */
    cr_expect_gt(charged(lock, "holders", "big_hog"), 0.9 * figure("hog_share"));
    EXPECT_NEAR(charged(lock, "holders", "never_lets_go"), figure("unfinished"), 0.1);
}

Test(blame, with_no_launcher_a_killed_process_is_dated_to_the_second)
{
    cr_assert_eq(shell(RECORDING "\"$SUBJECT\" killed"), 128 + SIGKILL);
    json_t *lock = lock_at(report(), "locks", 0, "ledger");
    cr_expect_leq(number(lock, "wait_ns"), figure("unfinished"));
    cr_expect_geq(number(lock, "wait_ns"), figure("unfinished") - 3 * 1e9);
}

Test(blame, a_reused_address_or_a_moved_mutex_is_a_new_lock)
{
    json_t *locks = json_object_get(record("reuse"), "locks");
    cr_assert_eq(json_array_size(locks), 3);
    unsigned seen = 0;
    for (size_t i = 0; i < 3; i++) {
        json_t *lock = json_array_get(locks, i);
        unsigned waits = (unsigned)number(lock, "contended");
        const char *name = json_string_value(json_object_get(lock, "name"));
        cr_expect(strstr(name, waits == 1 ? "first_life" : "pass_through"), "%s", name);
        seen |= 1U << waits;
    }
    cr_expect_eq(seen, 1 << 1 | 1 << 2 | 1 << 3);
}

Test(blame, locks_beyond_the_table_are_kept_by_site)
{
    MUST_RUN(RECORDING "\"$SUBJECT\" flood && \"$ONDECK\" report --format folded data");
    EXPECT_OUTPUT("hot_lock");
    double waits = figure("waits");
    MUST_RUN(
        "\"$ONDECK\" report --format json -n 1 data | sed -n 's/^  \"contended\":/contended/p'");
    cr_expect_eq(figure("contended"), waits);
}
