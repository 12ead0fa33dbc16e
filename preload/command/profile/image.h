/* The ELF file of a recorded module, and its separate debug file if there is one. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_IMAGE_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_IMAGE_H

#include "preload/command/profile/debug_info.h"
#include "preload/command/profile/recording.h"

enum {
    BUILD_ID_TEXT_SIZE = 2 * sizeof((struct od_rec_module *)0)->build_id + 1
};

/* In hexadecimal. Returns the text. */
const char *build_id_text(const struct od_rec_module *module, char text[BUILD_ID_TEXT_SIZE]);

/* For a module without a build ID: its file was written after the recording's end. */
bool module_is_stale(const struct recording *recording, const struct od_rec_module *module);

/* Where to look, beyond the usual places. Either may be NULL. */
struct search {
    char *directory; /* Absolute. */
    char *servers;   /* The URLs of debuginfod servers. */
};

/* Only ever opens the build that was recorded, or gives NULL. There may be a warning to free. */
struct image *image_open(const struct recording *recording, const struct od_rec_module *module,
                         const struct search *search, char **warning);

/* It names only what it exports, and no debug file was found. */
bool image_is_stripped(const struct image *image);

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
