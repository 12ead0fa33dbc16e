/* A semaphore need have no holder, so each post is charged with the wait that ran up since the last
 * one. */
#ifndef ONDECK_PRELOAD_RECORDER_POSTS_H
#define ONDECK_PRELOAD_RECORDER_POSTS_H

#include "shim/observer.h"

/* Around a wait. Times are od_quick_ns(). */
void od_posts_await(const void *semaphore, uint64_t now);
void od_posts_leave(const void *semaphore, uint64_t now);

/* A member of od_observer. */
void od_posts_posted(const struct od_subject *semaphore, const struct od_site *site, void *caller);

#endif
