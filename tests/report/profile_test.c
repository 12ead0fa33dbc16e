/* The figures, from recordings whose every wait is known. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "tests/report/harness.h"

REPORT_SUITE(profile);

Test(profile, ranks_locks_and_stacks_by_wait)
{
    uint32_t a = draft_bare_stack(draft, 0xa, 0x1), b = draft_bare_stack(draft, 0xb, 0x1);
    uint32_t a_again = draft_bare_stack(draft, 0xa, 0x1);
    uint32_t frequent = draft_lock(draft, OD_REC_MUTEX, 0x100, b);
    uint32_t slow = draft_lock(draft, OD_REC_MUTEX, 0x200, a);
    for (int i = 0; i < 5; i++)
        draft_wait(draft, frequent, 1000, b, b);
    draft_wait(draft, slow, 3000, b, a);
    draft_wait(draft, slow, 2000, a, b);
    draft_wait(draft, slow, 2000, a_again, a);
    draft_wait(draft, draft_lock(draft, OD_REC_CONDVAR, 0x300, a), SECOND, a, 0);

    report("--format json");
    expect_length("locks", 2);
    expect_number("wait_ns", 12000);
    expect_text("locks.0.name", "0xa");
    expect_number("locks.0.contended", 3);
    expect_number("locks.0.wait_ns", 7000);
    expect_number("locks.0.max_wait_ns", 3000);
    expect_length("locks.0.waiters", 2);
    expect_text("locks.0.waiters.0.stack.0", "0xa");
    expect_text("locks.0.waiters.0.stack.1", "0x1");
    expect_number("locks.0.waiters.0.wait_ns", 4000);
    expect_number("locks.0.holders.0.wait_ns", 5000);
    expect_number("locks.0.histogram.0.from_ns", 1024);
    expect_number("locks.0.histogram.0.count", 2);
    expect_number("locks.1.wait_ns", 5000);
    expect_number("condvars.0.wait_ns", SECOND);
    expect_length("warnings", 0);
    expect_in(report("--no-group"), "half within 2.05 us, 99% within 3.00 us");

    report("--format json --lock 0xb");
    expect_length("locks", 1);
    expect_number("locks.0.wait_ns", 5000);
    expect_in(report("--no-group --lock 0xb"), "41.7%");
    report("--format json --top 1");
    expect_length("locks", 1);
}

Test(profile, groups_by_site_across_processes)
{
    uint32_t site = draft_bare_stack(draft, 0xa, 0x1), other = draft_bare_stack(draft, 0xb, 0x1);
    draft_wait(draft, draft_lock(draft, OD_REC_MUTEX, 0x100, site), 200, site, site);
    draft_wait(draft, draft_lock(draft, OD_REC_MUTEX, 0x100, site), 200, site, site);
    draft_wait(draft, draft_lock(draft, OD_REC_MUTEX, 0x300, other), 300, other, other);
    draft->header.counters.block[3].value[OD_PARKS] = 7;
    draft_save(draft, "ondeck.data/1001-0.ondeck");
    draft->header.pid++;

    report("--format json");
    expect_length("locks", 6);
    expect_text("locks.0.name", "0xb");
    expect_number("counters.parks", 14);
    report("--format json --group");
    expect_length("locks", 2);
    expect_text("locks.0.name", "0xa");
    expect_number("locks.0.instances", 4);
    expect_number("locks.0.wait_ns", 800);
    expect_number("locks.0.histogram.0.count", 4);
    expect_length("locks.0.holders", 1);
    expect_number("locks.0.holders.0.wait_ns", 800);
    report("--format json " DRAFT_FILE);
    expect_length("locks", 3);
}

Test(profile, holders_are_never_charged_more_than_was_waited)
{
    uint32_t a = draft_bare_stack(draft, 0xa, 0x1), b = draft_bare_stack(draft, 0xb, 0x1);
    uint32_t lock = draft_lock(draft, OD_REC_MUTEX, 0x100, a);
    draft_wait(draft, lock, 3000, a, a);
    draft_wait(draft, lock, 1000, a, b);
    draft->locks[lock].wait_ns = 2000;
    report("--format json");
    expect_number("locks.0.holders.0.wait_ns", 1500);
    expect_number("locks.0.holders.1.wait_ns", 500);
}

Test(profile, counts_the_waits_that_a_kill_cut_short)
{
    uint32_t module = draft_module(draft, "server");
    uint32_t lock = draft_lock(draft, OD_REC_MUTEX, 0x100, 0);
    draft->header.exited = 0;
    draft->waits[3].tid = 7;
    draft->waits[3].held[1] = (struct od_held){0x100, draft->modules[module].bias + 0x30};
    draft_unfinished_wait(draft, lock, 2 * SECOND, draft->modules[module].bias + 0x20);
    draft_unfinished_wait(draft, lock, 3 * SECOND, draft->modules[module].bias + 0x20);
    draft->header.table[OD_REC_WAITS].count++;

    report("--format json");
    expect_text("processes.0.state", "ended");
    expect_number("locks.0.contended", 2);
    expect_number("locks.0.unfinished", 2);
    expect_number("locks.0.wait_ns", 5 * SECOND);
    expect_number("locks.0.max_wait_ns", 3 * SECOND);
    expect_text("locks.0.waiters.0.stack.0", "server+0x20");
    expect_text("locks.0.holders.0.stack.0", "server+0x30");
    expect_number("locks.0.holders.0.wait_ns", 5 * SECOND);
}

static uint64_t own_start_ticks(void)
{
    char line[1024] = "";
    FILE *file = fopen("/proc/self/stat", "re");
    cr_assert(file && fgets(line, sizeof line, file));
    fclose(file);
    char *rest = strrchr(line, ')');
    for (int field = 2; field < 22; field++)
        strsep(&rest, " ");
    return strtoull(rest ? rest : "", NULL, 10);
}

Test(profile, lets_waits_run_on_only_while_the_process_does)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    draft->header.exited = 0;
    draft->header.pid = (uint32_t)getpid();
    draft->header.start_ticks = own_start_ticks();
    draft->header.start_ns = 1;
    draft->header.alive_ns = (uint64_t)(now.tv_sec - 1) * SECOND;
    draft_unfinished_wait(draft, draft_lock(draft, OD_REC_MUTEX, 0x100, 0), 64, 0);
    report("--format json");
    expect_text("processes.0.state", "running");
    cr_expect_geq(number_at("locks.0.wait_ns"), SECOND);

    draft->header.start_ticks++; /* Another process has the PID now. */
    report("--format json");
    expect_number("locks.0.wait_ns", 64);

    draft->header.start_ticks--;
    shell(": >ondeck.data/1000-1.ondeck"); /* It has called exec. */
    report("--format json");
    expect_number("locks.0.wait_ns", 64);
}

Test(profile, shows_wait_that_no_stack_accounts_for)
{
    uint32_t stack = draft_bare_stack(draft, 0xa, 0x1);
    uint32_t lock = draft_lock(draft, OD_REC_MUTEX, 0x100, stack);
    draft_wait(draft, lock, 700, stack, stack);
    draft->locks[lock].wait_ns += 300;
    draft->locks[lock].timeouts = 1;
    cr_expect_str_eq(report("--format folded --stacks holders"),
                     "0xa;0x1;0xa 700\n0xa;[unknown] 300\n");
}

Test(profile, states_what_was_dropped)
{
    expect_in(report(""), "Nothing was dropped");
    expect_in(last.output, "No wait for a mutex was recorded");
    draft->header.dropped_waits = 1234;
    draft->header.dropped_wait_ns = 2 * SECOND;
    draft->header.table[OD_REC_STACKS].dropped = 5;
    expect_not_in(report(""), "Nothing was dropped");
    expect_in(last.output, "1,234 waits, 2.00 s in all, were dropped");
    expect_in(report("--format html"), "dropped 5 stacks");
    report("--format json");
    expect_number("dropped.waits", 1234);
    expect_number("dropped.entries.stacks", 5);
    expect_in(last.errors, "dropped 5 stacks");
}
