/* Reads a subcommand's flags. Abbreviations are refused, so that a new flag breaks no script. */
#ifndef ONDECK_PRELOAD_COMMAND_CLI_ARGUMENTS_H
#define ONDECK_PRELOAD_COMMAND_CLI_ARGUMENTS_H

#include <stddef.h>

#include "preload/command/cli/subcommand.h"
#include "preload/library/options.h"

struct arguments {
    const struct subcommand *subcommand;
    char **next;

    /* The flag that next_flag last returned, and its value if it takes one. */
    const char *flag;
    const char *value;
    const char *library_flag; /* The last library option so far, or NULL. */

    /* Complete, and ended by NULL, once next_flag has returned FLAGS_END. */
    char **operands;
    size_t operand_count;
};

enum {
    FLAGS_END = -1
};

/* The words are those after the subcommand's name, ended by NULL. They are reordered in place. */
struct arguments arguments_start(const struct subcommand *subcommand, char **words);

/* The next flag's index in the subcommand's table. Exits on --help and on a usage error. A library
 * option is checked, put in this process's environment and passed over. */
int next_flag(struct arguments *arguments);

/* The current flag's value as a whole number; a usage error if it is not one in this range. */
long flag_number(const struct arguments *arguments, long least, long most);

/* The current flag's value in seconds, from "90", "1.5s", "500ms", "2m" or "1h"; never zero. */
double flag_seconds(const struct arguments *arguments);

/* The library option with this flag, or NULL. */
const struct od_option *find_library_option(const char *flag, size_t length);

/* A usage error unless the option accepts the value. */
void check_library_option(const struct arguments *arguments, const struct od_option *option,
                          const char *value);

/* Prints the message and where to find help, and exits with EXIT_USAGE. */
_Noreturn void usage_error(const struct arguments *arguments, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

#endif
