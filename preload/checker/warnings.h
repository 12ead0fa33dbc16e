/* Logs what is suspect without being a cycle, once for each pair of stacks. */
#ifndef ONDECK_PRELOAD_CHECKER_WARNINGS_H
#define ONDECK_PRELOAD_CHECKER_WARNINGS_H

#include "preload/checker/learn.h"

/* For a new file. */
void od_warnings_begin(void);

/* Of the call that has been approached, and one of the thread's holds. */
void od_warn_of_hold(struct od_taker *taker, enum od_rec_step_role role, struct od_taking *held);

/* Of the unlock that has been approached. The hold is NULL if none is known. */
void od_warn_stranger(struct od_taker *taker, struct od_others_hold *hold);

void od_warn_exited(struct od_taker *taker, struct od_taking *held);

#endif
