/* Which locks are one class, and which classes of two recordings are the same one. */
#include <stdlib.h>

#include "preload/command/profile/idioms.h"
#include "tests/report/harness.h"

REPORT_SUITE(classes);

static uint32_t site(uint64_t address)
{
    return draft_bare_stack(draft, address, 0x1);
}

static uint32_t waited_at(uint32_t stack, uint64_t ns, uint32_t holder)
{
    static uint64_t address = 0x1000;
    uint32_t lock = draft_lock(draft, OD_REC_MUTEX, address += 0x40, stack);
    draft_wait(draft, lock, ns, stack, holder);
    return lock;
}

Test(classes, join_the_sites_that_lock_one_instance)
{
    uint32_t get = site(0xa), put = site(0xb), erase = site(0xc), other = site(0xd);
    waited_at(get, 100, 0);
    draft_wait(draft, waited_at(get, 100, 0), 100, put, 0);
    waited_at(put, 400, 0);
    waited_at(erase, 100, put);
    waited_at(other, 50, 0);

    report("--format json --group");
    expect_length("locks", 2);
    expect_text("locks.0.name", "0xb");
    expect_number("locks.0.instances", 4);
    expect_number("locks.0.wait_ns", 800);
    expect_in(report(""), "0xb x4\n");
    expect_in(report("--lock 0xc"), "0xb x4\n");
    expect_in(report("--format html"), "&times;4");
    expect_not_in(report("--no-group"), " x4");
    expect_not_in(report("--no-group --format html"), "&times;");
    report("--format json");
    expect_length("locks", 5);
}

Test(classes, are_not_joined_by_a_site_that_only_unlocked)
{
    uint32_t dispatcher = site(0xf);
    waited_at(site(0xa), 100, dispatcher);
    waited_at(site(0xb), 100, dispatcher);
    report("--format json --group");
    expect_length("locks", 2);
}

Test(classes, keep_variables_apart_and_an_array_together)
{
    struct sample sample = draft_sample(draft, getenv("PLAIN"), getenv("PLAIN"));
    uint32_t stack = site(0xa);
    for (int which = 0; which < 3; which++)
        draft_wait(draft, draft_sample_lock(draft, &sample, which), (uint64_t)(9 - which), stack,
                   0);
    uint32_t element = draft_sample_lock(draft, &sample, 1);
    draft->locks[element].address -= 0x20;
    draft_wait(draft, element, 10, stack, 0);
    waited_at(stack, 1, 0);
    report("--format json --group");
    expect_length("locks", 4);
    expect_text("locks.0.name", "registry");
    expect_number("locks.0.instances", 2);
    expect_text("locks.1.name", "whole_lock");
}

Test(classes, tell_makers_of_any_lock_from_their_users)
{
    const char *makers[] = {"rocksdb::port::Mutex::Mutex",
                            "leveldb::port::CondVar::CondVar",
                            "rocksdb::InstrumentedMutex::InstrumentedMutex",
                            "node::MutexBase<node::LibuvMutexTraits>::MutexBase",
                            "uv_mutex_init",
                            "uv_mutex_init_recursive",
                            "pthreadMutexAlloc",
                            "PyThread_allocate_lock",
                            "apr_thread_mutex_create",
                            "PyCOND_INIT",
                            "std::make_unique<Shard>"};
    const char *users[] = {"cache_init",          "Block::Block", "block_new",
                           "init_clock",          "second_init",  "LockManager::LockManager",
                           "Table<Mutex>::Table", "main"};
    for (size_t i = 0; i < sizeof makers / sizeof *makers; i++)
        cr_expect(names_a_maker(makers[i]), "%s", makers[i]);
    for (size_t i = 0; i < sizeof users / sizeof *users; i++)
        cr_expect(!names_a_maker(users[i]), "%s", users[i]);
}

static void start_afresh_after(const char *path)
{
    draft_save(draft, path);
    free(draft);
    draft = draft_new(1000);
}

Test(classes, are_compared_whatever_site_names_them)
{
    draft_wait(draft, waited_at(site(0xa), 900, 0), 100, site(0xb), 0);
    waited_at(site(0xa), 1000, 0);
    waited_at(site(0xc), 70, 0);
    start_afresh_after("before");
    waited_at(site(0xb), 300, 0);
    waited_at(site(0xa), 200, 0);
    waited_at(site(0xd), 80, 0);

    report("--diff before ondeck.data --format json");
    expect_length("locks", 3);
    expect_number("locks.0.before.wait_ns", 2000);
    expect_number("locks.0.after.wait_ns", 500);
    expect_number("locks.0.wait_change_ns", (uint64_t)-1500);
    expect_text("locks.1.name", "0xd");
    expect_number("locks.1.before.wait_ns", 0);
    expect_number("after.wait_ns", 580);
    expect_in(report("--diff before ondeck.data"), "2.00 us    500 ns  -1.50 us  -75.0%");
    expect_in(last.output, "gone");
    expect_in(report("--diff before ondeck.data --format html"),
              "+80 ns</b><td class=\"worse\">new");
    report("--diff before ondeck.data --format json --lock 0xa");
    expect_length("locks", 1);
    expect_number("locks.0.after.wait_ns", 500);

    cr_expect_eq(run_report("--diff before"), 2);
    cr_expect_eq(run_report("--diff before before --no-group"), 2);
    cr_expect_eq(run_report("--diff before before -o x.pb.gz"), 2);
    cr_expect_eq(run_report("--diff absent before"), 1);
    cr_expect_eq(run_report("--diff ondeck.data before -o before"), 1);
}

Test(classes, are_compared_after_an_edit_has_moved_their_lines)
{
    struct sample sample = draft_sample(draft, getenv("PLAIN"), getenv("PLAIN"));
    waited_at(draft_sample_stack(draft, &sample, "sample_private"), 500, 0);
    start_afresh_after("before");
    shell("objcopy --strip-debug \"$PLAIN\" other.so");
    sample = draft_sample(draft, getenv("PLAIN"), "./other.so");
    waited_at(draft_sample_stack(draft, &sample, "sample_private"), 100, 0);
    report("--diff before ondeck.data --format json");
    expect_length("locks", 1);
    cr_expect_str_neq(text_at("locks.0.before.name"), text_at("locks.0.after.name"));
}
