/* Turns recorded addresses into names. Keep one across loads: it reads each module once. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_SYMBOLIZER_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_SYMBOLIZER_H

#include "preload/command/profile/recording.h"

/* Frames belong to the symbolizer. Their strings are raw: escape them. */
struct frame {
    const char *function; /* Demangled; without a symbol, "module+0x1234" or "0x1234". */
    const char *file;     /* NULL without a source line. */
    const char *module;   /* Its path; NULL for code outside every module. */
    const struct od_rec_module *mapping; /* As the first process that was met loaded it. */
    uint64_t offset;                     /* The address in the module's ELF file. */
    unsigned line;
    bool named;   /* The function is a symbol's name. */
    bool inlined; /* Into the next frame. */
    bool wrapper; /* It only passes on a call to lock, unlock or wait. */
    bool maker;   /* It makes locks for any purpose. */
    size_t id;    /* From 1, and different for each frame. */
};

/* Innermost frame first. An unknown stack has none. */
struct stack {
    const struct frame **frames;
    size_t depth;
};

/* What holds a static address. The strings are raw, and belong to the symbolizer. */
struct variable {
    const char *symbol; /* Demangled, or NULL. */
    const char *file;   /* The source file that it is local to, or NULL. */
    bool ambiguous;     /* The module has another of this name. */
    uint64_t start;     /* In the module's ELF file; without a symbol, the address itself. */
    uint64_t offset;
};

/* The directory, or NULL, is searched for binaries and debug files before the usual places. */
struct symbolizer *symbolizer_new(const char *debug_directory);

/* Lets it ask the debuginfod servers at these URLs for what it finds nowhere else. */
void symbolizer_use_servers(struct symbolizer *symbolizer, const char *urls);

void symbolizer_free(struct symbolizer *symbolizer);

/* The stack with this id; if there is none, the call at this address in the process, unless that is
 * zero too. The caller frees `frames`. */
struct stack symbolize_stack(struct symbolizer *symbolizer, const struct recording *recording,
                             uint32_t stack_id, uint64_t pc);

/* Appends the calls at a frame, as od_rec_frame makes them: at least one. */
void symbolize_frame(struct stack *stack, struct symbolizer *symbolizer,
                     const struct recording *recording, uint64_t frame);

/* For an address in the process. */
struct variable symbolize_variable(struct symbolizer *symbolizer, const struct recording *recording,
                                   uint32_t module_id, uint64_t address);

/* One for each module met so far that could not be used. Nothing is printed. */
size_t symbolizer_warnings(const struct symbolizer *symbolizer, char *const **warnings);

/* How to get names for the stripped modules met so far, to be freed; or NULL. */
char *symbolizer_hint(const struct symbolizer *symbolizer);

#endif
