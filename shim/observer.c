#include "shim/observer.h"

#include "shim/checker.h"
#include "shim/family.h"

_Atomic unsigned od_current_interest;
const struct od_observer *_Atomic od_installed_observer;
const struct od_checker *od_checker;
__thread struct od_holds *od_holds __attribute__((tls_model("initial-exec")));

void od_install_observer(const struct od_observer *observer)
{
    atomic_store(&od_installed_observer, observer);
}

static void divert_as_needed(void)
{
    od_process_divert((od_interest() & OD_COLLECTING) || od_checker ||
                      !od_replaces(OD_FAMILY_MUTEX));
}

void od_install_checker(const struct od_checker *checker)
{
    od_checker = checker;
    divert_as_needed();
}

void od_take_interest(unsigned interest, bool taken)
{
    if (taken)
        atomic_fetch_or(&od_current_interest, interest);
    else
        atomic_fetch_and(&od_current_interest, ~interest);
    if (interest & OD_COLLECTING)
        divert_as_needed();
}

void od_abandon_watch(void *watch)
{
    od_the_observer()->unblocked(watch, OD_WAIT_FAILED);
}

/* The block stays the thread's until a fork, which changes the stamp, or collecting ends for good.
 */
void od_open_short_way(struct od_holds *holds)
{
    if (!od_replaces(OD_FAMILY_MUTEX))
        return;
    od_count_by(OD_ACQUIRES, 0); /* Chooses the thread's block. */
    if (!od_self.owns_counters)
        return;
    holds->acquires = &od_self.counters->value[OD_ACQUIRES];
    atomic_signal_fence(memory_order_release);
    holds->stamp = od_self.stamp | OD_DIVERTED;
}
