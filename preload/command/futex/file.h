/* The file of sampled futex waits in a recording's folder. docs/recording-format.md is its manual.
 */
#ifndef ONDECK_PRELOAD_COMMAND_FUTEX_FILE_H
#define ONDECK_PRELOAD_COMMAND_FUTEX_FILE_H

#define FUTEX_FILE "futexes.json"
#define FUTEX_DRAFT FUTEX_FILE ".new" /* Left behind only if ondeck is killed as it writes. */

enum {
    FUTEX_FILE_VERSION = 1,
    FUTEX_MOST_MODULES = 1024
};

#endif
