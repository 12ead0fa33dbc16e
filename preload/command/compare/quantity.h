/* Numbers as programs print them: "1,234.5", "1.2e6", "900k", "12 ms", "1m2.5s", "0:01.25". */
#ifndef ONDECK_PRELOAD_COMMAND_COMPARE_QUANTITY_H
#define ONDECK_PRELOAD_COMMAND_COMPARE_QUANTITY_H

#include "preload/command/compare/unit.h"

struct quantity {
    double value; /* With its multiplier, in its unit. */
    struct unit unit;
    const char *flaw; /* Why the value cannot be trusted, or NULL. */
    /* Offsets in the text. */
    size_t start;
    size_t digits_end;
    size_t end;
    bool in_word; /* As in "p99". */
};

/* The first that starts at or after `from` and before `limit`, read whole. The text is terminated,
 * and `from` is not inside a number. */
bool next_quantity(const char *text, size_t from, size_t limit, struct quantity *quantity);

#endif
