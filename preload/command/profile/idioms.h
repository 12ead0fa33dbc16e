/* What a demangled name says of its function or variable, by the habits of C and C++. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_IDIOMS_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_IDIOMS_H

#include <stdbool.h>

bool names_a_wrapper(const char *function); /* std::mutex::lock */
bool names_a_maker(const char *function);   /* uv_mutex_init */
bool names_any_lock(const char *variable);  /* g_mutex */

#endif
