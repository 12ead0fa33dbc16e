/* Reads the file of sampled futex waits, and trusts nothing in it. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_FUTEX_FILE_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_FUTEX_FILE_H

#include <jansson.h>

#include "preload/command/profile/recording.h"

struct sampled_wait {
    uint32_t pid;
    uint32_t tid;
    const char *thread;
    uint64_t address;
    uint64_t wait_ns;
    uint64_t samples;
    /* As od_rec_frame gives them, each with a module of the file's. */
    uint64_t word;
    uint64_t pc;
    uint64_t stack_top;
};

struct futex_file {
    json_t *root; /* Owns the strings. */
    const char *command;
    uint64_t start_unix_ns;
    uint64_t sweeps;
    uint64_t watched_ns;
    uint64_t other_ns;
    uint64_t refused_count;
    uint64_t refused_pid;
    const char *refused_name;
    const char *refused_cause;
    struct od_rec_module *modules; /* From id 0, with no bias. */
    uint32_t module_count;
    struct sampled_wait *waits;
    size_t wait_count;
};

/* NULL, or why it cannot be read, to be freed. A file that is not there is empty. Free it in any
 * case. */
char *futex_file_load(struct futex_file *file, const char *path);

void futex_file_free(struct futex_file *file);

#endif
