/* GCC gives no linkage name to what is local to a file: most lambdas, and every template that takes
 * one. Their own names say only "operator()" or "wait", so the scopes around them supply the rest.
 */
#include "preload/command/profile/scopes.h"

#include <dwarf.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/text.h"
#include "preload/command/profile/demangle.h"

enum {
    MAX_SCOPES = 32 /* Also ends a cycle in a corrupt file. */
};

const char *die_string(Dwarf_Die *die, unsigned attribute_name)
{
    Dwarf_Attribute attribute;
    return dwarf_formstring(dwarf_attr_integrate(die, attribute_name, &attribute));
}

/* In C, a linkage name is only an alias, such as __GI_fork. */
static const char *mangled_name(Dwarf_Die *die)
{
    const char *name = die_string(die, DW_AT_linkage_name);
    if (!name)
        name = die_string(die, DW_AT_MIPS_linkage_name);
    return name && name[0] == '_' && (name[1] == 'Z' || name[1] == 'R') ? name : NULL;
}

static void move_to_declaration(Dwarf_Die *die)
{
    Dwarf_Attribute attribute;
    for (int step = 0; step < MAX_SCOPES; step++)
        if (!(dwarf_attr(die, DW_AT_abstract_origin, &attribute) ||
              dwarf_attr(die, DW_AT_specification, &attribute)) ||
            !dwarf_formref_die(&attribute, die))
            return;
}

/* False at the top of its unit. Entries have no link upwards, but lie in the order of a walk. */
static bool move_to_parent(Dwarf_Die *die)
{
    Dwarf_Off target = dwarf_dieoffset(die);
    Dwarf_Die parent, child, next;
    if (!dwarf_diecu(die, &parent, NULL, NULL))
        return false;
    for (bool top = true; dwarf_child(&parent, &child) == 0; top = false) {
        while (dwarf_siblingof(&child, &next) == 0 && dwarf_dieoffset(&next) <= target)
            child = next;
        if (dwarf_dieoffset(&child) == target) {
            *die = parent;
            return !top;
        }
        parent = child;
    }
    return false;
}

/* NULL for a mere block. */
static const char *scope_name(Dwarf_Die *scope, const char *inner)
{
    const char *name = die_string(scope, DW_AT_name);
    int tag = dwarf_tag(scope);
    if (tag == DW_TAG_namespace)
        return name ? name : "(anonymous namespace)";
    if (tag != DW_TAG_structure_type && tag != DW_TAG_class_type && tag != DW_TAG_union_type)
        return tag == DW_TAG_subprogram ? name : NULL;
    if (name && strncmp(name, "<lambda", strlen("<lambda")) != 0)
        return name;
    return name || strncmp(inner, "operator()", strlen("operator()")) == 0 ? "{lambda}"
                                                                           : "{unnamed type}";
}

/* Frees the name. */
static char *within(const char *scope, char *name)
{
    char *whole = text_format("%s::%s", scope, name);
    free(name);
    return whole;
}

char *function_name(Dwarf_Die *function)
{
    const char *mangled = mangled_name(function), *own = die_string(function, DW_AT_name);
    if (mangled || !own || !*own)
        return mangled ? demangle(mangled) : NULL;
    char *name = text_format("%s", own);
    Dwarf_Die scope = *function;
    for (int depth = 0; depth < MAX_SCOPES; depth++) {
        move_to_declaration(&scope);
        if (!move_to_parent(&scope))
            break;
        if (dwarf_tag(&scope) == DW_TAG_subprogram && (mangled = mangled_name(&scope))) {
            char *outer = demangle(mangled);
            name = within(outer, name);
            free(outer);
            break;
        }
        const char *part = scope_name(&scope, name);
        name = part ? within(part, name) : name;
    }
    return name;
}
