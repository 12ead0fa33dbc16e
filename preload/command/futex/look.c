#include "preload/command/futex/look.h"

#include <dirent.h>
#include <errno.h>
#include <linux/futex.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

/* The fields of /proc/PID/task/TID/syscall for a thread that is blocked in a call. */
enum {
    NUMBER,
    ADDRESS,
    OPERATION,
    EXPECTED,
    STACK_POINTER = 7,
    PROGRAM_COUNTER,
    FIELDS
};

enum {
    LOCK_PI2 = 13,        /* FUTEX_LOCK_PI2, which older headers lack. */
    REFUSALS_BELIEVED = 2 /* A process is closed for a moment as it calls exec. */
};

struct visit {
    struct process *process;
    struct ledger *ledger;
    int tasks; /* The directory. */
    bool maps_fresh;
};

static bool read_fields(const char *line, uint64_t fields[FIELDS])
{
    for (int i = 0; i < FIELDS; i++) {
        char *end = NULL;
        fields[i] = strtoull(line, &end, 0);
        if (end == line)
            return false;
        line = end;
    }
    return true;
}

static bool is_futex_wait(const uint64_t fields[FIELDS])
{
    int command = (int)fields[OPERATION] & FUTEX_CMD_MASK;
    return fields[NUMBER] == SYS_futex &&
           (command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET || command == FUTEX_LOCK_PI ||
            command == LOCK_PI2 || command == FUTEX_WAIT_REQUEUE_PI);
}

/* pthread_join waits, with a shared futex, for the kernel to clear a word that holds a thread's ID.
 */
static bool is_join(const struct visit *visit, const uint64_t fields[FIELDS])
{
    char name[16];
    snprintf(name, sizeof name, "%u", (uint32_t)fields[EXPECTED]);
    return !(fields[OPERATION] & FUTEX_PRIVATE_FLAG) && faccessat(visit->tasks, name, F_OK, 0) == 0;
}

/* A function without a frame, such as syscall, has its return address there on x86-64. */
static uint64_t code_at_stack_top(const struct visit *visit, pid_t tid, uint64_t stack_pointer)
{
    uint64_t word = 0;
    struct iovec here = {&word, sizeof word},
                 there = {(void *)(uintptr_t)stack_pointer, sizeof word};
    struct maps *maps = &visit->process->maps;
    if (process_vm_readv(tid, &here, 1, &there, 1, 0) != sizeof word ||
        !maps_hold_code(maps, word - 1))
        return 0;
    return maps_place(maps, &visit->ledger->modules, tid, word - 1);
}

static void refresh_maps(struct visit *visit, pid_t tid)
{
    if (!visit->maps_fresh)
        maps_read(&visit->process->maps, visit->process->pid, tid);
    visit->maps_fresh = true;
}

static void note_wait(struct visit *visit, pid_t tid, const uint64_t fields[FIELDS])
{
    struct maps *maps = &visit->process->maps;
    struct modules *modules = &visit->ledger->modules;
    uint64_t pc = fields[PROGRAM_COUNTER] - 1;
    if (!maps_hold_code(maps, pc))
        refresh_maps(visit, tid);
    if (!maps_hold_code(maps, pc))
        return;
    struct sighting sighting = {.pid = visit->process->pid,
                                .tid = tid,
                                .address = od_rec_frame_address(fields[ADDRESS]),
                                .pc = maps_place(maps, modules, tid, pc)};
    uint32_t id = od_rec_frame_module(sighting.pc);
    if (id && (modules->items[id - 1].ondeck ||
               (modules->items[id - 1].c_library && is_join(visit, fields))))
        return;
    if (!maps_hold(maps, sighting.address))
        refresh_maps(visit, tid);
    sighting.word = maps_place(maps, modules, tid, sighting.address);
    id = od_rec_frame_module(sighting.word);
    if (id && modules->items[id - 1].ondeck)
        return;
    sighting.stack_top = code_at_stack_top(visit, tid, fields[STACK_POINTER]);
    ledger_add(visit->ledger, &sighting);
}

/* The files of a process that is exiting are closed too. */
static bool has_memory(pid_t pid)
{
    char line[32];
    return read_proc(pid, "statm", line, sizeof line) > 0 && line[0] != '0';
}

static void note_refusal(struct process *process, struct ledger *ledger, int cause)
{
    if (has_memory(process->pid) && ++process->refusals == REFUSALS_BELIEVED)
        ledger_add_refusal(ledger, process->pid, cause);
}

void look_into(struct process *process, struct ledger *ledger)
{
    char path[32], line[256];
    snprintf(path, sizeof path, "/proc/%d/task", process->pid);
    DIR *tasks = opendir(path);
    if (!tasks) {
        process->member = errno != ENOENT;
        return;
    }
    struct visit visit = {process, ledger, dirfd(tasks), false};
    bool allowed = false;
    int cause = 0;
    for (const struct dirent *entry; (entry = readdir(tasks));) {
        pid_t tid = (pid_t)strtol(entry->d_name, NULL, 10);
        if (tid <= 0)
            continue;
        snprintf(path, sizeof path, "%d/syscall", tid);
        uint64_t fields[FIELDS];
        if (read_under(visit.tasks, path, line, sizeof line) < 0) {
            cause = errno;
            continue;
        }
        allowed = true;
        if (read_fields(line, fields) && is_futex_wait(fields))
            note_wait(&visit, tid, fields);
    }
    closedir(tasks);
    if (!allowed && cause)
        note_refusal(process, ledger, cause);
    else if (process->refusals < REFUSALS_BELIEVED)
        process->refusals = 0;
}
