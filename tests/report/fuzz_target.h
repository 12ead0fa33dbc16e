/* Reads any bytes as a recording and writes every report of it. */
#ifndef ONDECK_TESTS_REPORT_FUZZ_TARGET_H
#define ONDECK_TESTS_REPORT_FUZZ_TARGET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* An input leaves out the header from this byte on. That part, most of the file, has no structure
 * and would soak up the mutations. */
enum {
    FUZZ_HEADER_BYTES = 512
};

/* Whether the input was accepted. Aborts if a report holds anything but text. */
bool read_and_report(const uint8_t *input, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size);

#endif
