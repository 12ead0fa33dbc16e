/* Lock classes: the locks that are one lock to a programmer, such as the shards of a cache. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_CLASSES_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_CLASSES_H

#include "preload/command/profile/lock.h"

/* Adds up the locks of each class, and names it. Returns the number of classes, which take the
 * place of the first locks. */
size_t merge_classes(struct lock *locks, size_t count, struct pool *pool);

#endif
