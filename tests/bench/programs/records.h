/* Keys and values for the stores. A value follows from its key, so any read can be checked. */
#ifndef ONDECK_BENCH_RECORDS_H
#define ONDECK_BENCH_RECORDS_H

#include <stdint.h>

enum {
    KEY_SIZE = 16,
    VALUE_SIZE = 100
};

/* Neither field is terminated. */
struct record {
    char key[KEY_SIZE];
    char value[VALUE_SIZE];
};

static inline struct record make_record(uint32_t number)
{
    struct record record;
    for (int i = KEY_SIZE - 1; i >= 0; i--, number /= 10)
        record.key[i] = (char)('0' + number % 10);
    for (int i = 0; i < VALUE_SIZE; i++)
        record.value[i] = record.key[i % KEY_SIZE];
    return record;
}

#endif
