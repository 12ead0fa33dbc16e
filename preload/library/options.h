/* The one table of ONDECK_* variables, shared by the library and the command's flags and help. */
#ifndef ONDECK_PRELOAD_LIBRARY_OPTIONS_H
#define ONDECK_PRELOAD_LIBRARY_OPTIONS_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>

#include "core/thread/config.h"

/* On CLOCK_MONOTONIC. Zero is no bound. */
struct od_span {
    uint64_t from_ns;
    uint64_t until_ns;
};

struct od_options {
    struct od_config core;
    unsigned families; /* One bit for each that OnDeck runs. */
    bool standby;
    struct od_span window;
    bool verbose;
    bool stats;
    char record[PATH_MAX];  /* Empty when off. */
    char collect[PATH_MAX]; /* Empty when off. */
    char check[PATH_MAX];   /* Empty when off. */
};

struct od_option {
    const char *variable;
    const char *flag; /* The command's long flag, without dashes; NULL if a subcommand sets it. */
    const char *accepts;
    const char *fallback; /* The default, as a user would write it. */
    const char *meaning;
    bool is_switch;
    size_t offset;
    bool (*parse)(const char *text, size_t length, void *field);
};

extern const struct od_option od_option_table[];
extern const size_t od_option_count;
extern const char *const od_discipline_names[];

void od_options_default(struct od_options *options);

/* False, with the options unchanged, if the value is not one that the option accepts. */
bool od_option_set(struct od_options *options, const struct od_option *option, const char *value);

/* A number with a unit (ns, us, ms or s), or a bare zero. */
bool od_parse_time(const char *text, size_t length, uint64_t *ns);

#endif
