/* Reads the tables that only a check has. A string that is returned is the cause of a failure. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_STEPS_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_STEPS_H

#include "preload/command/profile/recording.h"

char *steps_read(int file, const struct od_rec_header *header, struct steps *steps);

/* Once the other tables have been read. */
char *steps_check(struct recording *recording);

/* Only the claims, which is quick. False unless the file is a check and its process still runs. */
bool claims_of_living(const char *path, struct claims *claims);

#endif
