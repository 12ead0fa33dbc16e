#include "preload/recorder/stack/unwind.h"

#include "preload/recorder/index.h"
#include "preload/recorder/memory.h"
#include "preload/recorder/stack/machine.h"
#include "preload/recorder/stack/modules.h"
#include "preload/recorder/stack/readable.h"
#include "preload/recorder/stack/recipe.h"

enum {
    MAX_RECIPES = 1 << 15,
    RECIPES_PER_CHUNK = 1 << 10,
    MAX_OWN_FRAMES = 16,
    MAX_FRAME_SIZE = 16 << 20,
    MAX_GAP = 256 << 10
};

struct walk {
    struct od_registers registers;
    uintptr_t place; /* Inside the instruction that the frame is executing. */
    uint32_t module;
    struct od_object object;
    uintptr_t low, high;   /* The stack is readable from low to below high. */
    const uintptr_t *copy; /* If not NULL, that part of the stack is read from here. */
    uintptr_t outer_sp;    /* Of the caller's frame, if the last step got that far. */
    uintptr_t last_load;
};

static void *_Atomic chunks[MAX_RECIPES / RECIPES_PER_CHUNK];
static _Atomic uint32_t last_recipe;

/* What the last walk found readable: a first page and a count, in one word for signal handlers. */
static OD_THREAD_LOCAL _Atomic uint64_t known_stack;
enum {
    PAGE_COUNT_BITS = 24
};

static uint64_t locate(struct walk *walk)
{
    if (!walk->module || walk->place < walk->object.start || walk->place >= walk->object.end)
        walk->module = od_module_at(walk->place, &walk->object);
    return od_rec_frame(walk->module, walk->place - (walk->module ? walk->object.bias : 0));
}

/* NULL without memory. */
static struct od_recipe *recipe_at(uint32_t id)
{
    struct od_recipe *chunk =
        od_memory_once(&chunks[id / RECIPES_PER_CHUNK], RECIPES_PER_CHUNK * sizeof *chunk);
    return chunk ? &chunk[id % RECIPES_PER_CHUNK] : NULL;
}

static const struct od_recipe *find_recipe(const struct walk *walk, uint64_t frame)
{
    uint64_t hash = od_mix(OD_INDEX_RECIPE, frame);
    uint32_t id = od_index_find(hash);
    if (id)
        return recipe_at(id);
    struct od_recipe recipe;
    if (!walk->module || atomic_load(&last_recipe) >= MAX_RECIPES - 1 ||
        !od_recipe_learn(&walk->object, walk->place, &recipe) ||
        (id = atomic_fetch_add(&last_recipe, 1) + 1) >= MAX_RECIPES || !recipe_at(id))
        return NULL;
    *recipe_at(id) = recipe;
    od_index_add(hash, id);
    return recipe_at(id);
}

/* The first walk, a deeper one, or another stack: a coroutine's, or a signal handler's. */
static void follow_stack(struct walk *walk)
{
    uintptr_t sp = walk->registers.sp;
    if (sp < walk->low || sp > walk->high)
        walk->low = walk->high = sp / OD_PAGE * OD_PAGE;
}

static bool load(struct walk *walk, uintptr_t address, uintptr_t *value)
{
    if (address % sizeof *value || address < walk->low ||
        (address >= walk->high && address - walk->high > MAX_FRAME_SIZE))
        return false;
    walk->last_load = address;
    if (walk->copy) {
        if (address < walk->high)
            *value = walk->copy[(address - walk->low) / sizeof *value];
        return address < walk->high;
    }
    for (; address >= walk->high; walk->high += OD_PAGE)
        if (!od_page_is_readable(walk->high))
            return false;
    *value = *(const uintptr_t *)address;
    return true;
}

static bool apply(struct walk *walk, struct od_rule rule, uintptr_t caller_sp, uintptr_t *value)
{
    if (rule.base == OD_FROM_NOWHERE)
        return false;
    uintptr_t base = rule.base == OD_FROM_SP   ? walk->registers.sp
                     : rule.base == OD_FROM_FP ? walk->registers.fp
                                               : caller_sp;
    *value = base + (uintptr_t)rule.offset;
    return !rule.stored || load(walk, *value, value);
}

static bool step(struct walk *walk, const struct od_recipe *recipe)
{
    struct od_registers caller;
    walk->outer_sp = 0;
    if (!recipe || !apply(walk, recipe->sp, 0, &caller.sp))
        return false;
    walk->outer_sp = caller.sp;
    if (!apply(walk, recipe->fp, caller.sp, &caller.fp))
        caller.fp = 0;
    walk->last_load = 0;
    if (!apply(walk, recipe->pc, caller.sp, &caller.pc))
        return false;
    /* Only a signal frame keeps the stack pointer on the stack, and its pc is no return address. */
    bool interrupted = recipe->sp.stored && recipe->sp.base == OD_FROM_SP;
    if (caller.pc == 0 || (!interrupted && caller.sp <= walk->registers.sp))
        return false;
    caller.pc &= OD_ADDRESS_MASK;
    walk->registers = caller;
    walk->place = caller.pc - !interrupted;
    if (interrupted && !walk->copy)
        follow_stack(walk);
    return true;
}

static bool step_out(struct walk *walk)
{
    return step(walk, find_recipe(walk, locate(walk)));
}

/* Passes the library's own frames. If it cannot, the walk has the caller's place and no more. */
static bool reach_caller(struct walk *walk, uintptr_t caller)
{
    caller &= OD_ADDRESS_MASK;
    walk->registers.pc &= OD_ADDRESS_MASK;
    for (int own = 0; own < MAX_OWN_FRAMES && walk->registers.pc != caller; own++)
        if (!step_out(walk))
            break;
    walk->place = caller - 1;
    return walk->registers.pc == caller;
}

static void recall_stack(struct walk *walk)
{
    uint64_t known = atomic_load_explicit(&known_stack, memory_order_relaxed);
    walk->low = (known >> PAGE_COUNT_BITS) * OD_PAGE;
    walk->high = walk->low + known % (1 << PAGE_COUNT_BITS) * OD_PAGE;
}

static void remember_stack(const struct walk *walk)
{
    uint64_t known = walk->low / OD_PAGE << PAGE_COUNT_BITS | (walk->high - walk->low) / OD_PAGE;
    atomic_store_explicit(&known_stack, known, memory_order_relaxed);
}

static __attribute__((noinline)) bool start_here(struct walk *walk, uintptr_t caller)
{
    *walk = (struct walk){0};
    recall_stack(walk);
    OD_READ_REGISTERS(walk->registers);
    walk->place = walk->registers.pc;
    follow_stack(walk);
    return reach_caller(walk, caller);
}

static unsigned collect(struct walk *walk, bool can_step, uint64_t *frames, unsigned room)
{
    unsigned depth = 0;
    do
        frames[depth++] = locate(walk);
    while (depth < room && can_step && step(walk, find_recipe(walk, frames[depth - 1])));
    return depth;
}

unsigned od_unwind(uintptr_t caller, uint64_t frames[OD_REC_MAX_DEPTH])
{
    struct walk walk;
    unsigned depth = collect(&walk, start_here(&walk, caller), frames, OD_REC_MAX_DEPTH);
    remember_stack(&walk);
    return depth;
}

/* The present stack's frames from this stack pointer up. They were there at the lock call too. */
static unsigned collect_outer(uintptr_t caller, uintptr_t sp, uint64_t *frames, unsigned room)
{
    struct walk walk;
    bool going = start_here(&walk, caller);
    for (int skipped = 0; going && walk.registers.sp < sp; skipped++)
        going = skipped < OD_REC_MAX_DEPTH && step_out(&walk);
    bool is_same_stack = going && walk.registers.sp - sp < MAX_GAP;
    unsigned depth = is_same_stack ? collect(&walk, true, frames, room) : 0;
    remember_stack(&walk);
    return depth;
}

unsigned od_unwind_site(const struct od_site *site, uintptr_t caller,
                        uint64_t frames[OD_REC_MAX_DEPTH])
{
    struct walk walk = {.registers = site->registers,
                        .place = (site->registers.pc & OD_ADDRESS_MASK) - 1,
                        .low = site->registers.sp,
                        .high = site->registers.sp + sizeof site->words,
                        .copy = site->words};
    unsigned depth = collect(&walk, reach_caller(&walk, site->caller), frames, OD_SITE_WORDS);
    uintptr_t outer = walk.outer_sp > walk.registers.sp ? walk.outer_sp : walk.registers.sp + 1;
    return depth +
           (caller ? collect_outer(caller, outer, frames + depth, OD_REC_MAX_DEPTH - depth) : 0);
}

void od_unwind_trace(uintptr_t caller, struct od_trace *trace, uintptr_t found_at[OD_TRACE_DEPTH])
{
    struct walk walk;
    bool can_step = start_here(&walk, caller);
    trace->depth = 0;
    do {
        found_at[trace->depth] = walk.last_load;
        trace->returns[trace->depth++] = walk.place + 1;
    } while (trace->depth < OD_TRACE_DEPTH && can_step && step_out(&walk));
    remember_stack(&walk);
}

bool od_stack_is_known(uintptr_t address)
{
    struct walk walk;
    recall_stack(&walk);
    return address >= walk.low && address < walk.high;
}

void od_unwind_forked(void)
{
    atomic_store(&last_recipe, 0);
}
