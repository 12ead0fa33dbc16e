#include <fcntl.h>
#include <locale.h>
#include <string.h>

#include "preload/command/cli/arguments.h"
#include "preload/command/cli/help.h"
#include "preload/command/cli/json.h"

extern const struct subcommand run_subcommand;
extern const struct subcommand compare_subcommand;
extern const struct subcommand stat_subcommand;
extern const struct subcommand record_subcommand;
extern const struct subcommand report_subcommand;
extern const struct subcommand top_subcommand;
extern const struct subcommand check_subcommand;

static const struct subcommand *const subcommands[] = {
    &run_subcommand,    &compare_subcommand, &stat_subcommand,  &record_subcommand,
    &report_subcommand, &top_subcommand,     &check_subcommand, NULL,
};

static const struct subcommand *find_subcommand(const char *name)
{
    for (const struct subcommand *const *entry = subcommands; *entry; entry++)
        if (strcmp((*entry)->name, name) == 0)
            return *entry;
    if (name[0] == '-')
        usage_error(NULL, "expected a subcommand, such as run, before '%s'", name);
    usage_error(NULL, "there is no subcommand '%s'; to run a program, use 'ondeck run -- %s'", name,
                name);
}

/* Keeps files off the standard descriptors. To a program, those that were closed still are. */
static void fill_closed_streams(void)
{
    for (int stream = 0; stream < 3; stream++)
        if (fcntl(stream, F_GETFD) < 0)
            open("/", O_PATH | O_CLOEXEC);
}

int main(int argc, char **argv)
{
    /* Only the character set: numbers must read and print the same everywhere. */
    setlocale(LC_CTYPE, "");
    json_start();
    fill_closed_streams();

    if (argc < 2)
        usage_error(NULL, "expected a subcommand, such as run, compare or record");
    const char *word = argv[1];
    if (strcmp(word, "--version") == 0 || strcmp(word, "-V") == 0)
        return print_version();
    if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0 || strcmp(word, "help") == 0)
        return argv[2] ? print_subcommand_help(find_subcommand(argv[2]))
                       : print_overview(subcommands);

    const struct subcommand *subcommand = find_subcommand(word);
    struct arguments arguments = arguments_start(subcommand, argv + 2);
    return subcommand->main(&arguments);
}
