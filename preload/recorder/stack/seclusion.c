#include "preload/recorder/stack/seclusion.h"

#include <linux/futex.h>
#include <stdatomic.h>
#include <time.h>

#include "preload/recorder/stack/machine.h"
#include "preload/recorder/stack/readable.h"

enum {
    STACK_SIZE = 128 << 10,
    NAP_NS = 50000,
    MAX_NAPS = 200
};

enum state {
    FREE,
    TAKEN,
    ABANDONED
};

static _Atomic uint32_t state;
static OD_THREAD_LOCAL bool inside;
static _Alignas(16) char stack[STACK_SIZE];

void od_call_on_stack(void *argument, void (*function)(void *argument), void *stack_top);
OD_DEFINE_CALL_ON_STACK(od_call_on_stack);

static bool enter(void)
{
    for (int naps = 0; naps < MAX_NAPS; naps++) {
        uint32_t seen = FREE;
        if (atomic_compare_exchange_strong(&state, &seen, TAKEN))
            return true;
        if (seen == ABANDONED)
            break;
        syscall(SYS_futex, &state, FUTEX_WAIT_PRIVATE, TAKEN, &(struct timespec){0, NAP_NS});
    }
    return false;
}

bool od_run_secluded(void (*function)(void *argument), void *argument)
{
    uint64_t all = UINT64_MAX;
    uint64_t before;
    if (inside || syscall(SYS_rt_sigprocmask, SIG_BLOCK, &all, &before, OD_KERNEL_SIGSET_SIZE) != 0)
        return false;
    bool entered = enter();
    if (entered) {
        struct od_holds *holds = od_holds;
        od_holds = NULL; /* Its locks would take the very site that is being unwound. */
        inside = true;
        od_call_on_stack(argument, function, stack + sizeof stack);
        inside = false;
        od_holds = holds;
        atomic_store(&state, FREE);
    }
    syscall(SYS_rt_sigprocmask, SIG_SETMASK, &before, NULL, OD_KERNEL_SIGSET_SIZE);
    return entered;
}

bool od_is_secluded(void)
{
    return inside;
}

void od_seclusion_forked(void)
{
    if (atomic_load(&state) == TAKEN)
        atomic_store(&state, ABANDONED);
}
