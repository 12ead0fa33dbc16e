/* Finds libondeck.so, and makes values for LD_PRELOAD. The caller frees each result. */
#ifndef ONDECK_PRELOAD_COMMAND_LAUNCH_PRELOAD_H
#define ONDECK_PRELOAD_COMMAND_LAUNCH_PRELOAD_H

#include <stdbool.h>

/* A preloadable path to the library that was built or installed with this command. NULL after
 * printing why. */
char *find_library(void);

/* An absolute path to the library that LD_PRELOAD can carry. NULL after printing why. */
char *preloadable_path(const char *library);

/* The list (or NULL) without any copy of OnDeck, and with the library, if one is given. It comes as
 * late as it can: after a sanitizer and other lock wrappers, which call through to it, but before
 * glibc itself, which would hide it. */
char *preload_list(const char *inherited, const char *library);

/* Applies preload_list to this process's LD_PRELOAD. */
void set_preload(const char *library);

/* Adds OnDeck to this process's LD_PRELOAD. False after printing why. */
bool preload_ondeck(void);

/* Sets ONDECK_RECORD, ONDECK_COLLECT or ONDECK_CHECK, and unsets the rest: a process has only one
 * recording. */
void set_recording(const char *variable, const char *folder);

#endif
