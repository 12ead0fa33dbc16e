#include "tests/schedule/fiber.h"

#include <setjmp.h>
#include <ucontext.h>

#include "core/thread/thread.h"

enum {
    STACK_SIZE = 128 * 1024
};

/* Only the start uses a ucontext, because switching to one costs a system call. */
static struct fiber {
    bool started;
    ucontext_t start;
    jmp_buf resume;
    struct od_thread self;
    char stack[STACK_SIZE];
} fibers[1 + FIBERS];

static struct fiber *fiber_of(int thread)
{
    return &fibers[thread - FIBER_REAL];
}

void fiber_prepare(int thread, void (*entry)(void))
{
    struct fiber *fiber = fiber_of(thread);
    if (!fiber->start.uc_stack.ss_sp)
        getcontext(&fiber->start);
    fiber->start.uc_stack = (stack_t){.ss_sp = fiber->stack, .ss_size = sizeof fiber->stack};
    makecontext(&fiber->start, entry, 0);
    fiber->started = false;
    fiber->self = (struct od_thread){.stamp = od_self.stamp, .tid = thread + 1};
}

static _Noreturn void enter(struct fiber *fiber)
{
    od_self = fiber->self;
    if (!fiber->started)
        setcontext(&fiber->start);
    _longjmp(fiber->resume, 1);
}

void fiber_switch(int from, int to)
{
    fiber_of(from)->self = od_self;
    fiber_of(from)->started = true;
    if (!_setjmp(fiber_of(from)->resume))
        enter(fiber_of(to));
}

void fiber_leave(void)
{
    enter(fiber_of(FIBER_REAL));
}
