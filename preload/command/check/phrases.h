/* Wording that a check's text and JSON share. Results are unescaped; the caller frees each that is
 * not const. */
#ifndef ONDECK_PRELOAD_COMMAND_CHECK_PHRASES_H
#define ONDECK_PRELOAD_COMMAND_CHECK_PHRASES_H

#include "preload/command/check/cycles.h"
#include "preload/command/check/suppressions.h"

const char *excuse_word(enum excuse excuse);
char *excuse_sentence(struct names *names, const struct verdict *verdict);

const char *warning_word(const struct event *warning);
char *warning_sentence(struct names *names, const struct event *warning);

/* Empty if it is not known. */
char *thread_name(const struct graph *graph, const struct event *event);

/* NULL if the pattern has matched. */
char *unused_sentence(const struct pattern *pattern);

#endif
