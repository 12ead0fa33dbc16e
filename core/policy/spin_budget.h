/* Policy: how long to spin, from a one-byte record of how spinning has gone. */
#ifndef ONDECK_CORE_POLICY_SPIN_BUDGET_H
#define ONDECK_CORE_POLICY_SPIN_BUDGET_H

#include <stdbool.h>
#include <stdint.h>

/*
 * Each miss halves the budget, down to a floor. A spin that short can never show that a longer one
 * would win, so after a run of misses at the floor one spin has the whole budget again.
 */
enum {
    OD_MOST_HALVINGS = 6,
    OD_MISSES_BEFORE_TRIAL = OD_MOST_HALVINGS + 32
};

static inline uint64_t od_spin_budget(uint64_t longest_ns, uint8_t misses)
{
    if (misses >= OD_MISSES_BEFORE_TRIAL)
        return longest_ns;
    return longest_ns >> (misses < OD_MOST_HALVINGS ? misses : OD_MOST_HALVINGS);
}

static inline bool od_spin_is_at_floor(uint8_t misses)
{
    return misses >= OD_MOST_HALVINGS && misses < OD_MISSES_BEFORE_TRIAL;
}

static inline uint8_t od_spin_missed(uint8_t misses)
{
    return misses >= OD_MISSES_BEFORE_TRIAL ? OD_MOST_HALVINGS : (uint8_t)(misses + 1);
}

static inline uint8_t od_spin_won(uint8_t misses)
{
    if (misses >= OD_MISSES_BEFORE_TRIAL)
        return 0;
    return (uint8_t)((misses < OD_MOST_HALVINGS ? misses : OD_MOST_HALVINGS) / 2);
}

static inline uint8_t od_spin_ended(uint8_t misses, bool won)
{
    return won ? od_spin_won(misses) : od_spin_missed(misses);
}

#endif
