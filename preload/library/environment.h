/* Reads the options from ONDECK_* variables. */
#ifndef ONDECK_PRELOAD_LIBRARY_ENVIRONMENT_H
#define ONDECK_PRELOAD_LIBRARY_ENVIRONMENT_H

#include "preload/library/options.h"

/* A bad value or an unknown name gets one warning, and leaves the default. */
void od_options_from_environment(struct od_options *options, char *const *environment);

#endif
