/* What a subcommand declares. Its parsing, help and usage errors all follow from this. */
#ifndef ONDECK_PRELOAD_COMMAND_CLI_SUBCOMMAND_H
#define ONDECK_PRELOAD_COMMAND_CLI_SUBCOMMAND_H

#include <stdbool.h>

struct arguments;

struct flag {
    const char *name;     /* Without dashes. NULL ends a table. */
    char letter;          /* The short form, or 0. */
    const char *argument; /* Such as "FILE"; NULL for a switch. */
    const char *help;     /* One sentence without a full stop; help wraps it. */
};

struct example {
    const char *purpose; /* NULL ends a table. */
    const char *command;
};

struct subcommand {
    const char *name;
    const char *summary;
    const char *operands;    /* As the usage line shows them. */
    const char *description; /* Help wraps it; a newline starts a paragraph. */
    const struct flag *flags;
    const struct example *examples;
    /* Flags end at the first operand, and the library's options are flags too. */
    bool runs_command;
    bool may_lack_command;
    int (*main)(struct arguments *arguments);
};

#endif
