/* Figures derived from the counters. Their names are released, as JSON keys. */
#ifndef ONDECK_PRELOAD_COMMAND_STAT_RATES_H
#define ONDECK_PRELOAD_COMMAND_STAT_RATES_H

#include "preload/command/stat/summary.h"

struct rate {
    const char *name; /* NULL ends the table. */
    const char *words;
    enum od_counter counter; /* The numerator, and the row that shows it. */
    uint32_t per;            /* A bit for each counter in the divisor; zero for seconds. */
    bool is_share;           /* Shown as a percentage. */
};

extern const struct rate rates[];

/* NaN if the divisor is zero. */
double rate_value(const struct rate *rate, const struct summary *summary);

#endif
