/* The processes that could not record, from the files that stand in for their recordings. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_FAILURES_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_FAILURES_H

#include <stddef.h>

#include "preload/recorder/format.h"

/* False unless the name is PID-CAUSE.unrecorded. A cause from a later release is OTHER. */
bool failure_from_name(const char *name, struct od_rec_failure *failure);

/* By PID; to be freed. A command is empty if the disk had no room for it. */
struct od_rec_failure *failures_load(const char *folder, size_t *count);

/* "process 12 (server -d) could not record: the disk is full". Unescaped; to be freed. */
char *failure_sentence(const struct od_rec_failure *failure);

#endif
