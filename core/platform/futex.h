/* Every way in which the core gives up the processor. */
#ifndef ONDECK_CORE_PLATFORM_FUTEX_H
#define ONDECK_CORE_PLATFORM_FUTEX_H

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

struct od_timeout {
    enum {
        OD_RELATIVE,
        OD_AT_MONOTONIC,
        OD_AT_REALTIME
    } base;
    struct timespec time;
};

/*
 * Since Linux 6.16 a process's private futexes share as few as 16 hash buckets, and a wake searches
 * one. This names the same word in the system's table instead, which suits a crowd of sleepers.
 */
static inline void *od_futex_in_system_table(void *address)
{
    return (void *)((uintptr_t)address | 1);
}

enum od_sleep_end {
    OD_WOKEN,
    OD_EXPIRED,
    OD_DISTURBED /* The value was not as expected, or a signal handler ran. */
};

/* Sleeps if the 32 bits at the address are as expected. The timeout may be NULL. */
enum od_sleep_end od_futex_block(void *address, uint32_t expected,
                                 const struct od_timeout *timeout);

/* The same, in a form that a caller may wrap. True if the timeout ran out. */
typedef bool od_sleep_fn(void *address, uint32_t expected, const struct od_timeout *timeout);
od_sleep_fn od_futex_wait;

#define OD_EVERYONE INT32_MAX

/*
 * Returns how many it woke. The kernel takes threads that are really asleep, by real-time priority
 * and then by age. The memory may be gone: at worst the kernel refuses.
 */
int od_futex_wake(void *address, int most);

/* Moves a sleeper to another address in the same table, unwoken. False if there was none. */
bool od_futex_move(void *from, uint32_t expected, void *to);

void od_futex_sleep(od_sleep_fn *sleep, uint64_t ns);
void od_yield(void);

#endif
