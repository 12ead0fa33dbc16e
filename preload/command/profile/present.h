/* Turns a recording's entries for threads into waits that go on, each with its holder. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_PRESENT_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_PRESENT_H

#include "preload/command/profile/recording.h"

/* For a copy that has been checked. Waits that have ended go into the totals. */
void settle_present(struct recording *recording);

#endif
