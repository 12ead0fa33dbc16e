#include "preload/command/compare/comparison.h"

#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/message.h"

void add_warning(struct comparison *comparison, char *sentence)
{
    bool wanted = comparison->warning_count < MAX_WARNINGS;
    for (size_t i = 0; i < comparison->warning_count; i++)
        wanted &= strcmp(comparison->warnings[i], sentence) != 0;
    if (wanted)
        comparison->warnings[comparison->warning_count++] = sentence;
    else
        free(sentence);
}

enum measure deciding_measure(const struct comparison *comparison)
{
    return comparison->metric ? MEASURE_METRIC : MEASURE_WALL;
}

static bool beats(struct speedup one, struct speedup other)
{
    return one.verdict != other.verdict ? one.verdict > other.verdict
                                        : one.estimate > other.estimate;
}

void judge(struct comparison *comparison)
{
    enum measure measure = deciding_measure(comparison);
    const double *baseline = comparison->arms[0].samples[measure];
    double *ratios = must(calloc(comparison->runs, sizeof *ratios));
    for (size_t i = 1; i < comparison->arm_count; i++) {
        struct arm *arm = &comparison->arms[i];
        const double *own = arm->samples[measure];
        for (size_t round = 0; round < comparison->runs; round++)
            ratios[round] = comparison->lower_is_better ? baseline[round] / own[round]
                                                        : own[round] / baseline[round];
        arm->speedup = speedup_of(ratios, comparison->runs, comparison->arm_count - 1);
        if (comparison->unreachable) /* Both sides ran the same code: any difference is chance. */
            arm->speedup.verdict = VERDICT_UNCLEAR;
        if (!comparison->best || beats(arm->speedup, comparison->best->speedup))
            comparison->best = arm;
    }
    free(ratios);
}

void comparison_free(struct comparison *comparison)
{
    for (size_t i = 0; i < comparison->arm_count; i++) {
        struct arm *arm = &comparison->arms[i];
        free(arm->name);
        free(arm->preload);
        free(arm->swept_value);
        for (int measure = 0; measure < MEASURE_COUNT; measure++)
            free(arm->samples[measure]);
    }
    for (size_t i = 0; i < comparison->warning_count; i++)
        free(comparison->warnings[i]);
    metric_free(comparison->metric);
}
