/* Two locks whose collapses are well known, by which to judge the simulator. */
#include <stddef.h>

#include "core/thread/thread.h"
#include "tests/schedule/fiber.h"
#include "tests/simulate/locks.h"

static void test_and_set(void *mutex)
{
    while (atomic_exchange((_Atomic int *)mutex, 1))
        od_pause();
}

static void clear(void *mutex)
{
    atomic_store_explicit((_Atomic int *)mutex, 0, memory_order_release);
}

const struct locks test_and_set_locks = {
    .name = "test-and-set", .lock = test_and_set, .unlock = clear};

/* Mellor-Crummey and Scott's queue lock. A thread holds one at a time. */
static struct node {
    _Alignas(128) struct node *_Atomic next;
    _Atomic bool waits;
} nodes[1 + FIBERS];

static void mcs_lock(void *mutex)
{
    struct node *node = &nodes[od_self.tid];
    atomic_store_explicit(&node->next, NULL, memory_order_relaxed);
    atomic_store_explicit(&node->waits, true, memory_order_relaxed);
    struct node *last = atomic_exchange((struct node * _Atomic *)mutex, node);
    if (!last)
        return;
    atomic_store_explicit(&last->next, node, memory_order_release);
    /* Looking at every pause through a whole time slice would take too long to simulate. */
    for (uint64_t looks = 0; node->waits; looks++)
        if (looks < 4096)
            od_pause();
        else
            work(0, 10000);
}

static void mcs_unlock(void *mutex)
{
    struct node *node = &nodes[od_self.tid], *last = node;
    if (!node->next && atomic_compare_exchange_strong((struct node * _Atomic *)mutex, &last, NULL))
        return;
    while (!node->next)
        od_pause();
    atomic_store_explicit(&node->next->waits, false, memory_order_release);
}

const struct locks mcs_locks = {.name = "mcs", .lock = mcs_lock, .unlock = mcs_unlock};
