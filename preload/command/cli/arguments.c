#include "preload/command/cli/arguments.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/help.h"
#include "preload/command/cli/message.h"

enum {
    LIBRARY_FLAG = -2
};

struct arguments arguments_start(const struct subcommand *subcommand, char **words)
{
    return (struct arguments){.subcommand = subcommand, .next = words, .operands = words};
}

void usage_error(const struct arguments *arguments, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    print_message("", format, values);
    va_end(values);
    fprintf(stderr, "Try 'ondeck %s%s--help'.\n", arguments ? arguments->subcommand->name : "",
            arguments ? " " : "");
    exit(EXIT_USAGE);
}

static bool is_named(const char *name, const char *text, size_t length)
{
    return name && strlen(name) == length && memcmp(name, text, length) == 0;
}

const struct od_option *find_library_option(const char *flag, size_t length)
{
    for (size_t i = 0; i < od_option_count; i++)
        if (is_named(od_option_table[i].flag, flag, length))
            return &od_option_table[i];
    return NULL;
}

void check_library_option(const struct arguments *arguments, const struct od_option *option,
                          const char *value)
{
    struct od_options scratch;
    od_options_default(&scratch);
    if (!od_option_set(&scratch, option, value))
        usage_error(arguments, "--%s cannot be '%s': it accepts %s", option->flag, value,
                    option->accepts);
}

static const char *take_value(struct arguments *arguments, const char *attached)
{
    if (attached)
        return attached;
    if (!*arguments->next || strcmp(*arguments->next, "--") == 0)
        usage_error(arguments, "--%s needs a value", arguments->flag);
    return *arguments->next++;
}

static void set_library_option(struct arguments *arguments, const struct od_option *option,
                               const char *attached)
{
    arguments->flag = arguments->library_flag = option->flag;
    const char *value = option->is_switch && !attached ? "1" : take_value(arguments, attached);
    check_library_option(arguments, option, value);
    if (setenv(option->variable, value, 1) != 0)
        out_of_memory();
}

static int read_flag(struct arguments *arguments, const char *word)
{
    const struct subcommand *subcommand = arguments->subcommand;
    if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0)
        exit(print_subcommand_help(subcommand));

    bool is_long = word[1] == '-';
    const char *name = word + 2;
    size_t length = is_long ? strcspn(name, "=") : 0;
    const char *attached = name[length] ? name + length + is_long : NULL;

    for (const struct flag *flag = subcommand->flags; flag && flag->name; flag++) {
        if (is_long ? !is_named(flag->name, name, length) : flag->letter != word[1])
            continue;
        if (attached && !flag->argument)
            usage_error(arguments, "--%s takes no value", flag->name);
        arguments->flag = flag->name;
        arguments->value = flag->argument ? take_value(arguments, attached) : NULL;
        return (int)(flag - subcommand->flags);
    }

    const struct od_option *option = find_library_option(name, length);
    if (!option || !subcommand->runs_command)
        usage_error(arguments, "%s has no option '%s'", subcommand->name, word);
    set_library_option(arguments, option, attached);
    return LIBRARY_FLAG;
}

int next_flag(struct arguments *arguments)
{
    bool flags_ended = false;
    while (*arguments->next) {
        char *word = *arguments->next++;
        if (!flags_ended && strcmp(word, "--") == 0) {
            flags_ended = true;
        } else if (flags_ended || word[0] != '-' || word[1] == '\0') {
            arguments->operands[arguments->operand_count++] = word;
            flags_ended |= arguments->subcommand->runs_command;
        } else {
            int index = read_flag(arguments, word);
            if (index != LIBRARY_FLAG)
                return index;
        }
    }
    arguments->operands[arguments->operand_count] = NULL;
    if (arguments->subcommand->runs_command && !arguments->subcommand->may_lack_command &&
        arguments->operand_count == 0)
        usage_error(arguments, "%s needs a command to run", arguments->subcommand->name);
    return FLAGS_END;
}

long flag_number(const struct arguments *arguments, long least, long most)
{
    char *end = NULL;
    errno = 0;
    long number = strtol(arguments->value, &end, 10);
    if (errno || end == arguments->value || *end || number < least || number > most)
        usage_error(arguments, "--%s cannot be '%s': it accepts a whole number from %ld to %ld",
                    arguments->flag, arguments->value, least, most);
    return number;
}

double flag_seconds(const struct arguments *arguments)
{
    static const struct {
        const char *name;
        double seconds;
    } units[] = {{"", 1}, {"ms", 1e-3}, {"s", 1}, {"m", 60}, {"min", 60}, {"h", 3600}};
    char *unit = NULL;
    double number = strtod(arguments->value, &unit);
    unit += strspn(unit, " ");
    for (size_t i = 0; i < sizeof units / sizeof *units; i++) {
        double seconds = number * units[i].seconds;
        if (strcasecmp(unit, units[i].name) == 0 && seconds > 0 && seconds <= 1e9)
            return seconds;
    }
    usage_error(arguments,
                "--%s cannot be '%s': it accepts a time above zero, such as 90, 500ms, "
                "1.5s, 2m or 1h",
                arguments->flag, arguments->value);
}
