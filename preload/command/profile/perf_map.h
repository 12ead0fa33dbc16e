/* The names of a JIT's code, from the perf-PID.map that its runtime writes for perf. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_PERF_MAP_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_PERF_MAP_H

#include "preload/command/profile/recording.h"

struct perf_map;

/* NULL if the process left none, perhaps with a warning to free. The directory, or NULL, is
 * searched before /tmp. */
struct perf_map *perf_map_open(const struct recording *recording, const char *directory,
                               char **warning);

void perf_map_close(struct perf_map *map);

/* Any bytes; or NULL. */
const char *perf_map_name(const struct perf_map *map, uint64_t address);

#endif
