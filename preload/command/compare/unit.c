#include "preload/command/compare/unit.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "preload/command/cli/text.h"

#define COUNT(table) (sizeof(table) / sizeof *(table))

struct scale {
    const char *words; /* Each between spaces. */
    double size;
};

/* Both the micro sign and the Greek letter are in use. */
static const struct scale times[] = {
    {" ps psec picosecond ", 1e-3},
    {" ns nsec nano nanosec nanosecond ", 1},
    {" us usec micro microsec microsecond \u00b5s \u03bcs \u00b5sec \u03bcsec ", 1e3},
    {" ms msec milli millisec millisecond ", 1e6},
    {" s sec second ", 1e9},
    {" min minute ", 60e9},
    {" h hr hour ", 3600e9}};

static const struct scale multipliers[] = {
    {" k K thousand ", 1e3}, {" M million ", 1e6}, {" G billion ", 1e9}, {" T trillion ", 1e12},
    {" Ki ki ", 0x1p10},     {" Mi ", 0x1p20},     {" Gi ", 0x1p30},     {" Ti ", 0x1p40}};

static double look_up(const struct scale *table, size_t count, const char *word, size_t length)
{
    char key[UNIT_WORD_SIZE + 2];
    snprintf(key, sizeof key, " %.*s ", (int)length, word);
    for (size_t i = 0; i < count && length < UNIT_WORD_SIZE; i++)
        if (strstr(table[i].words, key))
            return table[i].size;
    return 0;
}

static double multiplier_of(const char *word, size_t length)
{
    return look_up(multipliers, COUNT(multipliers), word, length);
}

static size_t singular_length(const char *word)
{
    size_t length = strlen(word);
    return length - (length > 2 && word[length - 1] == 's');
}

static double time_of(const char *word)
{
    char lower[UNIT_WORD_SIZE] = "";
    for (size_t i = 0; word[i]; i++)
        lower[i] = (char)tolower((unsigned char)word[i]);
    double ns = look_up(times, COUNT(times), lower, strlen(lower));
    return ns > 0 ? ns : look_up(times, COUNT(times), lower, singular_length(lower));
}

static size_t word_length(const char *text)
{
    for (size_t length = 0;;) {
        if (!strncmp(text + length, "\u00b5", 2) || !strncmp(text + length, "\u03bc", 2))
            length += 2;
        else if (isascii(text[length]) && (isalpha(text[length]) || text[length] == '%'))
            length++;
        else
            return length;
    }
}

static const char *past_spaces(const char *text)
{
    for (;;) {
        if (*text == ' ' || *text == '\t')
            text++;
        else if (!strncmp(text, "\u00a0", 2))
            text += 2;
        else if (!strncmp(text, "\u202f", 3) || !strncmp(text, "\u2009", 3))
            text += 3;
        else
            return text;
    }
}

/* The length of the next word, which starts at *start. Zero if it labels what comes next instead,
 * as in "7 p99", "7 k=2" and "7 min 3". */
static size_t next_word(const char *text, const char **start)
{
    *start = past_spaces(text);
    size_t length = word_length(*start);
    const char *after = *start + length;
    bool labels = (*after && strchr("=:_0123456789", *after)) ||
                  (!strncmp(*start, "min ", 4) && isdigit((unsigned char)*past_spaces(after)));
    return *start != text && labels ? 0 : length;
}

static const char *copy_word(char word[UNIT_WORD_SIZE], const char *start, size_t length)
{
    snprintf(word, UNIT_WORD_SIZE, "%.*s", (int)length, start);
    return start + length;
}

double read_multiplier(const char **text)
{
    const char *start = NULL;
    size_t length = next_word(*text, &start);
    double size = multiplier_of(start, length);
    if (size == 0)
        return 1;
    *text = start + length;
    return size;
}

struct unit read_unit(const char **text)
{
    struct unit unit = {0};
    const char *start = NULL;
    size_t length = next_word(*text, &start);
    unit.attached = length && start == *text;
    if (length)
        *text = copy_word(unit.word, start, length);
    const char *slash = past_spaces(*text);
    if (*slash == '/' && (length = next_word(slash + 1, &start)))
        *text = copy_word(unit.per, start, length);
    return unit;
}

double read_time_unit(const char **text)
{
    char word[UNIT_WORD_SIZE];
    const char *end = copy_word(word, *text, word_length(*text));
    double ns = time_of(strcmp(word, "m") == 0 ? "min" : word);
    if (ns > 0)
        *text = end;
    return ns;
}

double unit_ns(const struct unit *unit)
{
    return time_of(unit->per) > 0 ? 0 : time_of(unit->word);
}

static bool same_word(const char *a, const char *b)
{
    return singular_length(a) == singular_length(b) && strncmp(a, b, singular_length(a)) == 0;
}

/* The length of what may be a prefix, and its size. "Mi" is one in "MiB", but not in "Mitems". */
static size_t prefix_of(const char *word, double *size)
{
    size_t length = *word && word[1] == 'i' && (word[2] == 'B' || word[2] == 'b') ? 2 : 1;
    *size = multiplier_of(word, length);
    return *size > 0 ? length : 0;
}

/* How many of one word make the other, or NaN. A first letter counts as a prefix only if the rest
 * agrees: it does for "Mops" and "kops", and does not for "keys" and "Misses". */
static double word_ratio(const char *from, const char *to)
{
    if (same_word(from, to))
        return 1;
    if (time_of(from) > 0 && time_of(to) > 0)
        return time_of(from) / time_of(to);
    double over = 0, under = 0;
    size_t i = prefix_of(from, &over), j = prefix_of(to, &under);
    if (i && j && same_word(from + i, to + j))
        return over / under;
    if (i && same_word(from + i, to))
        return over;
    return j && same_word(from, to + j) ? 1 / under : NAN;
}

static bool is_bytes(const char *word)
{
    return !isnan(word_ratio(word, "B")) || !isnan(word_ratio(word, "Bytes")) ||
           !isnan(word_ratio(word, "bytes"));
}

static bool is_ambiguous(const struct unit *unit)
{
    return strcmp(unit->word, "m") == 0;
}

/* Or else it is only the sentence going on, as in "7 passed". */
static bool is_meant(const struct unit *unit)
{
    return unit->attached || *unit->per || time_of(unit->word) > 0 || is_bytes(unit->word) ||
           is_ambiguous(unit);
}

const char *convert(double *value, const struct unit *from, const struct unit *to)
{
    double factor = word_ratio(from->word, to->word) / word_ratio(from->per, to->per);
    if (!isnan(factor))
        *value *= factor;
    else if (is_ambiguous(from) || is_ambiguous(to))
        return "'m' may mean minutes, thousandths or millions";
    else if (is_meant(from) || is_meant(to))
        return "the one unit cannot be converted to the other";
    return NULL;
}

bool conversion_is_rough(const struct unit *from, const struct unit *to)
{
    double ratio = word_ratio(from->word, to->word);
    return is_bytes(from->word) && ratio != 1 && log2(ratio) != round(log2(ratio));
}

char *unit_name(const struct unit *unit)
{
    return is_meant(unit) ? text_format("%s%s%s", unit->word, *unit->per ? "/" : "", unit->per)
                          : text_format("%s", "");
}
