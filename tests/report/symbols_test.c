/* Names are right, or they are offsets. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "preload/command/cli/text.h"
#include "preload/command/profile/demangle.h"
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

Test(symbols, gives_an_inlined_lambda_its_enclosing_function)
{
    wait_in("CLASSES", "sample_inlined_lambda");
    report("--format json");
    expect_in(text_at("locks.0.name"), "store::(anonymous namespace)::Pool::run");
    expect_in(text_at("locks.0.name"), "::operator() (classes.cpp:");
    expect_text(FRAMES "1.function", "store::(anonymous namespace)::Pool::run");
}

Test(symbols, demangles_both_of_rusts_forms)
{
    char *older = demangle("_ZN3app5TABLE17hc67884e709857843E"),
         *newer = demangle("_RNvCs1a_3app4main");
    cr_expect_str_eq(older, "app::TABLE");
    cr_expect_str_eq(newer, "app::main");
    free(older);
    free(newer);
}

Test(symbols, abridges_a_name_and_keeps_its_lambda)
{
    const char *cases[][2] = {
        {"Pool<int>::run(Job (*)(int), int) const::{lambda(Job&)#1}::operator()",
         "Pool<>::run() const::{lambda()#1}"},
        {"std::thread::_State_impl<std::thread::_Invoker<std::tuple<Pool<int, 2>::run(int, "
         "int)::{lambda()#1}, int> > >::_M_run",
         "std::thread::_State_impl<Pool<>::run()::{lambda()#1}>::_M_run"},
        {"std::_Function_handler<void (), main::$_2>::_M_invoke",
         "std::_Function_handler<main::$_2>::_M_invoke"},
        {"(anonymous namespace)::Map<int>::find (map.cc:3)", "Map<>::find (map.cc:3)"},
        {"f(int)::{lambda(int)#1}::operator() (f.cc:3)", "f()::{lambda()#1} (f.cc:3)"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char *abridged = abridged_name(cases[i][0]);
        cr_expect_str_eq(abridged, cases[i][1]);
        free(abridged);
    }
}

Test(symbols, gives_a_static_its_file_where_its_name_is_not_enough)
{
    struct sample sample = wait_in("PLAIN", "sample_private");
    draft_wait(draft, draft_sample_lock(draft, &sample, 0), 2, 0, 0);
    draft_wait(draft, draft_sample_lock(draft, &sample, 1), 1, 0, 0);
    shell("objcopy --redefine-sym whole_lock=mutex sample.so");
    expect_in(report(""), "  mutex (plain.c)\n");
    expect_in(last.output, "  registry+0x40\n");
    report("--format json");
    expect_text("locks.1.name", "mutex");
    expect_text("locks.1.file", "plain.c");
    shell("objcopy --redefine-sym registry=mutex.1 sample.so");
    report("--format json");
    expect_text("locks.1.name", "mutex (plain.c)");
    report("--format json --group");
    expect_length("locks", 3);
}

Test(symbols, names_jit_code_from_its_own_process_map)
{
    uint32_t stack = draft_bare_stack(draft, 0x1010, 0x2000);
    draft_wait(draft, draft_lock(draft, OD_REC_MUTEX, 0x100, stack), SECOND, stack, 0);
    draft->header.pid++;
    draft_save(draft, "ondeck.data/1001-0.ondeck");
    draft->header.pid--;
    shell("printf '1008 10 replaced\\nrubbish\\n0x1000 0x20 JS:*<b>\\033 a@b.js:1\\r\\n1fff 1 "
          "near\\n2000 4\\n' >perf-1000.map");
    report("--format json --debug-dir .");
    expect_text("locks.0.name", "0x1010");
    expect_text("locks.1.name", "JS:*<b>\033 a@b.js:1");
    expect_text("locks.1.waiters.0.stack.1", "0x2000");
    expect_in(report("--debug-dir ."), "JS:*<b>\\x1b a@b.js:1");
    expect_not_in(report("--debug-dir . --format html"), "*<b>");
}

Test(symbols, takes_no_jit_names_from_an_earlier_process)
{
    uint32_t stack = draft_bare_stack(draft, 0x1010, 0x2000);
    draft_wait(draft, draft_lock(draft, OD_REC_MUTEX, 0x100, stack), SECOND, stack, 0);
    draft->header.pid = (uint32_t)getpid();
    shell("echo 1000 20 compiled >/tmp/perf-$PPID.map");
    expect_in(report(""), "compiled");
    shell("touch -d '-1 hour' /tmp/perf-$PPID.map");
    expect_not_in(report(""), "compiled");
    expect_in(last.errors, "older than the recording");
    shell("rm /tmp/perf-$PPID.map");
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
                              "uv_rwlock_rdlock",
                              "rw_pr_wrlock",
                              "rocksdb::port::RWMutex::ReadLock",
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
    expect_in(text_at("hint"), "sample.so is stripped");
    expect_in(report(""), "-dbgsym");
    expect_in(report("--format html"), "-dbgsym");
    shell("objcopy --strip-debug \"$PLAIN\" sample.so");
    expect_not_in(report(""), "-dbgsym");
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

Test(symbols, asks_a_debuginfod_server_only_when_told_to)
{
    wait_in("PLAIN", "sample_private");
    draft_save(draft, DRAFT_FILE);
    unsetenv("DEBUGINFOD_URLS");
    cr_expect_eq(run_report("--debuginfod"), 2);
    expect_in(last.errors, "DEBUGINFOD_URLS");

    char *here = get_current_dir_name(), *url = text_format("file://%s/server", here);
    setenv("DEBUGINFOD_URLS", url, 1);
    setenv("DEBUGINFOD_CACHE_PATH", "cache", 1);
    free(url);
    free(here);
    shell("strip sample.so");
    expect_not_in(report("--debuginfod"), "private_step");
    expect_in(last.errors, "debuginfod gave no debug file for './sample.so'");
    shell(
        "place=server/buildid/$(readelf -n sample.so | sed -n 's|.*Build ID: ||p') && "
        "mkdir -p $place && objcopy --only-keep-debug \"$PLAIN\" $place/debuginfo && rm -r cache");
    expect_not_in(report(""), "private_step");
    expect_in(report("--debuginfod"), "private_step (plain.c:");
    shell("rm sample.so");
    expect_in(report("--debuginfod"), "private_step (plain.c:");
    cr_expect_str_empty(last.errors);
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
