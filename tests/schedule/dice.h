/* The one source of every choice in a run, so that its seed repeats it. */
#ifndef ONDECK_TESTS_SCHEDULE_DICE_H
#define ONDECK_TESTS_SCHEDULE_DICE_H

#include <stdbool.h>
#include <stdint.h>

extern uint64_t dice_state;

/* From 0 to sides - 1, by SplitMix64. */
static inline unsigned roll(unsigned sides)
{
    uint64_t bits = dice_state += UINT64_C(0x9e3779b97f4a7c15);
    bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
    return (unsigned)((bits >> 32) * sides >> 32);
}

/* Never, for odds of zero. */
static inline bool one_in(unsigned odds)
{
    return odds && roll(odds) == 0;
}

/* Below 2 to the power of bits, with every order of magnitude as likely as the next. */
static inline unsigned roll_magnitude(unsigned bits)
{
    return roll(2U << roll(bits));
}

#define ONE_OF(...)                                                                                \
    ((const unsigned[]){__VA_ARGS__}[roll(sizeof(unsigned[]){__VA_ARGS__} / sizeof(unsigned))])

#endif
