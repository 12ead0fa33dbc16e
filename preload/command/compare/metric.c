#include "preload/command/compare/metric.h"

#define PCRE2_CODE_UNIT_WIDTH 8

#include <math.h>
#include <pcre2.h>
#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/compare/escapes.h"
#include "preload/command/compare/quantity.h"

enum {
    QUOTED_BYTES = 80,
    LONGEST_NUMBER = 256
};

struct metric {
    pcre2_code *code;
    char *first; /* The first figure as it was printed; NULL until there is one. */
    struct unit unit;
    bool rough;
};

/* Offsets in the text. */
struct match {
    size_t from;  /* Where the search for it began. */
    size_t start; /* Of the figure: the first group that took part, or else the whole match. */
    size_t end;
    size_t whole_end;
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
    struct metric *metric = must(calloc(1, sizeof *metric));
    metric->code = code;
    return metric;
}

void metric_free(struct metric *metric)
{
    if (!metric)
        return;
    pcre2_code_free(metric->code);
    free(metric->first);
    free(metric);
}

const struct unit *metric_unit(const struct metric *metric)
{
    return &metric->unit;
}

bool metric_is_rough(const struct metric *metric)
{
    return metric->rough;
}

/* The last match from there on. Returns 1, 0 if there is none, or PCRE2's error. */
static int last_match(const struct metric *metric, const char *text, size_t length, size_t from,
                      struct match *match)
{
    pcre2_match_data *data = must(pcre2_match_data_create_from_pattern(metric->code, NULL));
    const PCRE2_SIZE *spans = pcre2_get_ovector_pointer(data);
    int groups = 0, found = 0;
    while ((groups = pcre2_match(metric->code, (PCRE2_SPTR)text, length, from, PCRE2_NOTEMPTY, data,
                                 NULL)) > 0) {
        size_t group = groups > 1;
        while (spans[2 * group] == PCRE2_UNSET)
            group++;
        *match = (struct match){from, spans[2 * group], spans[2 * group + 1], spans[1]};
        from = spans[1] > from ? spans[1] : from + 1;
        found = 1;
    }
    pcre2_match_data_free(data);
    return groups == PCRE2_ERROR_NOMATCH || groups == PCRE2_ERROR_BADOFFSET ? found : groups;
}

/* Whether the expression asks for the mark at this offset, which then parts two fields, as the
 * commas of a CSV line do. It does if it matches otherwise with another mark there. */
static bool asks_for_mark(const struct metric *metric, char *text, size_t length,
                          const struct match *match, size_t at)
{
    char mark = text[at];
    if (mark != ',' && mark != ':' && mark != '-')
        return false;
    struct match other = {0};
    text[at] = '~';
    int found = last_match(metric, text, length, match->from, &other);
    text[at] = mark;
    return found != 1 || other.start != match->start || other.end != match->end;
}

/* Hides those marks beside the figure that are no part of a number. */
static void part_fields(const struct metric *metric, char *text, size_t length,
                        const struct match *match)
{
    size_t start = match->start, end = match->end;
    bool before = start > 0 && asks_for_mark(metric, text, length, match, start - 1);
    bool after = (before && text[start - 1] == ',' && text[end] == ',') ||
                 asks_for_mark(metric, text, length, match, end);
    /* "n=(\d+)," asks for a comma, but not for the first one of "n=1,234, t=5". */
    bool may_group = text[end] == ',' && strspn(text + end + 1, "0123456789") == 3 &&
                     end - start <= 3 && match->whole_end <= end + 1 &&
                     !(before && text[start - 1] == ',');
    if (before)
        text[start - 1] = ';';
    if (after && !may_group)
        text[end] = ';';
}

/* How many numbers the match touches. Each is read whole, however little of it was matched. */
static size_t touched_quantities(const char *text, const struct match *match, struct quantity *last)
{
    size_t from = match->start, count = 0;
    while (from > 0 && match->start - from < LONGEST_NUMBER && !strchr("\r\n", text[from - 1]))
        from--;
    for (struct quantity next; next_quantity(text, from, match->end, &next);
         from = next.digits_end) {
        if (next.digits_end > match->start && !(next.in_word && next.start > match->start)) {
            *last = next;
            count++;
        }
    }
    return count;
}

static char *quote(const char *text, size_t start, size_t end)
{
    return must(strndup(text + start, end - start < QUOTED_BYTES ? end - start : QUOTED_BYTES));
}

/* Brings the quantity to the metric's unit. Returns what stands in the way, or NULL. */
static char *accept(struct metric *metric, struct quantity *quantity, const char *printed)
{
    if (quantity->flaw)
        return text_format("matched '%s', which is ambiguous: %s", printed, quantity->flaw);
    if (!(quantity->value > 1e-120 && quantity->value < 1e120)) /* So that every ratio is finite. */
        return text_format("matched '%s', but a ratio needs a finite figure above zero", printed);
    if (!metric->first) {
        metric->first = must(strdup(printed));
        metric->unit = quantity->unit;
    }
    const char *obstacle = convert(&quantity->value, &quantity->unit, &metric->unit);
    if (obstacle)
        return text_format("matched '%s', but '%s' in the first run: %s", printed, metric->first,
                           obstacle);
    metric->rough |= conversion_is_rough(&quantity->unit, &metric->unit);
    return NULL;
}

static double read_figure(struct metric *metric, const char *text, const struct match *match,
                          char **problem)
{
    struct quantity quantity = {0};
    bool single = match->start < match->end && touched_quantities(text, match, &quantity) == 1;
    char *printed =
        single ? quote(text, quantity.start, quantity.end) : quote(text, match->start, match->end);
    *problem = single ? accept(metric, &quantity, printed)
                      : text_format("matched '%s', which is not one number; put the figure alone "
                                    "in the first parentheses",
                                    printed);
    free(printed);
    return *problem ? NAN : quantity.value;
}

static size_t offset_without_escapes(const char *output, size_t offset)
{
    size_t kept = 0;
    free(without_escapes(output, offset, &kept));
    return kept;
}

/* For an expression that spells out escape codes. Its figure must still lie outside them. */
static bool match_with_escapes(const struct metric *metric, const char *output, size_t length,
                               struct match *match)
{
    if (last_match(metric, output, length, 0, match) != 1)
        return false;
    match->start = offset_without_escapes(output, match->start);
    match->end = offset_without_escapes(output, match->end);
    return match->start < match->end;
}

double metric_find(struct metric *metric, const char *output, size_t length, char **problem)
{
    size_t kept = 0;
    char *text = without_escapes(output, length, &kept);
    struct match match = {0};
    int found = last_match(metric, text, kept, 0, &match);
    if (found == 1)
        part_fields(metric, text, kept, &match);
    else if (found == 0 && kept < length)
        found = match_with_escapes(metric, output, length, &match);
    *problem = found < 0 ? library_problem("could not be matched", found) : NULL;
    double figure = found == 1 ? read_figure(metric, text, &match, problem) : NAN;
    free(text);
    return figure;
}
