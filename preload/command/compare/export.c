/* --json. The keys are released: docs/compare.md lists them. */
#include <stdlib.h>

#include "preload/command/cli/json.h"
#include "preload/command/compare/present.h"
#include "preload/command/compare/wording.h"

static const char *const measure_keys[] = {[MEASURE_METRIC] = "metric",
                                           [MEASURE_WALL] = "wall_ns",
                                           [MEASURE_CPU] = "cpu_ns",
                                           [MEASURE_SWITCHES] = "context_switches",
                                           [MEASURE_MEMORY] = "peak_memory_bytes"};

static json_t *sample_json(const struct comparison *comparison, size_t arm, size_t round)
{
    size_t position = 0;
    while (arm_at(round, position, comparison->arm_count) != arm)
        position++;
    json_t *sample =
        json_pack("{so}", "order", json_count(round * comparison->arm_count + position));
    for (enum measure measure = deciding_measure(comparison); measure < MEASURE_COUNT; measure++) {
        double value = comparison->arms[arm].samples[measure][round];
        json_object_set_new(sample, measure_keys[measure],
                            measure == MEASURE_METRIC ? json_figure(value)
                                                      : json_count((uint64_t)value));
    }
    return sample;
}

static json_t *speedup_json(struct speedup speedup)
{
    return json_pack("{ss so s{so so}}", "verdict", verdict_name(speedup.verdict), "speedup",
                     json_figure(speedup.estimate), "interval", "low", json_figure(speedup.low),
                     "high", json_figure(speedup.high));
}

static json_t *options_json(const struct comparison *comparison, const struct arm *arm)
{
    json_t *options = json_object();
    for (const struct od_option *o = od_option_table; o < od_option_table + od_option_count; o++) {
        const char *value = o == comparison->swept ? arm->swept_value : getenv(o->variable);
        if (value)
            json_object_set_new(options, o->variable, json_text(value));
    }
    return options;
}

static void add_statistics(json_t *result, const struct comparison *comparison,
                           const struct arm *arm)
{
    static const char *const keys[] = {"mean", "median", "min", "max"};
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++)
        json_object_set_new(result, keys[i], json_object());
    for (enum measure measure = deciding_measure(comparison); measure < MEASURE_COUNT; measure++) {
        struct extent extent = extent_of(arm->samples[measure], comparison->runs);
        const double values[] = {spread_of(arm->samples[measure], comparison->runs).mean,
                                 extent.median, extent.least, extent.most};
        for (size_t i = 0; i < sizeof keys / sizeof *keys; i++)
            json_object_set_new(json_object_get(result, keys[i]), measure_keys[measure],
                                json_figure(values[i]));
    }
}

static json_t *arm_json(const struct comparison *comparison, size_t index)
{
    const struct arm *arm = &comparison->arms[index];
    json_t *result = index ? speedup_json(arm->speedup) : json_object();
    json_object_set_new(result, "name", json_text(arm->name));
    json_object_set_new(result, "preload", json_text(arm->preload));
    if (index)
        json_object_set_new(result, "options", options_json(comparison, arm));
    add_statistics(result, comparison, arm);
    json_t *samples = json_array();
    for (size_t round = 0; round < comparison->runs; round++)
        json_array_append_new(samples, sample_json(comparison, index, round));
    json_object_set_new(result, "samples", samples);
    return result;
}

static json_t *unit_json(const struct comparison *comparison)
{
    char *name = comparison->metric ? unit_name(metric_unit(comparison->metric)) : NULL;
    json_t *unit = name && *name ? json_text(name) : json_null();
    free(name);
    return unit;
}

void present_json(FILE *stream, const struct comparison *comparison)
{
    json_t *warnings = json_array();
    for (size_t i = 0; i < comparison->warning_count; i++)
        json_array_append_new(warnings, json_text(comparison->warnings[i]));
    json_t *candidates = json_array();
    for (size_t i = 1; i < comparison->arm_count; i++)
        json_array_append_new(candidates, arm_json(comparison, i));

    json_t *result = speedup_json(comparison->best->speedup);
    char *summary = verdict_words(comparison);
    json_object_set_new(result, "summary", json_text(summary));
    free(summary);
    json_object_set_new(result, "confidence", json_real(CONFIDENCE));
    json_object_set_new(result, "best", json_text(comparison->best->name));
    json_object_set_new(result, "measure", json_string(measure_keys[deciding_measure(comparison)]));
    json_object_set_new(result, "lower_is_better", json_boolean(comparison->lower_is_better));
    json_object_set_new(result, "metric_regex",
                        comparison->pattern ? json_text(comparison->pattern) : json_null());
    json_object_set_new(result, "metric_unit", unit_json(comparison));
    json_object_set_new(result, "interrupted", json_boolean(comparison->interruption));
    json_object_set_new(result, "command", json_words(comparison->command));
    json_object_set_new(result, "runs", json_count(comparison->runs));
    json_object_set_new(result, "warmup", json_count(comparison->warmups));
    json_object_set_new(result, "version", json_string(ONDECK_VERSION));
    json_object_set_new(result, "warnings", warnings);
    json_object_set_new(result, "counters",
                        comparison->totals.processes ? counters_json(&comparison->totals)
                                                     : json_null());
    json_object_set_new(result, "baseline", arm_json(comparison, 0));
    json_object_set_new(result, "candidates", candidates);
    json_print(stream, result);
}
