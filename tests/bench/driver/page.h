/* Rewrites the charts, and the parts of the performance pages between `<!-- bench NAME -->` and
 * `<!-- end -->`, from all the samples that are kept. */
#ifndef ONDECK_BENCH_PAGE_H
#define ONDECK_BENCH_PAGE_H

#include "tests/bench/driver/plan.h"

void publish(const struct plan *plan, struct result *all);

#endif
