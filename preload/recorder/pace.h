/* Chooses one event in so many at random, and steers that number by how fast samples come. */
#ifndef ONDECK_PRELOAD_RECORDER_PACE_H
#define ONDECK_PRELOAD_RECORDER_PACE_H

#include "core/platform/clock.h"
#include "preload/recorder/index.h"

enum {
    OD_PACE_ROUND = 32,
    OD_PACE_MOST_BITS = 9
};

/* All zero takes every event. */
struct od_pace {
    uint64_t round_began;
    uint16_t samples;
    uint16_t bits;   /* Of the mean distance between samples. */
    int32_t skipped; /* The events between the last sample and the next. */
};

/* Notes a sample, and returns how many events it stands for. Samples come about this far apart. */
static inline uint32_t od_pace_took(struct od_pace *pace, uint64_t gap_ns, uint64_t now)
{
    uint32_t weight = (uint32_t)pace->skipped + 1;
    uint64_t elapsed = now - pace->round_began;
    bool is_slow = elapsed > gap_ns * 4 * OD_PACE_ROUND;
    if (is_slow || ++pace->samples == OD_PACE_ROUND) {
        if (is_slow && pace->samples < OD_PACE_ROUND / 8)
            pace->bits /= 2;
        else if (is_slow && pace->bits)
            pace->bits--;
        else if (elapsed < gap_ns * OD_PACE_ROUND && pace->bits < OD_PACE_MOST_BITS)
            pace->bits++;
        pace->round_began = now;
        pace->samples = 0;
    }
    pace->skipped = (int32_t)(od_mix(weight, now) % ((2u << pace->bits) - 1));
    return weight;
}

#endif
