/* A row's result, judged against its target and its rivals. */
#ifndef ONDECK_BENCH_VERDICT_H
#define ONDECK_BENCH_VERDICT_H

#include "tests/bench/driver/result.h"
#include "tests/bench/driver/text.h"

enum verdict {
    NO_TARGET,
    NOT_JUDGED, /* The row, or its baseline, has no figures. */
    MET,
    MISSED
};

/* Wherever a function takes `all`, that is one result for each entry of `rows`. */

/* The series under test: OnDeck, or in a row that records, OnDeck with its recorder. */
const struct series *subject(const struct result *result);

/* What targets are relative to: glibc, or in a row that records, OnDeck. */
const struct series *baseline(const struct result *result);

struct text describe_target(const struct row *row);
enum verdict judge_target(const struct result *all, const struct result *result);

/* The geometric mean of a contender's speed over a set's rows, or NAN unless all have one. */
double mean_speed(const struct result *all, enum set set, const char *contender);

/* CPU time for each operation over that with a short queue, or NAN if the row has none. */
double growth(const struct result *all, const struct result *result, const char *contender);

/* How much longer one operation takes than on `base`. */
double added_seconds(const struct series *series, const struct series *base);

/* The rivals are glibc and the other libraries. */
bool is_rival(const struct series *series);

/* An earlier release, a --library or a --variant. */
bool is_other_build(const struct result *result, const struct series *series);

/* The fastest rival, or NULL if none finished. */
const struct series *best_rival(const struct result *result);
bool is_behind(const struct result *result);

#endif
