#include "preload/command/compare/metric.h"

#define PCRE2_CODE_UNIT_WIDTH 8

#include <ctype.h>
#include <math.h>
#include <pcre2.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"

#define DIGITS "0123456789"

struct metric {
    pcre2_code *code;
};

static char *library_problem(const char *context, int error)
{
    PCRE2_UCHAR reason[256];
    pcre2_get_error_message(error, reason, sizeof reason);
    return text_format("%s: %s", context, (const char *)reason);
}

struct metric *metric_compile(const char *pattern, char **problem)
{
    int error = 0;
    PCRE2_SIZE offset = 0;
    /* A progress line that ends in a carriage return is a line too. */
    pcre2_compile_context *context = must(pcre2_compile_context_create(NULL));
    pcre2_set_newline(context, PCRE2_NEWLINE_ANYCRLF);
    pcre2_code *code = pcre2_compile((PCRE2_SPTR)pattern, PCRE2_ZERO_TERMINATED, PCRE2_MULTILINE,
                                     &error, &offset, context);
    pcre2_compile_context_free(context);
    if (!code) {
        *problem = library_problem("is not a valid regular expression", error);
        return NULL;
    }
    struct metric *metric = must(malloc(sizeof *metric));
    metric->code = code;
    return metric;
}

void metric_free(struct metric *metric)
{
    if (metric)
        pcre2_code_free(metric->code);
    free(metric);
}

/* Reads a number such as 1,234.5e3, and moves past it. Only a comma before exactly three digits is
 * a separator: "1,5" is two numbers. */
static double read_number(const char **text)
{
    char *plain = must(strdup(*text));
    const char *rest = *text + (**text == '-');
    size_t leading = strspn(rest, DIGITS);
    bool may_group = leading >= 1 && leading <= 3 && *rest != '0';
    rest += leading;
    char *end = plain + (rest - *text);
    size_t commas = 0;
    for (; may_group && *rest == ',' && strspn(rest + 1, DIGITS) == 3; rest += 4, commas++)
        end = mempcpy(end, rest + 1, 3);
    memcpy(end, rest, strlen(rest) + 1);
    double number = strtod(plain, &end);
    *text += (size_t)(end - plain) + commas;
    free(plain);
    return number;
}

static bool starts_number(const char *text)
{
    text += *text == '-';
    text += *text == '.';
    return isdigit((unsigned char)*text);
}

/* The one number in the text, or NaN. Digits that end a word, as in "p99", are not a number. */
static double only_number(const char *text)
{
    double number = NAN;
    int found = 0;
    while (*text) {
        if (starts_number(text)) {
            number = read_number(&text);
            found++;
        } else if (isalpha((unsigned char)*text)) {
            while (isalnum((unsigned char)*text) || *text == '_')
                text++;
        } else {
            text++;
        }
    }
    return found == 1 ? number : NAN;
}

/* A group must hold nothing else: a unit or a scale could differ between runs, and be lost. */
static double bare_number(const char *text)
{
    text += strspn(text, " \t");
    double number = starts_number(text) ? read_number(&text) : NAN;
    return text[strspn(text, " \t.,;")] ? NAN : number;
}

static double read_figure(const char *start, size_t length, bool is_group, char **problem)
{
    char *text = must(strndup(start, length));
    double figure = is_group ? bare_number(text) : only_number(text);
    if (isnan(figure))
        *problem = text_format("matched '%.80s', which is not one number; put the figure alone in "
                               "the first parentheses",
                               text);
    else if (!(figure > 1e-150 && figure < 1e150)) /* So that every ratio is finite. */
        *problem =
            text_format("matched '%.80s', but a ratio needs a finite figure above zero", text);
    free(text);
    return *problem ? NAN : figure;
}

double metric_find(const struct metric *metric, const char *output, size_t length, char **problem)
{
    pcre2_match_data *match = must(pcre2_match_data_create_from_pattern(metric->code, NULL));
    const PCRE2_SIZE *spans = pcre2_get_ovector_pointer(match);
    const char *figure = NULL;
    size_t figure_length = 0;
    size_t group = 0;
    int groups = 0;
    for (size_t from = 0; (groups = pcre2_match(metric->code, (PCRE2_SPTR)output, length, from,
                                                PCRE2_NOTEMPTY, match, NULL)) > 0;) {
        /* The first group that took part, or else the whole match. */
        group = groups > 1;
        while (spans[2 * group] == PCRE2_UNSET)
            group++;
        figure = output + spans[2 * group];
        figure_length = spans[2 * group + 1] - spans[2 * group];
        from = spans[1] > from ? spans[1] : from + 1;
    }
    pcre2_match_data_free(match);
    *problem = NULL;
    if (groups != PCRE2_ERROR_NOMATCH && groups != PCRE2_ERROR_BADOFFSET)
        *problem = library_problem("could not be matched", groups);
    return figure && !*problem ? read_figure(figure, figure_length, group > 0, problem) : NAN;
}
