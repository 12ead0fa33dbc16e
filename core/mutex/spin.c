#include "core/mutex/spin.h"

#include "core/mutex/mutex.h"
#include "core/policy/yield.h"

/* A thread that goes to sleep resets the count, so it may not include this spinner. */
static uint64_t without_spinner(uint64_t word, bool announced)
{
    return announced && (word & OD_SPINNERS) ? word - OD_ONE_SPINNER : word;
}

static bool may_take(uint64_t word, const struct od_spin *spin)
{
    if (word & OD_RESERVED)
        return spin->spinner->role != OD_AS_NEWCOMER;
    return !(word & OD_LOCKED) && !spin->holds_back;
}

/* Announcing spares the owner a wakeup, and caps the spinners. False if there are enough. */
static bool announce(struct od_mutex *mutex, uint64_t word, const struct od_spin *spin,
                     bool *announced)
{
    if (*announced || spin->spinner->role != OD_AS_NEWCOMER)
        return true;
    bool settled = od_spin_is_settled(spin);
    if ((word & OD_SPINNERS) == OD_SPINNERS)
        return !settled;
    if (settled || spin->spinner->hammers || ((word & OD_WAITERS) && !od_word_has_awake_heir(word)))
        *announced = od_word_swap(mutex, &word, word + OD_ONE_SPINNER);
    return true;
}

enum od_spin_end od_spin_for_mutex(struct od_mutex *mutex, struct od_spinner *spinner,
                                   const struct od_deadline *deadline)
{
    struct od_spin spin = od_spin_begin(spinner, &mutex->traffic, deadline);
    bool announced = false;
    enum od_spin_end end;
    uint64_t word;
    for (;; od_spin_pause(&spin)) {
        word = od_word_load(mutex);
        if (may_take(word, &spin) &&
            od_word_swap(mutex, &word, od_word_locked(without_spinner(word, announced))))
            return od_spin_finish(&spin, OD_SPIN_WON);
        end = od_spin_judge(&spin, word & OD_WAITERS);
        if (end != OD_SPIN_GOES_ON || !announce(mutex, word, &spin, &announced))
            break;
    }
    while (announced && !od_word_swap(mutex, &word, without_spinner(word, true)))
        continue;
    return od_spin_finish(&spin, end == OD_SPIN_GOES_ON ? OD_SPIN_FAILED : end);
}

static bool take(void *mutex)
{
    return od_mutex_lock_fast(mutex);
}

bool od_yield_for_mutex(struct od_mutex *mutex, const struct od_spinner *spinner)
{
    return od_yield_until(take, mutex, &od_self.yields, spinner->now);
}
