#include "tests/simulate/cache.h"

#include <err.h>
#include <stdlib.h>

#include "core/platform/clock.h"
#include "core/thread/thread.h"
#include "tests/simulate/cores.h"

enum {
    LINE_BITS = 6,
    TABLE_BITS = 15,
    STACK_IN_USE = 32 * 1024,
    HIT_EFFORT = 3,

    /* Of a line that is already shared, so many copies may be on their way at once. */
    COPIES_AT_ONCE = 8
};

/* How far a thread may run ahead of the others on lines that it has never had to fight for. */
#define LEEWAY (2000 * NS)

static struct line {
    core_set holders;
    core_set promised; /* The holders once every request so far has been served. */
    uintptr_t tag;
    uint64_t free_at;    /* For the next writer. */
    uint64_t copy_at;    /* For the next reader. */
    bool is_exclusive;   /* Its one holder may write. */
    bool is_being_taken; /* The last request was a writer's. */
    bool is_contested;
} lines[1 << TABLE_BITS];

static struct line *add_line(struct line *line, uintptr_t tag, core_set core)
{
    static size_t used;
    if (++used == sizeof lines / sizeof *lines)
        errx(EXIT_FAILURE, "the pattern touches too many cache lines");
    *line = (struct line){.tag = tag, .holders = core, .promised = core, .is_exclusive = true};
    return line;
}

static inline struct line *line_of(const volatile void *address, core_set core)
{
    uintptr_t tag = (uintptr_t)address >> LINE_BITS;
    for (size_t slot = od_scatter((void *)tag) >> (64 - TABLE_BITS);; slot++) {
        struct line *line = &lines[slot % (1 << TABLE_BITS)];
        if (od_likely(line->tag == tag))
            return line;
        if (!line->tag)
            return add_line(line, tag, core);
    }
}

static inline bool is_hit(const struct line *line, core_set core, enum access access)
{
    return (line->holders & core) && (access == READ || line->is_exclusive);
}

/*
 * Requests are served in order. The holder keeps the line for the first half of a transfer, and
 * the access takes effect then, as nobody else can come between that and the line's arrival.
 */
static void fetch(struct line *line, struct thread *self, enum access access)
{
    core_set core = only_core(self->core), sources = line->promised;
    if (access == READ)
        sources = only_core(nearest_core(self->core, sources));
    uint64_t transfer = roughly(transfer_cost(self->core, sources)), asked_at = timeline.now;
    uint64_t start = od_max(asked_at, access == READ ? line->copy_at : line->free_at);
    bool holds_up_readers = access != READ || line->is_being_taken;
    line->free_at = od_max(line->free_at, start + transfer);
    line->copy_at = start + transfer / (holds_up_readers ? 1 : COPIES_AT_ONCE);
    line->promised = access == READ ? line->promised | core : core;
    line->is_being_taken = access != READ;
    line->is_contested |= access != READ;

    timeline_wait_until(start + transfer / 2);
    line->holders = access == READ ? line->holders | core : core;
    line->is_exclusive = access != READ;
    timeline.now = start + transfer;
    if (access == WRITE)
        self->head_start += timeline.now - asked_at;
}

static __attribute__((noinline)) void touch_in_turn(struct line *line, enum access access)
{
    cores_catch_up();
    struct thread *self = this_thread();
    if (!is_hit(line, only_core(self->core), access))
        fetch(line, self, access);
}

void cache_touch(const volatile void *address, enum access access)
{
    char here;
    if ((uintptr_t)address - (uintptr_t)&here < STACK_IN_USE ||
        (uintptr_t)address - (uintptr_t)&od_self < sizeof od_self || timeline.thread == FIBER_REAL)
        return;
    struct thread *self = this_thread();
    core_set core = only_core(self->core);
    struct line *line = line_of(address, core);
    /* No request that is yet to be made could take the line sooner. */
    uint64_t limit = timeline.horizon + (line->is_contested ? cost.near / 2 : LEEWAY);
    if (!is_hit(line, core, access) || timeline.now >= od_min(limit, self->preempt_at))
        touch_in_turn(line, access);
    timeline.effort += HIT_EFFORT;
    timeline.now += access == LOCKED ? cost.atomic : cost.hit;
    if (access == LOCKED)
        self->head_start = 0;
}

void cache_read_in_kernel(const void *address)
{
    struct thread *self = this_thread();
    core_set core = only_core(self->core);
    struct line *line = line_of(address, core);
    if (!is_hit(line, core, READ))
        fetch(line, self, READ);
}
