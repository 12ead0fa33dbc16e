/* One look at what each thread of a process is asleep in. No thread is stopped or signalled. */
#ifndef ONDECK_PRELOAD_COMMAND_FUTEX_LOOK_H
#define ONDECK_PRELOAD_COMMAND_FUTEX_LOOK_H

#include "preload/command/futex/family.h"
#include "preload/command/futex/ledger.h"

void look_into(struct process *process, struct ledger *ledger);

#endif
