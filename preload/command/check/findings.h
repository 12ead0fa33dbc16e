/* All that a check's report shows. */
#ifndef ONDECK_PRELOAD_COMMAND_CHECK_FINDINGS_H
#define ONDECK_PRELOAD_COMMAND_CHECK_FINDINGS_H

#include <stdio.h>

#include "preload/command/check/cycles.h"
#include "preload/command/check/ranks.h"
#include "preload/command/check/suppressions.h"
#include "preload/command/profile/profile.h"

struct check_options {
    bool json;
    bool all;
    bool ranks;
    bool is_fleeting; /* The files will not be there for another report. */
    size_t depth;     /* Of the stacks in text. */
    struct suppressions suppressions;
};

struct findings {
    const struct check_options *options;
    struct graph graph;
    struct names names;
    struct cycles cycles;
    struct cycles excused;
    uint32_t *warnings; /* Events. */
    size_t warning_count;
    size_t suppressed_warnings;
    struct rank *ranks;
    size_t rank_count;
    char **limits; /* Sentences, unescaped. */
    size_t limit_count;
    struct profile profile; /* It has no locks, but says what the files and their symbols lack. */
};

bool is_check(const struct recording_set *set);

/* The set has at least one file. The arguments must outlive the findings, which must not move. */
void findings_build(struct findings *findings, const struct recording_set *set,
                    struct symbolizer *symbolizer, struct check_options *options);
void findings_free(struct findings *findings);

void write_findings_text(FILE *stream, struct findings *findings);
void write_findings_json(FILE *stream, struct findings *findings);

/* Builds and writes them, and returns how many cycles there are. */
size_t report_check(FILE *stream, const struct recording_set *set, struct symbolizer *symbolizer,
                    struct check_options *options);

#endif
