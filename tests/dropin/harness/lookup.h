/* The lock's functions as a program finds them by name. */
#ifndef ONDECK_TESTS_DROPIN_HARNESS_LOOKUP_H
#define ONDECK_TESTS_DROPIN_HARNESS_LOOKUP_H

#include "tests/dropin/harness/calls.h"

/* A handle on the part of glibc that has the locks. */
void *glibc_handle(void);

struct calls calls_from(void *handle);

/* Contends by this route and the usual one at once, on the core, at a gate and in glibc. */
void share_with(const struct calls *calls);

#endif
