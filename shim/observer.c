#include "shim/observer.h"

const struct od_observer *_Atomic od_installed_observer;
struct od_held od_held[OD_HELD_ROWS][OD_HELD_PER_ROW];

void od_collect(const struct od_observer *observer)
{
    atomic_store(&od_installed_observer, observer);
    od_process_divert(true);
}
