/* What the test plugins export. Their imports bind as the flags of their dlopen say. */
#ifndef ONDECK_TESTS_DROPIN_PLUGINS_PLUGIN_H
#define ONDECK_TESTS_DROPIN_PLUGINS_PLUGIN_H

#include "tests/dropin/harness/calls.h"

extern const struct calls plugin_calls;

/* The plugin's constructor calls this, if the program exports it. */
void plugin_loading(const struct calls *calls);

void *plugin_open(const char *name, int flags);

#endif
