/* A wait on one of glibc's condvars, stopped between its release of the mutex and its start. */
#include "shim/mutex.h"
#include "tests/unit/support.h"

SUITE(gate);

static pthread_mutex_t mutex;
static _Atomic int next_owner;
static _Atomic bool has_passed, is_over;

static void *lock(void *unused)
{
    atomic_store(&next_owner, od_self.tid);
    od_shim_lock(&mutex, NULL);
    atomic_store(&has_passed, true);
    AWAIT(atomic_load(&is_over)); /* So that there is a thread to look at. */
    return unused;
}

Test(gate, the_next_owner_cannot_signal_before_the_wait_has_begun)
{
    struct od_mutex *core = od_as_mutex(&mutex);
    pthread_mutex_t gate;
    own(core);
    od_gate_close(&gate);
    od_disown(core, od_gate_post(core, &gate), NULL);
    pthread_t thread = start(lock, NULL);
    AWAIT(od_mutex_is_held(core));
    AWAIT(is_asleep(atomic_load(&next_owner)));
    cr_assert_not(atomic_load(&has_passed));
    od_gate_open(&gate);
    atomic_store(&is_over, true);
    join(thread);
    cr_assert_eq(od_owner(core), atomic_load(&next_owner));
}
