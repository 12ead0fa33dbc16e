/* Which ELF file holds an address of another process. */
#ifndef ONDECK_PRELOAD_COMMAND_FUTEX_MAPS_H
#define ONDECK_PRELOAD_COMMAND_FUTEX_MAPS_H

#include <stdbool.h>
#include <sys/types.h>

#include "preload/recorder/format.h"

struct module {
    char *path;
    uint64_t inode;
    char build_id[2 * sizeof((struct od_rec_module *)0)->build_id + 1]; /* Hexadecimal. */
    uint64_t start; /* Of its addresses in the file. Both are zero if it could not be read. */
    uint64_t end;
    bool ondeck;
    bool c_library;
};

/* Those of every process. All zero is empty. */
struct modules {
    struct module *items; /* A module's id is its index plus one. */
    size_t count;
};

struct mapping;

/* Of one process. All zero is empty. */
struct maps {
    struct mapping *items;
    size_t count;
};

/* Reads them afresh. By way of a thread, as the first one may have left. */
void maps_read(struct maps *maps, pid_t pid, pid_t tid);

bool maps_hold(const struct maps *maps, uint64_t address);
bool maps_hold_code(const struct maps *maps, uint64_t address);

/* The address as od_rec_frame gives it. Adds the module if it is new. */
uint64_t maps_place(struct maps *maps, struct modules *modules, pid_t tid, uint64_t address);

void maps_free(struct maps *maps);
void modules_free(struct modules *modules);

#endif
