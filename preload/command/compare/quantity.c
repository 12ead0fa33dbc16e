#include "preload/command/compare/quantity.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/message.h"

#define DIGITS "0123456789"

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* The length of a mark that has a digit after it, or 0. A plain space parts columns instead. */
static size_t mark_length(const char *text)
{
    static const char *const marks[] = {".", ",", "_", "'", "\u2019", "\u00a0", "\u202f", "\u2009"};
    for (size_t i = 0; i < sizeof marks / sizeof *marks; i++) {
        size_t length = strlen(marks[i]);
        if (strncmp(text, marks[i], length) == 0 && is_digit(text[length]))
            return length;
    }
    return 0;
}

static size_t exponent_length(const char *text)
{
    if (*text != 'e' && *text != 'E')
        return 0;
    size_t sign = text[1] == '+' || text[1] == '-', digits = strspn(text + 1 + sign, DIGITS);
    return digits ? 1 + sign + digits : 0;
}

/* Of digits with marks among them. Groups are of three, or of two before the last, as in India. */
static const char *flaw_of(const char *start, const char *end)
{
    size_t leading = strspn(start, DIGITS), last = 3;
    const char *at = start + leading;
    bool grouped = true;
    for (; at < end && *at != '.'; at += last) {
        at += mark_length(at);
        last = strspn(at, DIGITS);
        grouped &= leading <= 3 && *start != '0' && (last == 3 || last == 2);
    }
    if (at < end)
        at += 1 + strspn(at + 1, DIGITS);
    if (grouped && last == 3 && at == end)
        return NULL;
    return memchr(start, ',', (size_t)(end - start))
               ? "its comma may be a decimal point or part two numbers; run the program with "
                 "LC_ALL=C, or write the comma in the expression"
               : "its digits are not grouped as those of one number";
}

static double read_decimal(const char **text, const char **flaw)
{
    const char *start = *text, *end = start + strspn(start, DIGITS);
    for (size_t mark; (mark = mark_length(end));)
        end += mark + strspn(end + mark, DIGITS);
    if (!*flaw)
        *flaw = flaw_of(start, end);
    end += *end == '.' && exponent_length(end + 1);
    end += exponent_length(end);
    char *plain = must(calloc((size_t)(end - start) + 1, 1));
    for (char *to = plain; start < end; start++)
        if (strchr(DIGITS ".eE+-", *start))
            *to++ = *start;
    double value = strtod(plain, NULL);
    free(plain);
    *text = end;
    return value;
}

/* The rest of "1:02:03.5", after its first field. */
static bool read_clock(const char **text, struct quantity *quantity)
{
    const char *start = *text;
    while (**text == ':' && strspn(*text + 1, DIGITS) == 2 && (*text)[1] < '6') {
        ++*text;
        quantity->value = quantity->value * 60 + read_decimal(text, &quantity->flaw);
    }
    return *text != start;
}

/* The rest of "1h2m3.5s" or "1m 30s", after its first number. */
static bool read_duration(const char **text, struct quantity *quantity)
{
    const char *at = *text, *start = *text;
    double size = read_time_unit(&at), ns = quantity->value * size;
    while (size >= 60e9 && is_digit(at[*at == ' '])) {
        const char *flaw = NULL;
        at += *at == ' ';
        double part = read_decimal(&at, &flaw), smaller = read_time_unit(&at);
        if (flaw || smaller == 0 || smaller >= size)
            break;
        size = smaller;
        ns += part * size;
        quantity->value = ns / 1e9;
        *text = at;
    }
    return *text != start;
}

static void read_quantity(const char *text, struct quantity *quantity)
{
    const char *at = text + quantity->start;
    if (at[0] == '0' && at[1] == 'x' && isxdigit((unsigned char)at[2])) {
        char *end = NULL;
        quantity->value = strtod(at, &end);
        at = end;
    } else {
        quantity->value = read_decimal(&at, &quantity->flaw);
    }
    bool seconds = read_clock(&at, quantity) || read_duration(&at, quantity);
    quantity->digits_end = (size_t)(at - text);
    if (seconds) {
        quantity->unit = (struct unit){.word = "s"};
    } else {
        quantity->value *= read_multiplier(&at);
        quantity->unit = read_unit(&at);
    }
    quantity->end = (size_t)(at - text);
}

/* The length of a minus sign that ends here. After a word or another dash, it is a hyphen. */
static size_t minus_length(const char *text, size_t end)
{
    if (end >= 3 && memcmp(text + end - 3, "\u2212", 3) == 0)
        return 3;
    return end >= 1 && text[end - 1] == '-' &&
           (end == 1 || !(isalnum((unsigned char)text[end - 2]) || text[end - 2] == '-'));
}

bool next_quantity(const char *text, size_t from, size_t limit, struct quantity *quantity)
{
    for (size_t at = from; at < limit; at++) {
        unsigned char before = at ? (unsigned char)text[at - 1] : ' ';
        /* The last of "ops.....5" is no decimal point. */
        bool fraction =
            text[at] == '.' && is_digit(text[at + 1]) && before != '.' && !isalpha(before);
        if (!fraction && !is_digit(text[at]))
            continue;
        *quantity = (struct quantity){.start = at, .in_word = isalpha(before) || before == '_'};
        read_quantity(text, quantity);
        size_t minus = minus_length(text, at);
        quantity->start -= minus;
        quantity->value *= minus ? -1 : 1;
        return true;
    }
    return false;
}
