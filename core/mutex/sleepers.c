#include "core/mutex/sleepers.h"

#include "core/policy/fairness.h"
#include "core/thread/park.h"

/*
 * With too few watchers in the queue, enough are called that one of them will run, and that one
 * sets OVERFLOW again. Otherwise one is called for each that leaves, and the bit stays.
 */
uint64_t od_sleepers_settle(uint64_t word, bool has_new_heir, struct od_calls *calls)
{
    *calls = (struct od_calls){.dozers = word & OD_DOZING};
    if (word & OD_OVERFLOW) {
        bool relays = (word & (OD_RELAY | OD_DOZING)) == OD_RELAY;
        if ((word & OD_GUARD) || (od_word_length(word) < OD_WATCHERS && !relays)) {
            calls->overflow = OD_WATCHERS;
            word &= ~OD_OVERFLOW;
        } else {
            calls->overflow = relays || has_new_heir || calls->dozers;
        }
    }
    return word & ~(OD_DOZING | OD_RELAY | OD_UNSURE);
}

void od_sleepers_call(struct od_mutex *mutex, struct od_calls calls)
{
    if (calls.dozers)
        od_unpark_all_at(od_dozers_futex(mutex));
    if (calls.overflow)
        od_unpark_at(od_overflow_futex(mutex), calls.overflow);
}

/* Only to save time: the queued threads have timers. They are found among the immortal events. */
void od_sleepers_stand_in(struct od_mutex *mutex, struct od_event *heir, uint64_t word)
{
    if (!od_give_up_on(heir) || od_word_length(word) <= 1)
        return;
    struct od_event *event;
    for (uint32_t index = 1; (event = od_event_at(index)); index++)
        if (od_event_home(event) == mutex && od_unpark(event) == OD_ASLEEP_THERE)
            return;
    if (word & OD_OVERFLOW)
        od_unpark_at(od_overflow_futex(mutex), OD_WATCHERS);
}

/* Another thread may unlock a normal mutex, and then no unlock is to come. */
void od_sleepers_admit(struct od_mutex *mutex)
{
    uint64_t word = od_word_change(mutex, 0, OD_FENCED | OD_DOZING);
    if (!(word & OD_LOCKED) ||
        atomic_load_explicit(&mutex->owner, memory_order_relaxed) != od_self.tid) {
        od_word_change(mutex, 0, OD_UNSURE);
        od_unpark_all_at(od_dozers_futex(mutex));
    }
}
