/* Whether the process that wrote a recording is still writing it. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_LIVENESS_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_LIVENESS_H

#include <stdbool.h>
#include <stdint.h>

bool still_recording(const char *path, uint32_t pid, uint64_t start_ticks);

#endif
