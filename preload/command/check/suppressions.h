/* The patterns of --suppress. */
#ifndef ONDECK_PRELOAD_COMMAND_CHECK_SUPPRESSIONS_H
#define ONDECK_PRELOAD_COMMAND_CHECK_SUPPRESSIONS_H

#include <stdbool.h>
#include <stddef.h>

enum name_sort {
    LOCK_NAME = 1,
    FUNCTION_NAME = 2
};

struct pattern {
    const char *path;
    size_t line;
    char *text;       /* As it was written. */
    const char *name; /* The same, after any prefix. */
    char *glob;
    unsigned sorts;
    bool has_matched;
};

/* All zero is none. */
struct suppressions {
    struct pattern *items;
    size_t count;
};

/* Adds a file's. False after printing each error. The path must last. */
bool suppressions_read(struct suppressions *suppressions, const char *path);

/* The first that matches, or NULL. Each that does is marked. */
const struct pattern *suppressions_match(struct suppressions *suppressions, enum name_sort sort,
                                         const char *name);

/* Whether that path, or NULL, is one of their files. If so, it prints an error. */
bool overwrites_suppressions(const char *path, const struct suppressions *suppressions);

void suppressions_free(struct suppressions *suppressions);

#endif
