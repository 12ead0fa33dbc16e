/* Debug files from debuginfod servers, for a user who asks. The client library is optional. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_DEBUGINFOD_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_DEBUGINFOD_H

#include "preload/command/profile/recording.h"

/* Names the servers. libdw, too, asks them for what it lacks whenever this is set. */
#define DEBUGINFOD_VARIABLE "DEBUGINFOD_URLS"

bool debuginfod_is_installed(void);

/* An open file and its path, to be freed; or a negated error number. */
int debuginfod_fetch(const struct od_rec_module *module, char **path);

#endif
