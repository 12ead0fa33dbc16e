/* Freezes and starves threads, though by default none that holds a mutex or a wait set's lock. */
#ifndef ONDECK_TESTS_SCHEDULE_ABSENCE_H
#define ONDECK_TESTS_SCHEDULE_ABSENCE_H

#include <stdbool.h>

/* As many as the manual promises to cope with. */
enum {
    MOST_VICTIMS = 8
};

void absence_reset(void);

/* Chooses victims among the threads from first up to end, and spares at least one. */
void absence_choose_victims(int first, int end);

/* From then on, a victim is struck only while it meets the condition. */
void absence_only_if(bool (*condition)(int thread));

/* For the rwlock, whose mutex a thread may hold with no hold on the lock. */
void absence_strike_holders_too(void);

/* Strikes every victim that it may, for much longer than anyone should wait. */
void absence_strike_all(void);

/* For the scheduler: now and then, strikes one. */
void absence_consider(void);

/* Whether it is starved, and a wake or a requeue has found it asleep since that began. */
bool absence_was_found(int thread);

#endif
