/* A stack and a copy of the core's thread-local state for each simulated thread. */
#ifndef ONDECK_TESTS_SCHEDULE_FIBER_H
#define ONDECK_TESTS_SCHEDULE_FIBER_H

enum {
    FIBERS = 520,
    FIBER_REAL = -1 /* Stands for the real thread. */
};

/* The entry function must not return. */
void fiber_prepare(int thread, void (*entry)(void));

void fiber_switch(int from, int to);

/* Goes back to the real thread for good. */
_Noreturn void fiber_leave(void);

#endif
