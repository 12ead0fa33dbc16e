/* Names are right, or they are offsets. */
#include <stdio.h>
#include <stdlib.h>

#include "preload/command/profile/idioms.h"
#include "tests/report/harness.h"

REPORT_SUITE(symbols);

#define FRAMES "locks.0.waiters.0.frames."

/* Records one wait in a sample, whose copy is sample.so. */
static struct sample wait_in(const char *variable, const char *entry)
{
    char copy[64];
    snprintf(copy, sizeof copy, "cp \"$%s\" sample.so", variable);
    shell(copy);
    struct sample sample = draft_sample(draft, getenv(variable), "./sample.so");
    uint32_t stack = draft_sample_stack(draft, &sample, entry);
    draft_wait(draft, draft_lock(draft, OD_REC_MUTEX, 0x100, stack), SECOND, stack, stack);
    return sample;
}

static void expect_with_line(const char *path, const char *before, int line, const char *after)
{
    char expected[128];
    snprintf(expected, sizeof expected, "%s:%d%s", before, line, after);
    const char *text = text_at(path), *found = strstr(text, expected);
    cr_expect(found && strcmp(found, expected) == 0, "'%s' does not end in '%s'", text, expected);
}

static void expect_offsets(const char *warning)
{
    report("--format json");
    expect_in(text_at("locks.0.name"), "sample.so+0x");
    expect_not_in(last.output, "sample_private");
    expect_in(last.errors, warning);
    expect_in(text_at("warnings.0"), "sample.so");
}

Test(symbols, gives_inlined_calls_their_own_frames_and_lines)
{
    struct sample sample = wait_in("PLAIN", "sample_inlined");
    report("--format json");
    expect_length("locks.0.waiters.0.stack", 2);
    expect_with_line("locks.0.name", "inner_step (plain.c", sample.line, ")");
    expect_with_line(FRAMES "0.source", "samples/plain.c", sample.line, "");
    cr_expect(json_is_true(value_at(FRAMES "0.inlined")));
    expect_text(FRAMES "1.function", "sample_inlined");
    expect_with_line(FRAMES "1.source", "samples/plain.c", sample.line + 5, "");
    cr_expect_str_empty(last.errors);
}

Test(symbols, finds_lines_without_an_address_table)
{
    struct sample sample = wait_in("CLASSES", "sample_lambda");
    shell("objcopy --remove-section .debug_aranges sample.so");
    report("--format json");
    expect_in(text_at(FRAMES "0.function"), "operator()");
    expect_with_line(FRAMES "0.source", "classes.cpp", sample.line, "");
}

Test(symbols, names_static_locks_by_symbol)
{
    struct sample sample = wait_in("PLAIN", "sample_private");
    for (int which = 0; which < 3; which++)
        draft_wait(draft, draft_sample_lock(draft, &sample, which), (uint64_t)(9 - which), 0, 0);
    report("--format json");
    expect_text("locks.1.name", "whole_lock");
    expect_text("locks.2.name", "registry+0x40");
    expect_in(text_at("locks.3.name"), "local_lock");
    expect_not_in(text_at("locks.3.name"), "local_lock.");
}

Test(symbols, demangles_and_names_a_lock_past_its_wrappers)
{
    struct sample sample = wait_in("CLASSES", "sample_method");
    draft_wait(draft, draft_sample_lock(draft, &sample, 0), 1, 0, 0);
    report("--format json");
    expect_text(FRAMES "0.function", "store::Mutex::lock");
    expect_text(FRAMES "1.function", "std::lock_guard<store::Mutex>::lock_guard");
    expect_with_line("locks.0.name", "store::Block<int>::find (classes.cpp", sample.line, ")");
    expect_text("locks.1.name", "store::Block<int>::mutex");
}

Test(symbols, tells_wrappers_from_their_users)
{
    const char *wrappers[] = {"__gthread_mutex_lock",
                              "std::mutex::lock",
                              "std::unique_lock<std::mutex>::~unique_lock",
                              "std::condition_variable::wait<main::{lambda()#1}>",
                              "rocksdb::port::Mutex::Lock",
                              "rocksdb::port::CondVar::TimedWait",
                              "leveldb::MutexLock::MutexLock",
                              "uv_mutex_lock",
                              "pthreadMutexEnter",
                              "PyCOND_TIMEDWAIT"};
    const char *users[] = {"take_gil",
                           "hold_lock",
                           "wait_for_lock",
                           "rocksdb::Block::Block",
                           "Clock::wait",
                           "Table<std::mutex>::find",
                           "LockManager::Release",
                           "std::thread::_State_impl<std::mutex>::_M_run",
                           "operator< <std::mutex>"};
    for (size_t i = 0; i < sizeof wrappers / sizeof *wrappers; i++)
        cr_expect(names_a_wrapper(wrappers[i]), "%s", wrappers[i]);
    for (size_t i = 0; i < sizeof users / sizeof *users; i++)
        cr_expect(!names_a_wrapper(users[i]), "%s", users[i]);
}

Test(symbols, gives_stripped_code_offsets_and_not_the_nearest_name)
{
    struct sample sample = wait_in("PLAIN", "sample_private");
    draft_wait(draft, draft_sample_lock(draft, &sample, 0), 1, 0, 0);
    shell("strip sample.so");
    report("--format json");
    char expected[64];
    snprintf(expected, sizeof expected, "sample.so+0x%jx",
             (uintmax_t)od_rec_frame_address(draft->frames[1]));
    expect_text(FRAMES "0.function", expected);
    expect_text(FRAMES "1.function", "sample_private");
    expect_in(text_at("locks.1.name"), "sample.so+0x");
    cr_expect_str_empty(last.errors);
}

Test(symbols, finds_separate_debug_files)
{
    struct sample sample = wait_in("PLAIN", "sample_private");
    shell("id=$(readelf -n sample.so | sed -n 's|.*Build ID: \\(..\\)|\\1/|p') && "
          "mkdir -p debug/.build-id/${id%/*} && objcopy --only-keep-debug sample.so split && "
          "cp split debug/.build-id/$id.debug && strip sample.so");
    report("--format json --debug-dir debug");
    expect_with_line("locks.0.name", "private_step (plain.c", sample.line, ")");
    shell("objcopy --add-gnu-debuglink split sample.so");
    report("--format json");
    expect_with_line("locks.0.name", "private_step (plain.c", sample.line, ")");
    shell("rm sample.so");
    report("--format json --debug-dir debug");
    expect_with_line("locks.0.name", "private_step (plain.c", sample.line, ")");
}

Test(symbols, asks_no_debuginfod_server)
{
    wait_in("PLAIN", "sample_private");
    shell("place=server/buildid/$(readelf -n sample.so | sed -n 's|.*Build ID: ||p') && "
          "mkdir -p $place && cp sample.so $place/debuginfo && strip sample.so");
    draft_save(draft, DRAFT_FILE);
    shell("DEBUGINFOD_URLS=file://$PWD/server DEBUGINFOD_CACHE_PATH=$PWD/cache \"$ONDECK\" report "
          ">text && grep -q sample_private text && ! grep private_step text");
}

Test(symbols, refuses_a_binary_that_is_not_the_recorded_one)
{
    wait_in("PLAIN", "sample_private");
    draft->modules[1].build_id[0] ^= 1;
    expect_offsets("build ID differs");
    shell("echo text >sample.so");
    expect_offsets("build ID differs");
    shell("rm sample.so");
    expect_offsets("No such file");
    shell("mkfifo sample.so");
    expect_offsets("not a regular file");
}

Test(symbols, goes_by_age_without_a_build_id)
{
    wait_in("PLAIN", "sample_private");
    draft->modules[1].build_id_size = 0;
    shell("objcopy --remove-section .note.gnu.build-id sample.so && touch -d '-1 hour' sample.so");
    expect_in(report(""), "private_step");
    shell("touch -d '+1 hour' sample.so");
    expect_offsets("written since it was recorded");
}
