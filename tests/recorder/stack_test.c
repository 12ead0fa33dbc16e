/* Stacks without frame pointers, from wherever a host may lock. */
#include "tests/recorder/harness.h"

SUITE(stack);

static void expect_waiter(const json_t *lock, const char *function)
{
    cr_expect_eq(charged(lock, "waiters", function), number(lock, "wait_ns"), "%s: %s", function,
                 json_dumps(json_object_get(lock, "waiters"), 0));
}

Test(stack, runs_from_the_caller_to_main)
{
    json_t *lock = lock_at(record("once"), "locks", 0, "shared_lock");
    json_t *holder = json_array_get(json_object_get(lock, "holders"), 0);
    const char *expected[] = {"contend", "once", "main"};
    for (size_t i = 0; i < 3; i++)
        cr_expect_str_eq(json_string_value(json_array_get(json_object_get(holder, "stack"), i)),
                         expected[i]);
}

Test(stack, needs_little_room)
{
    expect_waiter(lock_at(record("small-stack"), "locks", 0, "shared_lock"), "in_little_room");
}

Test(stack, crosses_a_signal_frame_and_an_alternate_stack)
{
    json_t *lock = lock_at(record("in-handler"), "locks", 0, "shared_lock");
    expect_waiter(lock, "handler");
#ifdef __x86_64__
    expect_waiter(lock, "interrupted");
#endif
}

Test(stack, ends_at_a_wrong_unwind_table)
{
    expect_waiter(lock_at(record("wrong-tables"), "locks", 0, "shared_lock"), "lying_frame");
}

Test(stack, does_not_need_the_loaders_lock)
{
    expect_waiter(lock_at(record("loader-locked"), "locks", 0, "shared_lock"), "pass_through");
}

Test(stack, tells_apart_plugins_at_one_address)
{
    json_t *profile = record("plugins \"$SUBJECTS\"");
    json_t *first = lock_at(profile, "locks", 0, "_lock");
    size_t apple = strcmp(json_string_value(json_object_get(first, "name")), "apple_lock") ? 1 : 0;
    expect_waiter(lock_at(profile, "locks", apple, "apple_lock"), "apple_waiter");
    expect_waiter(lock_at(profile, "locks", 1 - apple, "berry_lock"), "berry_waiter");
    expect_waiter(lock_at(profile, "locks", 1 - apple, "berry_lock"), "call_plugin");
}

Test(stack, is_the_caller_alone_without_libunwind)
{
    MUST_RUN("mkdir broken && touch broken/libunwind-$(uname -m).so.8 && "
             "LD_LIBRARY_PATH=broken " RECORDING "\"$SUBJECT\" once");
    EXPECT_OUTPUT("ondeck: stacks will show the caller only");
    json_t *lock = lock_at(report(), "locks", 0, "shared_lock");
    cr_expect_gt(charged(lock, "holders", "contend"), 0);
    cr_expect_eq(charged(lock, "holders", "main"), 0);
}
