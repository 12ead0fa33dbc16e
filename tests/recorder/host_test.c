/* The files, and that the host comes to no harm. */
#include "tests/recorder/harness.h"

SUITE(host);

/* Runs a script with ./data on a file system of this size. */
static void on_small_disk(const char *size, const char *script)
{
    if (shell("mkdir disk && unshare -rm mount -t tmpfs none disk") != 0)
        cr_skip_test("cannot mount a file system here: %s", output);
    setenv("SCRIPT", script, 1);
    MUST_RUN("unshare -rm sh -ec 'mount -t tmpfs -o size=%s none disk; cd disk; eval \"$SCRIPT\"'",
             size);
}

Test(host, each_process_has_its_own_file_wherever_it_goes)
{
    json_t *profile = record("family");
    /* The child that calls exec has two. */
    cr_expect_eq(json_array_size(json_object_get(profile, "processes")), 4);
    cr_expect_eq(number(profile, "contended"), 1 + 2 + 3);
    cr_expect_eq(counter(profile, "contended_acquires"), 1 + 2 + 3);
}

Test(host, forks_while_others_record)
{
    json_t *profile = record("fork-under-fire");
    cr_expect_eq(json_array_size(json_object_get(profile, "processes")), 21);
}

Test(host, with_a_malloc_that_locks)
{
    const char *orders[] = {"\"$LIBRARY libjemalloc.so.2\"", "\"libjemalloc.so.2 $LIBRARY\""};
    for (int i = 0; i < 2; i++) {
        MUST_RUN("rm -rf data; timeout -s KILL 40 env MALLOC_CONF=narenas:1,tcache:false "
                 "LD_PRELOAD=%s ONDECK_RECORD=data \"$SUBJECT\" fork-under-fire",
                 orders[i]);
        cr_expect_str_empty(output);
        cr_expect_geq(number(report(), "contended"), 20);
    }
}

Test(host, keeps_errno_cancellation_signals_symbols_and_descriptors)
{
    MUST_RUN("LD_PRELOAD=\"$LIBRARY\" \"$SUBJECT\" undisturbed");
    double descriptors = figure("descriptors");
    lock_at(record("undisturbed"), "locks", 0, "shared_lock");
    cr_expect_eq(figure("descriptors"), descriptors);
}

Test(host, files_are_private)
{
    MUST_RUN("umask 0; " RECORDING "\"$SUBJECT\" once && stat -c %%a data data/*");
    cr_expect_str_eq(output, "700\n600\n");
}

Test(host, follows_no_link_to_the_directory)
{
    MUST_RUN("mkdir target && ln -s target data");
    const char *paths[] = {"data", "data/", "data/./"};
    for (int i = 0; i < 3; i++) {
        MUST_RUN("LD_PRELOAD=\"$LIBRARY\" ONDECK_RECORD=%s \"$SUBJECT\" once", paths[i]);
        EXPECT_OUTPUT("symbolic link");
    }
    MUST_RUN("rmdir target");
}

Test(host, follows_no_link_in_the_directory)
{
    MUST_RUN("mkdir data; echo precious >target; ln -s ../target data/$$-0.ondeck; "
             "exec env LD_PRELOAD=\"$LIBRARY\" ONDECK_RECORD=data \"$SUBJECT\" once");
    MUST_RUN("cat target; test -f data/*-1.ondeck");
    cr_expect_str_eq(output, "precious\n");
}

Test(host, runs_on_when_it_cannot_record)
{
    MUST_RUN("LD_PRELOAD=\"$LIBRARY\" ONDECK_RECORD=no/such \"$SUBJECT\" family");
    EXPECT_OUTPUT("its parent directory does not exist");
    MUST_RUN("ulimit -f 1000; " RECORDING "\"$SUBJECT\" once && ls data");
    EXPECT_OUTPUT("-size.unrecorded\n");
    EXPECT_OUTPUT("the limit on file size is too low");
}

Test(host, counts_what_a_full_disk_drops)
{
    on_small_disk("256k", RECORDING "\"$SUBJECT\" flood; cp -r data ..");
    json_t *profile = report();
    double dropped = number(json_object_get(profile, "dropped"), "waits");
    cr_expect_gt(dropped, 0);
    cr_expect_eq(number(profile, "contended") + dropped, figure("waits"));
}

Test(host, a_child_without_room_leaves_its_parents_file_alone)
{
    on_small_disk("160k", RECORDING "\"$SUBJECT\" family; cp -r data ..");
    EXPECT_OUTPUT("cannot record a forked process");
    EXPECT_OUTPUT("the disk is full");
    json_t *profile = report();
    cr_expect_eq(number(profile, "contended"), 1);
    cr_expect_eq(counter(profile, "contended_acquires"), 1);
}

Test(host, can_lock_its_memory_without_privilege)
{
    MUST_RUN("LD_PRELOAD=\"$LIBRARY\" \"$SUBJECT\" lock-memory");
    if (figure("error") > 0)
        cr_skip_test("mlockall fails here without the recorder");
    record("lock-memory");
    cr_expect_eq(figure("error"), 0);
}

Test(host, that_could_not_record_is_named)
{
    const char *limited = "ulimit -f 1000; \"$SUBJECT\" once";
    MUST_RUN("\"$ONDECK\" record -o data -- sh -c '%s' && \"$ONDECK\" report data", limited);
    EXPECT_OUTPUT("the limit on file size is too low");
    json_t *failure = json_array_get(json_object_get(report(), "unrecorded"), 0);
    cr_assert(failure);
    cr_expect(strstr(json_string_value(json_object_get(failure, "command")), "subject once"));
    cr_expect_eq(shell("ulimit -f 1000; \"$ONDECK\" record -o data -- \"$SUBJECT\" once"), 125);
    EXPECT_OUTPUT("no process could record");
}
