/* Units and functions are indexed here because libdw finds a unit only by .debug_aranges, which
 * Clang does not write, and misses functions that lie inside a namespace or another function. */
#include "preload/command/profile/debug_info.h"

#include <dwarf.h>
#include <stdbool.h>
#include <stdlib.h>

#include "preload/command/cli/message.h"
#include "preload/command/profile/pool.h"
#include "preload/command/profile/ranges.h"
#include "preload/command/profile/scopes.h"

enum {
    MAX_NESTING = 128
};

struct unit {
    Dwarf_Die die;
    Dwarf_Die tree; /* The same, unless the unit's entries are in a .dwo file. */
    bool indexed;
    struct ranges functions; /* Each value is an offset in the tree's file. */
};

struct debug_info {
    struct unit *units;
    size_t unit_count;
    struct ranges ranges; /* Each value is an index in units. */
};

static void add_ranges(struct ranges *ranges, Dwarf_Die *die, uint64_t value)
{
    Dwarf_Addr base = 0, start = 0, end = 0;
    for (ptrdiff_t next = 0; (next = dwarf_ranges(die, next, &base, &start, &end)) > 0;)
        ranges_add(ranges, start, end, value, 0);
}

struct debug_info *debug_info_new(Dwarf *dwarf)
{
    struct debug_info *info = must(calloc(1, sizeof *info));
    struct unit unit = {0};
    uint8_t type = 0;
    for (Dwarf_CU *cu = NULL;
         dwarf_get_units(dwarf, cu, &cu, NULL, &type, &unit.die, &unit.tree) == 0;) {
        if (type != DW_UT_compile && type != DW_UT_skeleton)
            continue;
        if (type == DW_UT_compile || !unit.tree.addr)
            unit.tree = unit.die;
        add_ranges(&info->ranges, &unit.die, info->unit_count);
        ARRAY_APPEND(info->units, info->unit_count, unit);
    }
    ranges_sort(&info->ranges);
    return info;
}

void debug_info_free(struct debug_info *info)
{
    if (!info)
        return;
    for (size_t i = 0; i < info->unit_count; i++)
        free(info->units[i].functions.items);
    free(info->units);
    free(info->ranges.items);
    free(info);
}

static void index_functions(struct unit *unit)
{
    Dwarf_Die path[MAX_NESTING];
    int depth = dwarf_child(&unit->tree, &path[0]) == 0 ? 0 : -1;
    while (depth >= 0) {
        if (dwarf_tag(&path[depth]) == DW_TAG_subprogram)
            add_ranges(&unit->functions, &path[depth], dwarf_dieoffset(&path[depth]));
        if (depth + 1 < MAX_NESTING && dwarf_child(&path[depth], &path[depth + 1]) == 0) {
            depth++;
            continue;
        }
        while (depth >= 0 && dwarf_siblingof(&path[depth], &path[depth]) != 0)
            depth--;
    }
    ranges_sort(&unit->functions);
    unit->indexed = true;
}

/* Moves to the block or inlined call, directly inside this one, that holds the address. */
static bool descend(Dwarf_Die *scope, uint64_t address)
{
    Dwarf_Die child;
    for (int end = dwarf_child(scope, &child); !end; end = dwarf_siblingof(&child, &child)) {
        if (dwarf_tag(&child) != DW_TAG_subprogram && dwarf_haspc(&child, address) > 0) {
            *scope = child;
            return true;
        }
    }
    return false;
}

/* The function at the address, then the calls inlined in it, outermost first. */
static size_t find_scopes(struct unit *unit, uint64_t address, Dwarf_Die scopes[MAX_INLINE_DEPTH])
{
    if (!unit->indexed)
        index_functions(unit);
    const struct range *function = ranges_find(&unit->functions, address);
    Dwarf_Die scope;
    if (!function || !dwarf_offdie(dwarf_cu_getdwarf(unit->tree.cu), function->value, &scope))
        return 0;
    size_t count = 0;
    scopes[count++] = scope;
    while (count < MAX_INLINE_DEPTH && descend(&scope, address))
        if (dwarf_tag(&scope) == DW_TAG_inlined_subroutine)
            scopes[count++] = scope;
    return count;
}

static void move_to_caller(struct source_call *call, struct unit *unit, Dwarf_Die *inlined)
{
    Dwarf_Attribute attribute;
    Dwarf_Word file = 0, line = 0;
    Dwarf_Files *files = NULL;
    bool known = dwarf_formudata(dwarf_attr(inlined, DW_AT_call_file, &attribute), &file) == 0 &&
                 dwarf_formudata(dwarf_attr(inlined, DW_AT_call_line, &attribute), &line) == 0 &&
                 dwarf_getsrcfiles(&unit->die, &files, NULL) == 0;
    call->file = known ? dwarf_filesrc(files, file, NULL, NULL) : NULL;
    call->line = (unsigned)line;
}

size_t debug_info_calls(struct debug_info *info, uint64_t address,
                        struct source_call calls[MAX_INLINE_DEPTH])
{
    const struct range *range = ranges_find(&info->ranges, address);
    if (!range)
        return 0;
    struct unit *unit = &info->units[range->value];
    struct source_call call = {.directory = die_string(&unit->die, DW_AT_comp_dir)};
    Dwarf_Line *line = dwarf_getsrc_die(&unit->die, address);
    int number = 0;
    if (line && dwarf_lineno(line, &number) == 0) {
        call.file = dwarf_linesrc(line, NULL, NULL);
        call.line = (unsigned)number;
    }

    Dwarf_Die scopes[MAX_INLINE_DEPTH];
    size_t count = find_scopes(unit, address, scopes);
    calls[0] = call;
    for (size_t i = 0; i < count; i++) {
        Dwarf_Die *scope = &scopes[count - 1 - i];
        call.function = function_name(scope);
        calls[i] = call;
        move_to_caller(&call, unit, scope);
    }
    return count ? count : 1;
}
