#include "preload/recorder/stack/unwind.h"

#include "preload/recorder/index.h"
#include "preload/recorder/stack/machine.h"
#include "preload/recorder/stack/modules.h"
#include "preload/recorder/stack/readable.h"
#include "preload/recorder/stack/recipe.h"

enum {
    MAX_RECIPES = 1 << 15,
    MAX_OWN_FRAMES = 16,
    MAX_FRAME_SIZE = 16 << 20
};

struct walk {
    struct od_registers registers;
    uintptr_t place; /* Inside the instruction that the frame is executing. */
    uint32_t module;
    struct od_object object;
    uintptr_t low, high; /* The stack is readable from low to below high. */
};

static struct od_recipe recipes[MAX_RECIPES];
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

static const struct od_recipe *find_recipe(const struct walk *walk, uint64_t frame)
{
    uint64_t hash = od_hash(OD_INDEX_RECIPE, frame);
    uint32_t id = od_index_find(hash);
    if (id)
        return &recipes[id];
    struct od_recipe recipe;
    if (!walk->module || atomic_load(&last_recipe) >= MAX_RECIPES - 1 ||
        !od_recipe_learn(&walk->object, walk->place, &recipe) ||
        (id = atomic_fetch_add(&last_recipe, 1) + 1) >= MAX_RECIPES)
        return NULL;
    recipes[id] = recipe;
    od_index_add(hash, id);
    return &recipes[id];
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
    if (!recipe || !apply(walk, recipe->sp, 0, &caller.sp) ||
        !apply(walk, recipe->pc, caller.sp, &caller.pc))
        return false;
    if (!apply(walk, recipe->fp, caller.sp, &caller.fp))
        caller.fp = 0;
    /* Only a signal frame keeps the stack pointer on the stack, and its pc is no return address. */
    bool interrupted = recipe->sp.stored && recipe->sp.base == OD_FROM_SP;
    if (caller.pc == 0 || (!interrupted && caller.sp <= walk->registers.sp))
        return false;
    caller.pc &= OD_ADDRESS_MASK;
    walk->registers = caller;
    walk->place = caller.pc - !interrupted;
    if (interrupted)
        follow_stack(walk);
    return true;
}

__attribute__((noinline)) unsigned od_unwind(uintptr_t caller, uint64_t frames[OD_REC_MAX_DEPTH])
{
    uint64_t known = atomic_load_explicit(&known_stack, memory_order_relaxed);
    struct walk walk = {.low = (known >> PAGE_COUNT_BITS) * OD_PAGE};
    walk.high = walk.low + known % (1 << PAGE_COUNT_BITS) * OD_PAGE;
    OD_READ_REGISTERS(walk.registers);
    walk.place = walk.registers.pc;
    follow_stack(&walk);

    caller &= OD_ADDRESS_MASK;
    for (int own = 0; own < MAX_OWN_FRAMES && walk.registers.pc != caller; own++)
        if (!step(&walk, find_recipe(&walk, locate(&walk))))
            break;
    walk.place = caller - 1;
    unsigned depth = 0;
    do
        frames[depth++] = locate(&walk);
    while (depth < OD_REC_MAX_DEPTH && (depth > 1 || walk.registers.pc == caller) &&
           step(&walk, find_recipe(&walk, frames[depth - 1])));

    known = walk.low / OD_PAGE << PAGE_COUNT_BITS | (walk.high - walk.low) / OD_PAGE;
    atomic_store_explicit(&known_stack, known, memory_order_relaxed);
    return depth;
}

void od_unwind_forked(void)
{
    atomic_store(&last_recipe, 0);
}
