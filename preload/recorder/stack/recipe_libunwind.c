/*
 * libunwind's usual, local mode cannot run inside a lock call: it takes the loader's lock, reaches
 * malloc through its thread-local storage, and checks addresses by writing to a pipe that the host
 * may have closed. So it is used as a debugger uses it, through accessors, and is shown a frame
 * made of symbols: each register, and each word loaded through one, is a distinct made-up value.
 * What one step turns them into is the recipe, which holds for every later visit to that address.
 */
#include "preload/recorder/stack/recipe.h"

#include <dlfcn.h>
#include <libunwind.h>
#include <string.h>
#include <sys/resource.h>

#include "preload/recorder/stack/machine.h"
#include "preload/recorder/stack/readable.h"
#include "preload/recorder/stack/seclusion.h"
#include "shim/owner.h"

#define QUOTE(name) #name
#define SYMBOL_NAME(name) QUOTE(name)

/* A symbol's values are a span of 2^32 addresses that no process has, with offset 0 midway. */
#define FIRST_SYMBOL (UINT64_C(1) << 60)
#define MIDWAY (UINT64_C(1) << 31)

enum symbol {
    SYMBOL_SP,
    SYMBOL_FP,
    SYMBOL_OTHER_REGISTER,
    SYMBOL_FIRST_LOAD,
    SYMBOL_COUNT = 64
};

struct question {
    const struct od_object *object;
    uintptr_t pc;
    struct od_recipe *recipe;
    bool described; /* Without a table entry libunwind guesses, which symbols cannot bear out. */
    uintptr_t readable_page;
    unsigned symbols;
    unw_word_t loaded_from[SYMBOL_COUNT];
};

/* The only form of .eh_frame_hdr that linkers write, and libunwind searches. */
struct eh_frame_hdr {
    uint8_t version;
    uint8_t pointer_encoding;
    uint8_t count_encoding;
    uint8_t table_encoding;
    int32_t eh_frame;
    uint32_t count;
    int32_t table[][2];
};

enum {
    ENCODING_UDATA4 = 0x03,
    ENCODING_DATAREL_SDATA4 = 0x3b
};

static struct {
    __typeof__(unw_create_addr_space) *create_addr_space;
    __typeof__(unw_init_remote) *init_remote;
    __typeof__(unw_step) *step;
    __typeof__(unw_get_reg) *get_reg;
    int (*search_table)(unw_addr_space_t, unw_word_t, unw_dyn_info_t *, unw_proc_info_t *, int,
                        void *);
    unw_addr_space_t space;
} libunwind;

static unw_word_t value_of(uint64_t symbol)
{
    return FIRST_SYMBOL + (symbol << 32) + MIDWAY;
}

/* SYMBOL_COUNT or more for a real value. */
static uint64_t symbol_of(unw_word_t value)
{
    return (value - FIRST_SYMBOL) >> 32;
}

static int find_proc_info(unw_addr_space_t space, unw_word_t pc, unw_proc_info_t *info,
                          int need_unwind_info, void *argument)
{
    struct question *question = argument;
    const struct od_object *object = question->object;
    const struct eh_frame_hdr *header = (const void *)object->eh_frame_hdr;
    if (pc < object->start || pc >= object->end || !header ||
        !od_page_is_readable(object->eh_frame_hdr) || header->version != 1 ||
        header->count_encoding != ENCODING_UDATA4 ||
        header->table_encoding != ENCODING_DATAREL_SDATA4)
        return -UNW_ENOINFO;
    unw_dyn_info_t table = {
        .start_ip = object->start,
        .end_ip = object->end,
        .format = UNW_INFO_FORMAT_REMOTE_TABLE,
        .u.rti = {.segbase = object->eh_frame_hdr,
                  .table_data = (uintptr_t)header->table,
                  .table_len = header->count * sizeof header->table[0] / sizeof(unw_word_t)}};
    int result = libunwind.search_table(space, pc, &table, info, need_unwind_info, argument);
    question->described |= result >= 0;
    return result;
}

static void put_unwind_info(unw_addr_space_t space, unw_proc_info_t *info, void *argument)
{
    (void)space, (void)info, (void)argument;
}

static int get_dyn_info_list_addr(unw_addr_space_t space, unw_word_t *address, void *argument)
{
    (void)space, (void)address, (void)argument;
    return -UNW_ENOINFO;
}

static bool can_read(struct question *question, uintptr_t address)
{
    if (address / OD_PAGE != question->readable_page && !od_page_is_readable(address))
        return false;
    question->readable_page = address / OD_PAGE;
    return true;
}

static int access_mem(unw_addr_space_t space, unw_word_t address, unw_word_t *value, int write,
                      void *argument)
{
    (void)space;
    struct question *question = argument;
    if (write)
        return -UNW_EINVAL;
    if (symbol_of(address) < question->symbols && question->symbols < SYMBOL_COUNT) {
        question->loaded_from[question->symbols] = address;
        *value = value_of(question->symbols++);
        return 0;
    }
    if (address < question->object->start || address >= question->object->end ||
        !can_read(question, address) || !can_read(question, address + sizeof *value - 1))
        return -UNW_EINVAL;
    memcpy(value, (const void *)address, sizeof *value);
    return 0;
}

static int access_reg(unw_addr_space_t space, unw_regnum_t number, unw_word_t *value, int write,
                      void *argument)
{
    (void)space;
    const struct question *question = argument;
    if (write)
        return -UNW_EREADONLYREG;
    if (number == OD_UNWIND_PC)
        *value = question->pc;
    else if (number == UNW_REG_SP)
        *value = value_of(SYMBOL_SP);
    else
        *value = value_of(number == OD_UNWIND_FP ? SYMBOL_FP : SYMBOL_OTHER_REGISTER);
    return 0;
}

static struct od_rule rule_for(const struct question *question, unw_word_t value,
                               unw_word_t caller_sp)
{
    uint64_t symbol = symbol_of(value);
    bool stored =
        symbol >= SYMBOL_FIRST_LOAD && symbol < question->symbols && value == value_of(symbol);
    if (stored) {
        value = question->loaded_from[symbol];
        symbol = symbol_of(value);
    }
    if (symbol == SYMBOL_SP || symbol == SYMBOL_FP)
        return (struct od_rule){(int32_t)(value - value_of(symbol)),
                                symbol == SYMBOL_SP ? OD_FROM_SP : OD_FROM_FP, stored};
    if (caller_sp && symbol == symbol_of(caller_sp))
        return (struct od_rule){(int32_t)(value - caller_sp), OD_FROM_CALLER_SP, stored};
    return (struct od_rule){.base = OD_FROM_NOWHERE};
}

static void answer(void *argument)
{
    struct question *question = argument;
    unw_cursor_t cursor;
    unw_word_t sp, fp, pc;
    if (libunwind.init_remote(&cursor, libunwind.space, question) < 0 ||
        libunwind.step(&cursor) <= 0 || !question->described ||
        libunwind.get_reg(&cursor, UNW_REG_SP, &sp) < 0 ||
        libunwind.get_reg(&cursor, UNW_REG_IP, &pc) < 0)
        return;
    question->recipe->sp = rule_for(question, sp, 0);
    question->recipe->pc = rule_for(question, pc, sp);
    if (libunwind.get_reg(&cursor, OD_UNWIND_FP, &fp) >= 0)
        question->recipe->fp = rule_for(question, fp, sp);
}

bool od_recipe_learn(const struct od_object *object, uintptr_t pc, struct od_recipe *recipe)
{
    struct question question = {
        .object = object, .pc = pc, .recipe = recipe, .symbols = SYMBOL_FIRST_LOAD};
    *recipe = (struct od_recipe){0};
    return libunwind.space && od_run_secluded(answer, &question);
}

/*
 * On first use libunwind opens the pipe of its local mode, which could become the host's standard
 * input. If that fails, it opens one when that mode needs it. So with no other thread to notice,
 * the first use is made with no descriptors allowed.
 */
static void initialise(void)
{
    struct rlimit limit;
    bool lowered = OD_SINGLE_THREADED && getrlimit(RLIMIT_NOFILE, &limit) == 0 &&
                   setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, limit.rlim_max}) == 0;
    od_recipe_learn(&(struct od_object){0}, 0, &(struct od_recipe){0});
    if (lowered)
        setrlimit(RLIMIT_NOFILE, &limit);
}

const char *od_recipes_start(void)
{
    /* RTLD_LOCAL keeps its _Unwind_* and backtrace from the host; RTLD_NOW keeps the loader out of
     * later calls. */
    void *library = dlopen(OD_UNWIND_LIBRARY, RTLD_NOW | RTLD_LOCAL);
    if (library) {
        libunwind.create_addr_space = dlsym(library, SYMBOL_NAME(unw_create_addr_space));
        libunwind.init_remote = dlsym(library, SYMBOL_NAME(unw_init_remote));
        libunwind.step = dlsym(library, SYMBOL_NAME(unw_step));
        libunwind.get_reg = dlsym(library, SYMBOL_NAME(unw_get_reg));
        libunwind.search_table = dlsym(library, SYMBOL_NAME(UNW_OBJ(dwarf_search_unwind_table)));
    }
    unw_accessors_t accessors = {.find_proc_info = find_proc_info,
                                 .put_unwind_info = put_unwind_info,
                                 .get_dyn_info_list_addr = get_dyn_info_list_addr,
                                 .access_mem = access_mem,
                                 .access_reg = access_reg};
    /* A new address space caches nothing, which suits: dlclose would make a cache stale. */
    if (libunwind.create_addr_space && libunwind.init_remote && libunwind.step &&
        libunwind.get_reg && libunwind.search_table)
        libunwind.space = libunwind.create_addr_space(&accessors, 0);
    initialise();
    dlerror(); /* The host must not find our error. */
    return libunwind.space ? NULL : OD_UNWIND_LIBRARY " cannot be loaded (install libunwind8)";
}
