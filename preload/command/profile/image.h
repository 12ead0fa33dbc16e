/* The ELF file of a recorded module, and its separate debug file if there is one. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_IMAGE_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_IMAGE_H

#include "preload/command/profile/debug_info.h"
#include "preload/command/profile/recording.h"

/* For a module without a build ID: its file was written after the recording's end. */
bool module_is_stale(const struct recording *recording, const struct od_rec_module *module);

/* Only ever opens the build that was recorded. NULL if there is none, with a warning to free.
 * The debug directory is absolute, or NULL. */
struct image *image_open(const struct recording *recording, const struct od_rec_module *module,
                         const char *debug_directory, char **warning);

void image_close(struct image *image);

/* The mangled name of the function or object that holds the address, or NULL. */
const char *image_symbol(const struct image *image, uint64_t address, uint64_t *offset);

/* The source file that the symbol there is local to, or NULL. If there is one, *ambiguous says
 * whether another variable has the name. */
const char *image_symbol_file(const struct image *image, uint64_t address, bool *ambiguous);

/* As debug_info_calls. */
size_t image_calls(struct image *image, uint64_t address,
                   struct source_call calls[MAX_INLINE_DEPTH]);

#endif
