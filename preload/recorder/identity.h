/* Who and when: the part of a recording's header that describes the process. */
#ifndef ONDECK_PRELOAD_RECORDER_IDENTITY_H
#define ONDECK_PRELOAD_RECORDER_IDENTITY_H

#include "preload/recorder/format.h"

/* Fills a zeroed header. Async-signal-safe. */
void od_identify(struct od_rec_header *header);

/* Into a zeroed buffer: the arguments, joined by spaces. */
void od_read_command(char *command, size_t size);

#endif
