/* --help, from the tables. Each function returns the exit status. */
#ifndef ONDECK_PRELOAD_COMMAND_CLI_HELP_H
#define ONDECK_PRELOAD_COMMAND_CLI_HELP_H

#include "preload/command/cli/subcommand.h"

/* The list ends with NULL. */
int print_overview(const struct subcommand *const *subcommands);

int print_subcommand_help(const struct subcommand *subcommand);

int print_version(void);

#endif
