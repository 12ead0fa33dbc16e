#include "preload/library/options.h"

#include <string.h>

#include "shim/families.h"

/* Not <ctype.h> or strcasecmp: the host's locale must not change what an option means. */
static bool is_space(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static bool is_word(const char *text, size_t length, const char *word)
{
    if (length != strlen(word))
        return false;
    for (size_t i = 0; i < length; i++) {
        int lower = text[i] >= 'A' && text[i] <= 'Z' ? text[i] - 'A' + 'a' : text[i];
        if (lower != word[i])
            return false;
    }
    return true;
}

static int find_word(const char *text, size_t length, const char *const *words)
{
    for (int i = 0; words[i]; i++)
        if (is_word(text, length, words[i]))
            return i;
    return -1;
}

static uint64_t unit_ns(const char *text, size_t length)
{
    static const char *const units[] = {"ns", "us", "\u00b5s", "\u03bcs", "ms", "s", NULL};
    static const uint64_t scale[] = {1, 1000, 1000, 1000, 1000000, 1000000000};
    int unit = find_word(text, length, units);
    return unit < 0 ? 0 : scale[unit];
}

bool od_parse_time(const char *text, size_t length, uint64_t *ns)
{
    const char *end = text + length;
    unsigned __int128 mantissa = 0;
    uint64_t divisor = 1;
    int digits = 0;
    bool fraction = false;
    for (; text < end && (is_digit(*text) || (*text == '.' && !fraction)); text++) {
        if (*text == '.') {
            fraction = true;
            continue;
        }
        if (++digits > 18)
            return false;
        mantissa = mantissa * 10 + (unsigned)(*text - '0');
        divisor *= fraction ? 10 : 1;
    }
    while (text < end && is_space(*text))
        text++;
    uint64_t scale = text == end && mantissa == 0 ? 1 : unit_ns(text, (size_t)(end - text));
    unsigned __int128 total = mantissa * scale / divisor;
    if (digits == 0 || scale == 0 || total > INT64_MAX)
        return false;
    *ns = (uint64_t)total;
    return true;
}

static bool parse_limit(const char *text, size_t length, uint64_t off, uint64_t most,
                        uint64_t *field)
{
    uint64_t ns = off;
    if (!is_word(text, length, "off") && !(od_parse_time(text, length, &ns) && ns <= most))
        return false;
    *field = ns;
    return true;
}

static bool parse_spin(const char *text, size_t length, void *field)
{
    return parse_limit(text, length, 0, 10000000, field);
}

static bool parse_fairness(const char *text, size_t length, void *field)
{
    return parse_limit(text, length, OD_NEVER, 60000000000, field);
}

const char *const od_discipline_names[] = {"lifo", "fifo", "newest", "append", "prepend", NULL};

static bool parse_queue(const char *text, size_t length, void *field)
{
    int found = find_word(text, length, od_discipline_names);
    if (found >= 0)
        *(enum od_discipline *)field = (enum od_discipline)found;
    return found >= 0;
}

static bool parse_switch(const char *text, size_t length, void *field)
{
    static const char *const names[] = {"0", "1", "off", "on", "no", "yes", "false", "true", NULL};
    int found = find_word(text, length, names);
    if (found >= 0)
        *(bool *)field = found % 2;
    return found >= 0;
}

static bool parse_path(const char *text, size_t length, void *field)
{
    if (length >= PATH_MAX)
        return false;
    memcpy(field, text, length);
    ((char *)field)[length] = '\0';
    return true;
}

static bool parse_families(const char *text, size_t length, void *field)
{
    return od_parse_families(text, length, field);
}

static bool parse_window(const char *text, size_t length, void *field)
{
    const char *comma = memchr(text, ',', length);
    size_t first = comma ? (size_t)(comma - text) : length;
    struct od_span span = {0};
    if ((length && !od_parse_time(text, first, &span.from_ns)) ||
        (comma && !(od_parse_time(comma + 1, length - first - 1, &span.until_ns) &&
                    span.until_ns > span.from_ns)))
        return false;
    *(struct od_span *)field = span;
    return true;
}

#define LISTED(identifier, name) " " name ","
#define FIELD(name) offsetof(struct od_options, name)
#define SWITCH_VALUES "1, on, yes, true, 0, off, no or false"

const struct od_option od_option_table[] = {
    {"ONDECK_QUEUE", "queue", "lifo, fifo, newest, append or prepend", "fifo",
     "The order in which queued threads become heir", false, FIELD(core.discipline), parse_queue},
    {"ONDECK_SPIN", "spin", "off, or a time up to 10ms with a unit: ns, us, ms or s", "50us",
     "The longest that a thread spins before it parks", false, FIELD(core.spin_ns), parse_spin},
    {"ONDECK_FAIRNESS", "fairness", "off, or a time up to 60s with a unit: ns, us, ms or s",
     "500us", "How long an heir may lose before it is handed the mutex", false,
     FIELD(core.fairness_ns), parse_fairness},
    {OD_FAMILIES_VARIABLE, "replace",
     "all, none, or some of" OD_FAMILIES(LISTED) " joined by commas", "all",
     "The families of objects that OnDeck runs; glibc runs the rest", false, FIELD(families),
     parse_families},
    {"ONDECK_STANDBY", "standby", SWITCH_VALUES, "off", "Stand by for 'ondeck record --pid'", true,
     FIELD(standby), parse_switch},
    {"ONDECK_VERBOSE", "verbose", SWITCH_VALUES, "off", "Confirm at start that OnDeck has loaded",
     true, FIELD(verbose), parse_switch},
    {"ONDECK_STATS", "stats", SWITCH_VALUES, "off", "Print the counters at exit", true,
     FIELD(stats), parse_switch},
    {"ONDECK_RECORD", NULL, "a path shorter than 4096 bytes", "",
     "Record a contention profile at this path", false, FIELD(record), parse_path},
    {"ONDECK_COLLECT", NULL, "a path shorter than 4096 bytes", "",
     "Record only the counters at this path", false, FIELD(collect), parse_path},
    {"ONDECK_WINDOW", NULL, "a time since boot with a unit, or two with a comma between them", "",
     "Record only from the first time, and until the second", false, FIELD(window), parse_window},
    {"ONDECK_CHECK", NULL, "a path shorter than 4096 bytes", "",
     "Check the order of locks, and keep the result at this path", false, FIELD(check), parse_path},
};

const size_t od_option_count = sizeof od_option_table / sizeof *od_option_table;

void od_options_default(struct od_options *options)
{
    options->core = (struct od_config)OD_CONFIG_DEFAULT;
    options->families = OD_ALL_FAMILIES;
    options->standby = false;
    options->window = (struct od_span){0};
    options->verbose = false;
    options->stats = false;
    options->record[0] = '\0';
    options->collect[0] = '\0';
    options->check[0] = '\0';
}

bool od_option_set(struct od_options *options, const struct od_option *option, const char *value)
{
    while (is_space(*value))
        value++;
    size_t length = strlen(value);
    while (length > 0 && is_space(value[length - 1]))
        length--;
    return option->parse(value, length, (char *)options + option->offset);
}
