#include "core/policy/account.h"

enum {
    /* So a byte holds 16 parks: savings carry a spin through a little bad luck, and no further. */
    UNITS_PER_PARK = 8,

    /* Where nothing pays, trials add this share to the cost of the parks. */
    ALLOWANCES_PER_PARK = 256,

    BRIEF_SPINS_PER_PARK = 4,
};

/* Zero is an account that has not been opened, so credit is stored one higher. */
static int64_t balance(od_account *account)
{
    int64_t stored = atomic_load_explicit(account, memory_order_relaxed);
    return stored - (stored > 0);
}

bool od_account_is_open(od_account *account)
{
    return atomic_load_explicit(account, memory_order_relaxed);
}

/* A full account is not written, as it may be on a mutex's line. */
static void add(od_account *account, int64_t units)
{
    int64_t before = balance(account), after = before + units;
    after = after >= INT8_MAX ? INT8_MAX - 1 : after < INT8_MIN ? INT8_MIN : after;
    if (after != before)
        atomic_store_explicit(account, (int8_t)(after + (after >= 0)), memory_order_relaxed);
}

bool od_account_allows(od_account *account)
{
    if (balance(account) >= 0)
        return true;
    /* An allowance is less than a unit, so a unit is given by lot. */
    uint32_t lot = (++od_self.refusals + (uint32_t)od_self.tid) * UINT32_C(0x9e3779b9);
    add(account, lot < UINT32_MAX / (ALLOWANCES_PER_PARK / UNITS_PER_PARK));
    return false;
}

void od_account_settle(od_account *account, bool saved_a_park, uint64_t burnt_ns)
{
    uint64_t unit_ns = od_park_cost() / UNITS_PER_PARK;
    int64_t burnt = (int64_t)((burnt_ns + unit_ns / 2) / unit_ns);
    add(account, (saved_a_park ? UNITS_PER_PARK : 0) - burnt);
}

uint64_t od_brief_spin(void)
{
    return od_park_cost() / BRIEF_SPINS_PER_PARK;
}

uint64_t od_spin_budget(od_account *brief, od_account *lasting, uint64_t longest_ns)
{
    if (od_account_allows(lasting))
        return longest_ns;
    return od_account_allows(brief) ? od_min(od_brief_spin(), longest_ns) : 0;
}

bool od_spin_settle(od_account *brief, od_account *lasting, bool won, uint64_t spent_ns)
{
    bool lasted = balance(lasting) >= 0 && spent_ns > od_brief_spin();
    od_account_settle(lasted ? lasting : brief, won, spent_ns);
    return lasted;
}
