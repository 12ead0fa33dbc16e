#include <unistd.h>

#include "tests/dropin/harness/crowd.h"
#include "tests/dropin/harness/process.h"
#include "tests/dropin/stress/stress.h"

/* The parent holds the mutex across the fork, as an atfork handler would, and workers queue up. */
void fork_and_contend(uint64_t *random)
{
    struct monitor *m = &stations[random_below(random, STATIONS)].m;
    LOCK(m);
    sleep_for(random_below(random, 300000));
    pid_t child = fork_child();
    if (child == 0) {
        /* A mutex that checks its owner knows the child for a stranger. */
        if (KIND(m->mutex_kind) & UNCHECKED_KINDS)
            UNLOCK(m);
        else
            mutex_init(&m->mutex, m->mutex_kind);
        cond_init(&m->cond, m->cond_kind);
        exercise(m);
        _exit(0);
    }
    UNLOCK(m);
    await_success(child);
}
