/* Bad recordings get an error that names the cause, and cost nothing else. */
#include <stdlib.h>
#include <unistd.h>

#include "tests/report/fuzz_target.h"
#include "tests/report/harness.h"

REPORT_SUITE(reader);

static void expect_refusal(const char *arguments, const char *cause)
{
    cr_expect_eq(run_report(arguments), 1, "for '%s'", cause);
    expect_in(last.errors, cause);
    cr_expect_str_empty(last.output);
}

static void start_again(void)
{
    free(draft);
    draft = draft_of_everything(getenv("PLAIN"), "plain.so");
}

#define EXPECT_FAULT(change, cause)                                                                \
    do {                                                                                           \
        start_again();                                                                             \
        (change);                                                                                  \
        draft_save(draft, DRAFT_FILE);                                                             \
        expect_refusal("", cause);                                                                 \
    } while (0)

Test(reader, refuses_what_is_no_recording)
{
    shell("echo 'some other file' >other && : >empty && mkfifo fifo");
    expect_refusal("absent", "cannot read 'absent': No such file");
    expect_refusal("other", "'other': not an OnDeck recording");
    expect_refusal("\"$ONDECK\"", "not an OnDeck recording");
    expect_refusal("fifo", "not a regular file");
    expect_refusal("empty", "'empty': empty");
    expect_refusal("", "'ondeck.data' holds no recording");
}

Test(reader, refuses_a_file_cut_anywhere)
{
    const off_t sizes[] = {sizeof *draft - 1, sizeof draft->header, 4096, 12, 9, 3};
    draft_save(draft, DRAFT_FILE);
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        cr_assert_eq(truncate(DRAFT_FILE, sizes[i]), 0);
        expect_refusal("", "truncated");
    }
}

Test(reader, refuses_other_versions)
{
    EXPECT_FAULT(draft->header.version = 3, "newer OnDeck, in format version 3");
    EXPECT_FAULT(draft->header.version = 1 << 24, "other byte order");
    EXPECT_FAULT(draft->header.version = 0, "corrupt");
}

/* Real files, of the scenarios "morph" and "killed" in tests/recorder. Never record them again. */
Test(reader, reads_version_1)
{
    shell("tar -xzf \"$FIXTURES/version-1.tar.gz\"");
    cr_assert_eq(run_report("--format json version-1"), 0, "%s", last.errors);
    expect_text("processes.0.command", "./subject morph");
    expect_text("processes.0.state", "exited");
    expect_text("processes.1.state", "ended");
    expect_number("duration_ns", 2106384140);
    expect_number("counters.morphed_waiters", 3);
    expect_number("counters.acquires", 80);
    expect_length("locks", 2);
    expect_text("locks.0.name", "subject+0x172e0");
    expect_number("locks.0.unfinished", 3);
    expect_number("locks.0.wait_ns", 4524204460);
    expect_text("locks.0.waiters.0.stack.0", "subject+0x38b0");
    expect_text("locks.0.holders.0.stack.0", "subject+0x3824");
    expect_number("locks.1.contended", 3);
    expect_number("locks.1.max_wait_ns", 150426529);
    expect_number("locks.1.histogram.0.from_ns", 1 << 27);
    expect_text("locks.1.holders.0.stack.1", "subject+0x35c9");
    expect_number("locks.1.holders.0.wait_ns", 450315008);
    expect_number("condvars.0.waiters.0.wait_ns", 1209311395);
}

/* The same two scenarios. */
Test(reader, reads_version_2)
{
    shell("tar -xzf \"$FIXTURES/version-2.tar.gz\"");
    cr_assert_eq(run_report("--format json version-2"), 0, "%s", last.errors);
    expect_text("processes.1.state", "ended");
    expect_number("duration_ns", 2065664141);
    expect_number("counters.contended_acquires", 6);
    expect_length("locks", 2);
    expect_number("locks.0.unfinished", 3);
    expect_number("locks.0.wait_ns", 4505651375);
    expect_text("locks.0.waiters.0.stack.0", "subject+0x38e0");
    expect_text("locks.0.holders.0.stack.0", "subject+0x3854");
    expect_number("locks.1.acquisitions", 7);
    expect_number("locks.1.hold_ns", 150153111);
    expect_text("locks.1.holders.0.stack.1", "subject+0x35f9");
    expect_number("locks.1.holders.0.wait_ns", 450261836);
    expect_number("condvars.0.wait_ns", 1200880024);
    expect_number("condvars.0.wakeup_ns", 3243442);
    expect_length("threads", 6);
    expect_number("threads.3.tid", 8430);
    expect_number("threads.3.idle_ns", 400422724);
    expect_number("threads.3.locks.0.wait_ns", 150093248);
}

/* Of the scenarios "rwlock", "semaphore" and "reader-deadlock". */
Test(reader, reads_rwlocks_and_semaphores_of_version_2)
{
    shell("tar -xzf \"$FIXTURES/version-2-rwlocks.tar.gz\"");
    cr_assert_eq(run_report("--format json version-2-rwlocks"), 0, "%s", last.errors);
    expect_number("rwlocks.0.unfinished", 1);
    expect_number("rwlocks.0.write_wait_ns", 697058194);
    expect_text("rwlocks.0.holders.0.mode", "read");
    expect_text("rwlocks.0.holders.0.stack.0", "subject+0x5a5f");
    expect_number("rwlocks.1.read_wait_ns", 210301772);
    expect_number("rwlocks.1.write_wait_ns", 301166857);
    expect_text("rwlocks.1.holders.0.mode", "read");
    expect_number("rwlocks.1.holders.0.wait_ns", 228090288);
    expect_number("semaphores.0.wait_ns", 301552991);
    expect_number("semaphores.1.wait_ns", 301024935);
    expect_number("counters.sem_waits", 4);
}

Test(reader, refuses_a_corrupt_header)
{
    EXPECT_FAULT(draft->header.counter_count = 32, "corrupt: its header");
    EXPECT_FAULT(memset(draft->header.command, 'x', sizeof draft->header.command), "its header");
    EXPECT_FAULT(draft->header.table[OD_REC_LOCKS].offset = UINT64_MAX - 9, "table of locks");
    EXPECT_FAULT(draft->header.table[OD_REC_LOCKS].entry_size = 8, "table of locks");
    EXPECT_FAULT(draft->header.table[OD_REC_FRAMES].capacity = UINT32_MAX, "table of frames");
    EXPECT_FAULT(draft->header.table[OD_REC_WAITS].count = 5, "counts 5 waits");
}

Test(reader, refuses_a_corrupt_entry)
{
    EXPECT_FAULT(draft->modules[1].build_id_size = 37, "corrupt: entry 1 of its modules");
    EXPECT_FAULT(memset(draft->modules[1].path, 'x', sizeof draft->modules[1].path), "modules");
    EXPECT_FAULT(draft->locks[2].kind = OD_OBJECT_KIND_END, "entry 2 of its locks");
    EXPECT_FAULT(draft->locks[2].whole = 1, "entry 2 of its locks");
    EXPECT_FAULT(draft_readers(draft, 1), "of its locks");
    EXPECT_FAULT(draft->locks[1].module = 3, "of its locks");
    EXPECT_FAULT(draft->locks[1].first_stack = 9, "of its locks");
    EXPECT_FAULT(draft->locks[1].wait_ns = UINT64_MAX, "of its locks");
    EXPECT_FAULT(draft->stacks[1].first_frame = UINT32_MAX, "of its stacks");
    EXPECT_FAULT(draft->frames[1] = od_rec_frame(3, 0), "of its frames");
    EXPECT_FAULT(draft->charges[1].lock = 9, "of its charges");
    EXPECT_FAULT(draft->charges[1].stack = 9, "of its charges");
    EXPECT_FAULT(draft->waits[1].lock = 999, "of its waits");
    EXPECT_FAULT(draft->waits[1].stack = 9, "of its waits");
}

Test(reader, passes_over_entries_that_a_kill_left_half_written)
{
    start_again();
    draft->locks[1].kind = 0;
    draft->locks[1].first_stack = 999;
    draft->stacks[1] = (struct od_rec_stack){.first_frame = 999};
    draft->waits[1].lock = 20;
    report("--format json");
    expect_length("locks", 2);
    expect_number("wait_ns", 2 * SECOND);
}

Test(reader, reports_the_good_files_beside_a_bad_one)
{
    draft_wait(draft, draft_lock(draft, OD_REC_MUTEX, 0x50, 0), SECOND, 0, 0);
    shell("cd ondeck.data && : >2-0.ondeck && echo notes >README");
    report("--format json");
    expect_in(last.errors, "skipping 'ondeck.data/2-0.ondeck'");
    shell("head -c 70000 " DRAFT_FILE " >ondeck.data/3-0.ondeck");
    cr_expect_eq(run_report("--format json"), 1);
    expect_in(last.errors, "'ondeck.data/3-0.ondeck': truncated");
    expect_number("locks.0.wait_ns", SECOND);
    expect_number("dropped.files", 2);
}

Test(reader, never_writes_over_the_recording_or_an_old_report)
{
    shell("echo old >page");
    cr_expect_eq(run_report("-o page absent"), 1);
    shell("test \"$(cat page)\" = old");
    report("");
    expect_refusal("-o " DRAFT_FILE, "part of the recording");
    cr_expect_eq(run_report(""), 0);
}

/* A short, repeatable stand-in for scripts/fuzz. */
Test(reader, survives_random_damage)
{
    enum {
        SIZE = FUZZ_HEADER_BYTES + sizeof *draft - sizeof draft->header
    };
    static uint8_t whole[SIZE], damaged[SIZE];
    start_again();
    shell("cp \"$PLAIN\" plain.so");
    memcpy(mempcpy(whole, draft, FUZZ_HEADER_BYTES), (char *)draft + sizeof draft->header,
           SIZE - FUZZ_HEADER_BYTES);
    cr_assert(read_and_report(whole, SIZE));

    unsigned seed = 1, accepted = 0, refused = 0;
    while (accepted + refused < 1000) {
        memcpy(damaged, whole, SIZE);
        for (int changed = 0; changed < 2;) {
            size_t at = (size_t)rand_r(&seed) % SIZE;
            if (!whole[at & ~(size_t)3])
                continue;
            damaged[at] = (uint8_t)rand_r(&seed);
            changed++;
        }
        ++*(read_and_report(damaged, SIZE) ? &accepted : &refused);
    }
    cr_expect(accepted > 100 && refused > 100, "%u accepted, %u refused", accepted, refused);
}
