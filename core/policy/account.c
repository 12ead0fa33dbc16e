#include "core/policy/account.h"

enum {
    /* Bounds on the time of a wakeup, which is taken to be the first until it has been seen. */
    USUAL_WAKEUP_NS = 8000,
    QUICKEST_WAKEUP_NS = 2000,
    SLOWEST_WAKEUP_NS = 20000,

    /* The estimate is a line that every thread reads, so a thread seldom writes it. */
    WAKEUPS_PER_SAMPLE = 16,

    /* It moves by this share of itself, and so settles where as many are quicker as slower. */
    STEPS = 32,

    /* Beside the wakeup's delay, the sleeper and the waker each spend about as long in the kernel.
     */
    WAKEUPS_PER_PARK = 3,

    /* Where nothing pays, trials add this share to the cost of the parks. */
    ALLOWANCES_PER_PARK = 256,

    /* Savings carry a thread through a little bad luck, and no further. */
    MOST_PARKS_SAVED = 16,

    /* A brief spin outlasts a hold that makes no system call. */
    BRIEF_SPINS_PER_PARK = 10,
};

static struct {
    _Alignas(128) _Atomic uint32_t ns;
} wakeup = {USUAL_WAKEUP_NS};

uint64_t od_park_cost(void)
{
    uint64_t ns = atomic_load_explicit(&wakeup.ns, memory_order_relaxed);
    uint32_t sample = od_self.wakeup_ns;
    od_self.wakeup_ns = 0;
    if (sample && ++od_self.wakeups % WAKEUPS_PER_SAMPLE == 0) {
        ns = sample > ns ? od_min(ns + ns / STEPS, SLOWEST_WAKEUP_NS)
                         : od_max(ns - ns / STEPS, QUICKEST_WAKEUP_NS);
        atomic_store_explicit(&wakeup.ns, (uint32_t)ns, memory_order_relaxed);
    }
    return WAKEUPS_PER_PARK * ns;
}

bool od_account_allows(int32_t *account)
{
    if (*account >= 0)
        return true;
    *account += (int32_t)(od_park_cost() / ALLOWANCES_PER_PARK);
    return false;
}

void od_account_settle(int32_t *account, bool saved_a_park, uint64_t burnt_ns)
{
    int64_t park_ns = (int64_t)od_park_cost();
    int64_t balance =
        *account + (saved_a_park ? park_ns : 0) - (int64_t)od_min(burnt_ns, OD_SECOND);
    int64_t most = MOST_PARKS_SAVED * park_ns;
    *account = (int32_t)(balance > most ? most : balance < INT32_MIN ? INT32_MIN : balance);
}

static uint64_t brief_ns(void)
{
    return od_park_cost() / BRIEF_SPINS_PER_PARK;
}

uint64_t od_spin_budget(struct od_spin_habit *habit, uint64_t longest_ns)
{
    if (od_account_allows(&habit->lasting))
        return longest_ns;
    return od_account_allows(&habit->brief) ? od_min(brief_ns(), longest_ns) : 0;
}

void od_spin_settle(struct od_spin_habit *habit, bool won, uint64_t spent_ns)
{
    uint64_t brief = brief_ns();
    if (spent_ns > brief && habit->lasting >= 0) {
        od_account_settle(&habit->lasting, won, spent_ns);
        return;
    }
    od_account_settle(&habit->brief, won, spent_ns);
}
