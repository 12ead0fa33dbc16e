/* Source lines and inlined calls, from DWARF. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_DEBUG_INFO_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_DEBUG_INFO_H

#include <elfutils/libdw.h>
#include <stddef.h>
#include <stdint.h>

enum {
    MAX_INLINE_DEPTH = 64
};

/* Any string may be NULL. Those that are constant belong to libdw. */
struct source_call {
    char *function;        /* Demangled. The caller frees it. */
    const char *directory; /* Of the compilation, for a relative file. */
    const char *file;
    unsigned line;
};

struct debug_info *debug_info_new(Dwarf *dwarf);
void debug_info_free(struct debug_info *info);

/* The calls at an address, innermost first. All but the last were inlined. Returns their number. */
size_t debug_info_calls(struct debug_info *info, uint64_t address,
                        struct source_call calls[MAX_INLINE_DEPTH]);

#endif
