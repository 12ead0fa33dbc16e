#include "preload/command/futex/family.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "preload/command/profile/pool.h"
#include "preload/command/record/heartbeat.h"

ssize_t read_under(int directory, const char *path, char *buffer, size_t size)
{
    int file = openat(directory, path, O_RDONLY | O_CLOEXEC);
    ssize_t length = file < 0 ? -1 : read(file, buffer, size - 1);
    int cause = errno;
    buffer[length > 0 ? length : 0] = '\0';
    if (file >= 0)
        close(file);
    errno = cause;
    return length;
}

ssize_t read_proc(pid_t pid, const char *name, char *buffer, size_t size)
{
    char path[96];
    snprintf(path, sizeof path, "/proc/%d/%s", pid, name);
    return read_under(AT_FDCWD, path, buffer, size);
}

/* Zero if the system does not say. */
static long newest_pid(void)
{
    char line[128];
    read_under(AT_FDCWD, "/proc/loadavg", line, sizeof line);
    const char *last = strrchr(line, ' ');
    return last ? strtol(last, NULL, 10) : 0;
}

static int by_pid(const void *left, const void *right)
{
    return ORDER(((const struct process *)left)->pid, ((const struct process *)right)->pid);
}

static struct process *find(const struct family *family, pid_t pid)
{
    return family->count ? bsearch(&(struct process){.pid = pid}, family->processes, family->count,
                                   sizeof *family->processes, by_pid)
                         : NULL;
}

static struct process meet(const struct family *family, pid_t pid)
{
    char line[256], name[32];
    read_proc(pid, "stat", line, sizeof line);
    const char *fields = strrchr(line, ')'); /* Then the state, and the parent. */
    snprintf(name, sizeof name, "%d-0" OD_REC_SUFFIX, pid);
    return (struct process){
        .pid = pid,
        .parent = fields && strlen(fields) > 3 ? (pid_t)strtol(fields + 3, NULL, 10) : 0,
        .member = pid == family->root || recording_is_live(family->folder, name)};
}

/* Once PIDs have wrapped round, a child may come before its parent. */
static void adopt_newcomers(struct family *family)
{
    for (bool grew = true; grew;) {
        grew = false;
        for (size_t i = 0; i < family->count; i++) {
            struct process *process = &family->processes[i];
            const struct process *parent = process->parent ? find(family, process->parent) : NULL;
            if (!process->member && parent && parent->member)
                process->member = grew = true;
        }
    }
    for (size_t i = 0; i < family->count; i++)
        family->processes[i].parent = 0;
}

void family_update(struct family *family)
{
    long newest = newest_pid();
    DIR *proc = newest && newest == family->newest_pid ? NULL : opendir("/proc");
    if (!proc)
        return;
    struct family next = {.root = family->root, .folder = family->folder, .newest_pid = newest};
    for (const struct dirent *entry; (entry = readdir(proc));) {
        pid_t pid = (pid_t)strtol(entry->d_name, NULL, 10);
        if (pid <= 0)
            continue;
        struct process *known = find(family, pid);
        ARRAY_APPEND(next.processes, next.count, known ? *known : meet(family, pid));
        if (known)
            known->maps = (struct maps){0};
    }
    closedir(proc);
    if (next.count)
        qsort(next.processes, next.count, sizeof *next.processes, by_pid);
    adopt_newcomers(&next);
    family_free(family);
    *family = next;
}

void family_free(struct family *family)
{
    for (size_t i = 0; i < family->count; i++)
        maps_free(&family->processes[i].maps);
    free(family->processes);
}
