/* A function's whole name, from DWARF. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_SCOPES_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_SCOPES_H

#include <elfutils/libdw.h>

/* Demangled, and to be freed; or NULL. */
char *function_name(Dwarf_Die *function);

/* From the entry, or one that it refers to; or NULL. */
const char *die_string(Dwarf_Die *die, unsigned attribute_name);

#endif
