/* What to call a lock, and which frames say nothing about it. The caller frees each string. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_NAMING_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_NAMING_H

#include "preload/command/profile/symbolizer.h"

/* The stack from its first frame that is no mere wrapper, such as std::mutex::lock. The result
 * points into the argument. */
struct stack past_wrappers(struct stack stack);

/* Where the lock was first waited for, past wrappers; NULL if that is unknown. */
const struct frame *lock_site(struct symbolizer *symbolizer, const struct recording *recording,
                              uint32_t lock_id);

/* Where a lock was made, past the functions that make any lock; NULL if the stack ends first. */
const struct frame *creation_site(struct stack created);

/* "Cache::find (cache.cc:52)". */
char *site_name(const struct frame *site);

/* A variable's file is shown if another has its name, and in full also if the name says nothing. */
enum name_form {
    NAME_IN_BRIEF,
    NAME_IN_FULL
};

/* "registry+0x40", "mutex (cache.c)" or "server+0x4040". */
char *variable_name(const struct variable *variable, const char *module, enum name_form form);

/* Its variable's if it is static, and otherwise its site's. */
char *lock_name(struct symbolizer *symbolizer, const struct recording *recording, uint32_t lock_id);

/* "cache.cc:52", or without a source line "libcache.so+0x1234", or "" if the function says that. */
char *frame_place(const struct frame *frame);

#endif
