#include "preload/command/cli/help.h"

#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/output.h"
#include "preload/command/cli/style.h"
#include "preload/command/cli/text.h"
#include "preload/library/options.h"

enum {
    HELP_WIDTH = 80,
    HELP_COLUMN = 26
};

static int finish(void)
{
    struct output output = {.stream = stdout};
    return output_close(&output) ? EXIT_SUCCESS : EXIT_FAILURE;
}

static void print_heading(const char *heading)
{
    printf("\n%s%s:%s\n", style(stdout, STYLE_BOLD), heading, style(stdout, STYLE_PLAIN));
}

static void print_flag(const struct flag *flag)
{
    int column = flag->letter ? printf("  -%c, ", flag->letter) : printf("      ");
    column += printf("--%s", flag->name);
    if (flag->argument)
        column += printf(" %s", flag->argument);
    if (column + 2 > HELP_COLUMN) {
        putchar('\n');
        column = 0;
    }
    printf("%*s", HELP_COLUMN - column, "");
    print_wrapped(stdout, flag->help, HELP_COLUMN, HELP_WIDTH);
}

static void print_library_flags(void)
{
    print_heading("Options for the library");
    for (const struct od_option *o = od_option_table; o < od_option_table + od_option_count; o++) {
        if (!o->flag)
            continue;
        char *help = o->is_switch ? text_format("%s (%s)", o->meaning, o->variable)
                                  : text_format("%s: %s (%s, default %s)", o->meaning, o->accepts,
                                                o->variable, o->fallback);
        print_flag(&(struct flag){o->flag, 0, o->is_switch ? NULL : "VALUE", help});
        free(help);
    }
}

static void print_examples(const struct example *examples)
{
    print_heading("Examples");
    for (const struct example *example = examples; example->purpose; example++)
        printf("%s  %s# %s%s\n  %s\n", example == examples ? "" : "\n", style(stdout, STYLE_DIM),
               example->purpose, style(stdout, STYLE_PLAIN), example->command);
}

int print_subcommand_help(const struct subcommand *subcommand)
{
    printf("Usage: ondeck %s [OPTION...] %s\n\n", subcommand->name, subcommand->operands);
    print_wrapped(stdout, subcommand->description, 0, HELP_WIDTH);
    print_heading("Options");
    for (const struct flag *flag = subcommand->flags; flag && flag->name; flag++)
        print_flag(flag);
    print_flag(&(struct flag){"help", 'h', NULL, "Show this help"});
    if (subcommand->runs_command)
        print_library_flags();
    print_examples(subcommand->examples);
    return finish();
}

int print_overview(const struct subcommand *const *subcommands)
{
    static const struct example examples[] = {
        {"Is this program faster on OnDeck?", "ondeck compare -- ./program"},
        {"Run it on OnDeck", "ondeck run -- ./program"},
        {"Which lock hurts, and who holds it?",
         "ondeck record -o locks.ondeck -- ./program && ondeck report locks.ondeck"},
        {0}};
    puts("Usage: ondeck SUBCOMMAND [OPTION...] [ARGUMENT...]\n\n"
         "Runs an unmodified program on OnDeck's mutexes and condition variables, compares\n"
         "it with glibc's, and finds the locks that it waits for.");
    print_heading("Subcommands");
    for (; *subcommands; subcommands++)
        printf("  %-9s %s\n", (*subcommands)->name, (*subcommands)->summary);
    print_heading("Options");
    print_flag(&(struct flag){"help", 'h', NULL, "Show this help"});
    print_flag(&(struct flag){"version", 'V', NULL, "Show the version"});
    print_examples(examples);
    puts("\nSee 'ondeck SUBCOMMAND --help', 'man ondeck' and 'man 7 ondeck'.");
    return finish();
}

int print_version(void)
{
    puts("ondeck " ONDECK_VERSION);
    return finish();
}
