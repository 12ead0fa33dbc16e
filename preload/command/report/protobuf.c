#include "preload/command/report/protobuf.h"

#include <stdlib.h>

#include "preload/command/profile/pool.h"

enum {
    WIRE_VARINT = 0,
    WIRE_LENGTH = 2
};

static void put_byte(struct message *message, uint64_t byte)
{
    ARRAY_APPEND(message->bytes, message->size, (unsigned char)byte);
}

void put_varint(struct message *message, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        put_byte(message, value | 0x80);
    put_byte(message, value);
}

void put_number(struct message *message, unsigned field, uint64_t value)
{
    put_varint(message, field << 3 | WIRE_VARINT);
    put_varint(message, value);
}

void put_bytes(struct message *message, unsigned field, const void *bytes, size_t size)
{
    put_varint(message, field << 3 | WIRE_LENGTH);
    put_varint(message, size);
    for (size_t i = 0; i < size; i++)
        put_byte(message, ((const unsigned char *)bytes)[i]);
}

void put_message(struct message *message, unsigned field, struct message *inner)
{
    put_bytes(message, field, inner->bytes, inner->size);
    free(inner->bytes);
    *inner = (struct message){0};
}
