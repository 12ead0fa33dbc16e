#include "preload/library/environment.h"

#include <stdio.h>
#include <string.h>

#include "preload/library/message.h"

#define PREFIX "ONDECK_"

enum {
    LONGEST_QUOTE = 64
};

static void warn_of_name(const char *name, size_t length)
{
    char known[256] = "";
    for (size_t i = 0, used = 0; i < od_option_count && used < sizeof known; i++)
        used += (size_t)snprintf(known + used, sizeof known - used, "%s%s", i ? ", " : "",
                                 od_option_table[i].variable);
    od_say("ignoring unknown variable %.*s; accepted: %s",
           length < LONGEST_QUOTE ? (int)length : LONGEST_QUOTE, name, known);
}

static void read_variable(struct od_options *options, const char *entry)
{
    size_t length = strcspn(entry, "=");
    const char *value = entry + length + (entry[length] == '=');
    for (size_t i = 0; i < od_option_count; i++) {
        const struct od_option *option = &od_option_table[i];
        if (strlen(option->variable) != length || memcmp(option->variable, entry, length) != 0)
            continue;
        /* Scripts and unit files set a variable to nothing in order to unset it. */
        if (*value && !od_option_set(options, option, value))
            od_say("ignoring %s=\"%.*s\"; accepted: %s; using %s", option->variable, LONGEST_QUOTE,
                   value, option->accepts, *option->fallback ? option->fallback : "none");
        return;
    }
    warn_of_name(entry, length);
}

void od_options_from_environment(struct od_options *options, char *const *environment)
{
    od_options_default(options);
    for (; environment && *environment; environment++)
        if (strncmp(*environment, PREFIX, sizeof PREFIX - 1) == 0)
            read_variable(options, *environment);
}
