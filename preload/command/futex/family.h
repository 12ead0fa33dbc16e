/* A process and its descendants, as they come and go. */
#ifndef ONDECK_PRELOAD_COMMAND_FUTEX_FAMILY_H
#define ONDECK_PRELOAD_COMMAND_FUTEX_FAMILY_H

#include "preload/command/futex/maps.h"

struct process {
    pid_t pid;
    pid_t parent; /* Zero once it is settled whether it is a member. */
    bool member;
    unsigned refusals; /* Sweeps in a row in which the system forbade every look. */
    struct maps maps;
};

/* Set the first two fields, and leave the rest zero. */
struct family {
    pid_t root;
    const char *folder;        /* An orphan that records there is a member too. */
    struct process *processes; /* All of the system's, by PID. */
    size_t count;
    long newest_pid;
};

void family_update(struct family *family);
void family_free(struct family *family);

/* The start of /proc/PID/NAME, terminated. Returns its length, or -1 and sets errno. */
ssize_t read_proc(pid_t pid, const char *name, char *buffer, size_t size);

/* The same for a path under an open directory. */
ssize_t read_under(int directory, const char *path, char *buffer, size_t size);

#endif
