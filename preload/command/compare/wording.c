#include "preload/command/compare/wording.h"

#include <math.h>
#include <stdlib.h>

#include "preload/command/cli/text.h"

const char *measure_title(enum measure measure)
{
    static const char *const titles[] = {[MEASURE_METRIC] = "Metric",
                                         [MEASURE_WALL] = "Wall time",
                                         [MEASURE_CPU] = "CPU time",
                                         [MEASURE_SWITCHES] = "Context switches",
                                         [MEASURE_MEMORY] = "Peak memory"};
    return titles[measure];
}

struct figure measure_figure(const struct comparison *comparison, enum measure measure,
                             double value)
{
    double ns = measure == MEASURE_METRIC ? unit_ns(metric_unit(comparison->metric)) : 0;
    if (ns > 0)
        return figure_time(value * ns);
    if (measure == MEASURE_WALL || measure == MEASURE_CPU)
        return figure_time(value);
    return measure == MEASURE_MEMORY ? figure_bytes(value) : figure_short(value);
}

struct figure deviation_figure(struct spread spread, const char *sign)
{
    struct figure figure = {""};
    double percent = spread.mean > 0 ? 100 * spread.deviation / spread.mean : 0;
    if (!isnan(spread.deviation))
        snprintf(figure.text, sizeof figure.text, "%s%.*f%%", sign, percent < 9.95, percent);
    return figure;
}

struct figure ratio_figure(double ratio)
{
    struct figure figure;
    int decimals = 2;
    while (decimals < 6 && ratio != 1 && fabs(ratio - 1) <= 0.5 * pow(10, -decimals))
        decimals++;
    if (ratio >= 0.1 && ratio < 100)
        snprintf(figure.text, sizeof figure.text, "%.*fx", decimals, ratio);
    else
        snprintf(figure.text, sizeof figure.text, "%.3gx", ratio);
    return figure;
}

char *interval_words(struct speedup speedup)
{
    if (isnan(speedup.low))
        return text_format("unknown");
    return text_format("%s to %s", ratio_figure(speedup.low).text, ratio_figure(speedup.high).text);
}

char *range_words(const struct comparison *comparison, struct extent extent)
{
    enum measure measure = deciding_measure(comparison);
    return text_format("%s to %s", measure_figure(comparison, measure, extent.least).text,
                       measure_figure(comparison, measure, extent.most).text);
}

char *direction_words(const struct comparison *comparison)
{
    const struct unit *unit = metric_unit(comparison->metric);
    const char *direction = comparison->lower_is_better ? "lower" : "higher";
    char *name = unit_name(unit);
    /* A time's figures have their own units. */
    char *words = *name && unit_ns(unit) == 0 ? text_format("in %s; %s is better", name, direction)
                                              : text_format("%s is better", direction);
    free(name);
    return words;
}

char *method_words(const struct comparison *comparison)
{
    return text_format("%zu %s%s after %zu warm-up%s; mean and standard deviation",
                       comparison->runs, comparison->swept ? "round" : "pair",
                       comparison->runs == 1 ? "" : "s", comparison->warmups,
                       comparison->warmups == 1 ? "" : "s");
}

static bool is_slight(double ratio)
{
    return fabs(ratio - 1) < 0.01;
}

/* A sure verdict on a tiny difference is easily taken for a large one. */
static const char *size_words(struct speedup speedup)
{
    if (!is_slight(speedup.estimate))
        return "";
    if (speedup.verdict != VERDICT_UNCLEAR)
        return ", a difference of under 1%";
    return is_slight(speedup.low) && is_slight(speedup.high)
               ? "; any difference is under 1%"
               : "; the measured difference is under 1%";
}

char *verdict_words(const struct comparison *comparison)
{
    const struct arm *best = comparison->best;
    const char *baseline = comparison->arms[0].name;
    const char *basis = comparison->metric ? "the metric" : "wall time";
    if (comparison->unreachable)
        return text_format("OnDeck did not load, so both sides ran on glibc");
    if (comparison->runs == 1)
        return text_format("one run of each cannot tell a difference from noise");
    if (best->speedup.verdict == VERDICT_UNCLEAR && comparison->swept)
        return text_format("no setting is shown to beat %s by %s", baseline, basis);
    if (best->speedup.verdict == VERDICT_UNCLEAR)
        return text_format("these runs cannot tell OnDeck from %s by %s%s", baseline, basis,
                           size_words(best->speedup));
    return text_format("%s%s is %s as fast as %s by %s%s",
                       comparison->swept && best->speedup.verdict == VERDICT_SLOWER ? "even " : "",
                       best->name, ratio_figure(best->speedup.estimate).text, baseline, basis,
                       size_words(best->speedup));
}

char *command_words(const struct comparison *comparison)
{
    char *words = text_shell_words(comparison->command);
    for (size_t i = od_option_count; i-- > 0;) {
        const struct od_option *option = &od_option_table[i];
        const char *value = getenv(option->variable);
        if (!value || option == comparison->swept)
            continue;
        char *quoted = text_shell_words((char *const[]){(char *)value, NULL});
        char *longer = text_format("%s=%s %s", option->variable, quoted, words);
        free(quoted);
        free(words);
        words = longer;
    }
    return words;
}
