/* The dynamic section of a library on disk. Not through nm, which may not read a foreign machine's.
 */
#ifndef ONDECK_TESTS_DROPIN_HARNESS_ELF_FILE_H
#define ONDECK_TESTS_DROPIN_HARNESS_ELF_FILE_H

#include <stdbool.h>

struct export
{
    const char *name;
    const char *version; /* Empty if it has none. */
    bool is_default;
};

struct exports {
    int count;
    struct export entry[256];
};

/* Adds those that `wanted` accepts and that are not there already. */
void read_exports(const char *path, bool (*wanted)(const char *name), struct exports *exports);
bool has_export(const struct exports *exports, const struct export *export);

void for_each_needed_library(const char *path, void (*visit)(const char *name));

#endif
