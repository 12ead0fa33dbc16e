/* Rwlocks and semaphores, in every format. */
#include "tests/report/harness.h"

REPORT_SUITE(kinds);

/* A writer, 0xa, kept a reader out for 2 s. Two readers, 0xb and 0xc, kept it out for 6 s. */
static uint32_t draft_rwlock(void)
{
    uint32_t a = draft_bare_stack(draft, 0xa, 0x1), b = draft_bare_stack(draft, 0xb, 0x1);
    uint32_t rwlock = draft_lock(draft, OD_REC_RWLOCK, 0x100, a);
    uint32_t readers = draft_readers(draft, rwlock);
    draft_wait(draft, rwlock, 6 * SECOND, a, 0);
    draft_wait(draft, readers, 2 * SECOND, b, 0);
    draft_charge(draft, OD_REC_HOLDER, rwlock, a, 2 * SECOND);
    draft_charge(draft, OD_REC_HOLDER, readers, b, 6 * SECOND);
    draft_charge(draft, OD_REC_HOLDER, readers, draft_bare_stack(draft, 0xc, 0x1), 3 * SECOND);
    return rwlock;
}

Test(kinds, readers_that_overlap_share_what_writers_leave)
{
    draft_rwlock();
    report("--format json");
    expect_length("locks", 0);
    expect_length("rwlocks", 1);
    expect_text("rwlocks.0.address", "0x100");
    expect_number("rwlocks.0.instances", 1);
    expect_number("rwlocks.0.wait_ns", 8 * SECOND);
    expect_number("rwlocks.0.read_wait_ns", 2 * SECOND);
    expect_number("rwlocks.0.write_wait_ns", 6 * SECOND);
    expect_text("rwlocks.0.waiters.0.mode", "write");
    expect_text("rwlocks.0.holders.0.mode", "read");
    expect_in(report("--format folded --stacks holders"), "0xa;[read];0x1;0xb 4000000000\n"
                                                          "0xa;[read];0x1;0xc 2000000000\n"
                                                          "0xa;[write];0x1;0xa 2000000000\n");
    expect_in(report(""), "read: 2.00 s in 1 wait");
    expect_in(report("--format html"), "write: 6.00 s in 1 wait");
    expect_in(report("--diff ondeck.data ondeck.data"), "Rwlocks: 8.00 s before, 8.00 s after");
}

Test(kinds, a_class_of_rwlocks_keeps_reads_and_writes_apart)
{
    draft_rwlock();
    draft_rwlock();
    report("--format json --group");
    expect_length("rwlocks", 1);
    expect_number("rwlocks.0.instances", 2);
    expect_number("rwlocks.0.read_contended", 2);
    expect_number("rwlocks.0.write_wait_ns", 12 * SECOND);
}

Test(kinds, a_semaphore_that_is_never_posted_is_exported_as_idleness)
{
    uint32_t a = draft_bare_stack(draft, 0xa, 0x1), b = draft_bare_stack(draft, 0xb, 0x1);
    draft_wait(draft, draft_lock(draft, OD_REC_SEMAPHORE, 0x100, a), SECOND, a, b);
    draft_unfinished_wait(draft, draft_lock(draft, OD_REC_SEMAPHORE, 0x200, b), 9 * SECOND, 0xb);
    report("--format json");
    expect_number("semaphores.0.unfinished", 1);
    expect_number("semaphores.1.contended", 1);
    expect_text("semaphores.1.holders.0.stack.0", "0xb");
    cr_expect_str_eq(report("--format folded"), "0xa;0x1;0xa 1000000000\n");
    cr_expect_str_eq(report("--format folded --stacks condvars"), "0xb;0xb 9000000000\n");
    expect_in(report(""), "Semaphores: 10.0 s in 2 waits");
}

Test(kinds, a_folded_entry_stands_for_no_more_locks_than_waits)
{
    uint32_t a = draft_bare_stack(draft, 0xa, 0x1), many = draft_lock(draft, OD_REC_MUTEX, 0, a);
    draft->locks[many].folded = 3000;
    draft_wait(draft, many, SECOND, a, a);
    draft_wait(draft, many, SECOND, a, a);
    report("--format json");
    expect_number("locks.0.instances", 2);
}
