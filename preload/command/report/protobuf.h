/* As much of the Protocol Buffers wire format as a writer of pprof profiles needs. */
#ifndef ONDECK_PRELOAD_COMMAND_REPORT_PROTOBUF_H
#define ONDECK_PRELOAD_COMMAND_REPORT_PROTOBUF_H

#include <stddef.h>
#include <stdint.h>

/* All zero is empty. */
struct message {
    unsigned char *bytes;
    size_t size;
};

/* A bare number, for the body of a packed field. */
void put_varint(struct message *message, uint64_t value);

void put_number(struct message *message, unsigned field, uint64_t value);
void put_bytes(struct message *message, unsigned field, const void *bytes, size_t size);

/* Leaves the inner message empty. */
void put_message(struct message *message, unsigned field, struct message *inner);

#endif
