#include "preload/command/stat/rates.h"

#include <math.h>

#define PER(counter) (UINT32_C(1) << OD_##counter)

const struct rate rates[] = {
    {"acquires_per_second", "per second", OD_ACQUIRES, 0, false},
    {"contended_per_acquire", "of acquires", OD_CONTENDED_ACQUIRES, PER(ACQUIRES), true},
    {"slow_unlocks_per_acquire", "of acquires", OD_SLOW_UNLOCKS, PER(ACQUIRES), true},
    {"parks_per_wait", "per wait for a lock or condvar", OD_PARKS,
     PER(CONTENDED_ACQUIRES) | PER(COND_WAITS) | PER(RWLOCK_READ_WAITS) | PER(RWLOCK_WRITE_WAITS),
     false},
    {"unparks_per_second", "per second", OD_UNPARKS, 0, false},
    {"futile_wakeups_per_park", "per park", OD_FUTILE_WAKEUPS, PER(PARKS), false},
    {"spins_won_per_spin", "of spins", OD_SPINS_WON, PER(SPINS_WON) | PER(SPINS_FAILED), true},
    {"direct_handoffs_per_contended", "of contended acquires", OD_DIRECT_HANDOFFS,
     PER(CONTENDED_ACQUIRES), true},
    {"responsible_rechecks_per_park", "per park", OD_RESPONSIBLE_RECHECKS, PER(PARKS), false},
    {"cond_waits_per_second", "per second", OD_COND_WAITS, 0, false},
    {"morphed_per_cond_wait", "of condvar waits", OD_MORPHED_WAITERS, PER(COND_WAITS), true},
    {"empty_per_signal", "of signals and broadcasts", OD_EMPTY_SIGNALS,
     PER(SIGNALS) | PER(BROADCASTS) | PER(EMPTY_SIGNALS), true},
    {"rwlock_acquires_per_second", "per second", OD_RWLOCK_ACQUIRES, 0, false},
    {"read_waits_per_rwlock_acquire", "of rwlock acquires", OD_RWLOCK_READ_WAITS,
     PER(RWLOCK_ACQUIRES), true},
    {"write_waits_per_rwlock_acquire", "of rwlock acquires", OD_RWLOCK_WRITE_WAITS,
     PER(RWLOCK_ACQUIRES), true},
    {"sem_waits_per_second", "per second", OD_SEM_WAITS, 0, false},
    {0}};

double rate_value(const struct rate *rate, const struct summary *summary)
{
    double divisor = rate->per ? 0 : summary->program.usage.wall_ns / 1e9;
    for (int i = 0; i < OD_COUNTER_COUNT; i++)
        if (rate->per >> i & 1)
            divisor += (double)summary->totals.counters[i];
    return divisor > 0 ? (double)summary->totals.counters[rate->counter] / divisor : NAN;
}
