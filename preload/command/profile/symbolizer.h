/* Turns recorded addresses into names. Keep one across loads: it reads each module once. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_SYMBOLIZER_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_SYMBOLIZER_H

#include "preload/command/profile/recording.h"

/* Frames belong to the symbolizer. Their strings are raw: escape them. */
struct frame {
    const char *function; /* Demangled; without a symbol, "module+0x1234" or "0x1234". */
    const char *file;     /* NULL without a source line. */
    const char *module;   /* Its path; NULL for code outside every module. */
    uint64_t offset;      /* The address in the module's ELF file. */
    unsigned line;
    bool named;   /* The function is a symbol's name. */
    bool inlined; /* Into the next frame. */
    size_t id;    /* From 1, and different for each frame. */
};

/* Innermost frame first. An unknown stack has none. */
struct stack {
    const struct frame **frames;
    size_t depth;
};

/* The directory, or NULL, is searched for binaries and debug files before the usual places. */
struct symbolizer *symbolizer_new(const char *debug_directory);
void symbolizer_free(struct symbolizer *symbolizer);

/* The stack with this id; if there is none, the call at this address in the process, unless that is
 * zero too. The caller frees `frames`. */
struct stack symbolize_stack(struct symbolizer *symbolizer, const struct recording *recording,
                             uint32_t stack_id, uint64_t pc);

/* "symbol", "symbol+0x40" or "module+0x1234" for an address in the process. The caller frees it. */
char *symbolize_object(struct symbolizer *symbolizer, const struct recording *recording,
                       uint32_t module_id, uint64_t address);

/* One for each module met so far that could not be used. Nothing is printed. */
size_t symbolizer_warnings(const struct symbolizer *symbolizer, char *const **warnings);

#endif
