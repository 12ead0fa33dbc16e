/* The targets that compare a contender with the row's baseline, round by round. */
#ifndef ONDECK_BENCH_TARGETS_H
#define ONDECK_BENCH_TARGETS_H

#include "tests/bench/driver/result.h"
#include "tests/bench/driver/text.h"

extern const double tie; /* The least ratio of speeds that counts as equal. */
extern const double least_lock_bound_mean;

double least_speed(const struct row *row);

/* The names of the targets that the median misses, such as "speed, CPU". Empty if there is none. */
struct text shortfalls(const struct row *row, const struct series *ours, const struct series *base);

/* Whether noise could put some median on the other side of its target. */
bool is_in_doubt(const struct row *row, const struct series *ours, const struct series *base);

/* Against another build of the library. Only a pattern has such a target, and the rest give false.
 */
bool loses_to(const struct row *row, const struct series *ours, const struct series *other);
bool loss_is_in_doubt(const struct row *row, const struct series *ours, const struct series *other);

#endif
