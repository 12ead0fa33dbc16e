/* Every kind of object is recorded, whether OnDeck or glibc runs it. */
#include <stdlib.h>

#include "tests/recorder/harness.h"

SUITE(kinds);

static bool has_trait(const json_t *lock, const char *trait)
{
    return lists_text(json_object_get(lock, "traits"), trait);
}

Test(kinds, waits_in_glibc_are_recorded_and_marked)
{
    static const char *const cases[][4] = {
        {"locks", "shared_mutex", "process-shared", "want_mutex"},
        {"locks", "robust_mutex", "robust", "want_mutex"},
        {"locks", "priority_mutex", "priority", "want_mutex"},
        {"locks", "spinner", "glibc", "want_spinner"},
        {"condvars", "shared_news", "process-shared", "want_news"},
        {"condvars", "meeting", "glibc", "come_early"}};
    json_t *profile = record("foreign");
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        json_t *lock = lock_named(profile, cases[i][0], cases[i][1]);
        cr_expect(has_trait(lock, cases[i][2]), "%s", cases[i][1]);
        EXPECT_NEAR(number(lock, "wait_ns"), figure(cases[i][1]), 0.1);
        EXPECT_NEAR(charged(lock, "waiters", cases[i][3]), figure(cases[i][1]), 0.2);
    }
    cr_expect_eq(counter(profile, "contended_acquires"), number(profile, "contended"));
}

Test(kinds, a_program_can_be_profiled_on_glibc_alone)
{
    setenv("ONDECK_REPLACE", "none", 1);
    json_t *profile = record("plain"), *lock = lock_named(profile, "locks", "plain_lock");
    cr_expect(has_trait(lock, "glibc"));
    EXPECT_NEAR(charged(lock, "holders", "keep_mutex"), figure("plain_lock"), 0.1);
    cr_expect_eq(counter(profile, "parks"), 0);
    cr_expect_eq(counter(profile, "contended_acquires"), 1);
}

static json_t *record_rwlock(const char *scenario)
{
    json_t *profile = record(scenario), *lock = lock_named(profile, "rwlocks", "catalog");
    cr_expect_eq(json_array_size(json_object_get(profile, "rwlocks")), 1);
    cr_expect_eq(number(lock, "read_contended"), 2);
    cr_expect_eq(number(lock, "write_contended"), 1);
    cr_expect_eq(counter(profile, "rwlock_read_waits"), 2);
    cr_expect_eq(counter(profile, "rwlock_write_waits"), 1);
    cr_expect_eq(counter(profile, "contended_acquires"), number(profile, "contended"));
    EXPECT_NEAR(number(lock, "read_wait_ns"), figure("read"), 0.1);
    EXPECT_NEAR(number(lock, "write_wait_ns"), figure("write"), 0.1);
    EXPECT_NEAR(charged(lock, "waiters", "want_to_write"), figure("write"), 0.1);
    return lock;
}

static void expect_rwlock_blame(const json_t *lock)
{
    double slow = charged(lock, "holders", "slow_reader");
    double second = charged(lock, "holders", "second_reader");
    EXPECT_NEAR(charged(lock, "holders", "slow_writer"), figure("read"), 0.25);
    EXPECT_NEAR(slow + second, figure("write"), 0.25);
    cr_expect(second > slow / 10 && second < slow, "%.0f and %.0f", second, slow);
}

Test(kinds, readers_and_writers_answer_for_each_others_wait)
{
    setenv("ONDECK_REPLACE", "all", 1);
    json_t *lock = record_rwlock("rwlock");
    cr_expect(!has_trait(lock, "glibc"));
    expect_rwlock_blame(lock);
}

Test(kinds, so_they_do_in_glibc)
{
    setenv("ONDECK_REPLACE", "none", 1);
    json_t *lock = record_rwlock("rwlock");
    cr_expect(has_trait(lock, "glibc"));
    expect_rwlock_blame(lock);
}

Test(kinds, a_shared_rwlock_has_its_waiters)
{
    cr_expect(has_trait(record_rwlock("shared-rwlock"), "process-shared"));
}

static void expect_semaphores(const char *families)
{
    setenv("ONDECK_REPLACE", families, 1);
    MUST_RUN("rm -rf data");
    json_t *profile = record("semaphore"), *tokens = lock_named(profile, "semaphores", "tokens");
    cr_expect_eq(number(tokens, "contended"), 3);
    cr_expect_eq(number(tokens, "timeouts"), 1);
    cr_expect_eq(counter(profile, "sem_waits"), 4);
    EXPECT_NEAR(charged(tokens, "waiters", "want_token"), figure("late") + figure("later"), 0.1);
    EXPECT_NEAR(charged(tokens, "holders", "later_poster"), figure("later"), 0.25);
    cr_expect_eq(number(lock_named(profile, "semaphores", "never_posted"), "unfinished"), 1);
}

Test(kinds, a_semaphores_wait_is_put_down_to_the_post_that_ends_it)
{
    expect_semaphores("all");
    expect_semaphores("none");
}
