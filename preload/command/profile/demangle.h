/* Symbols as their programmer wrote them. The caller frees each result. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_DEMANGLE_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_DEMANGLE_H

/* Without parameters, symbol version or the compiler's suffixes, such as ".cold". */
char *demangle(const char *symbol);

/* A demangled name with "<>" for each list of template arguments. */
char *without_template_arguments(const char *name);

/* For a reader with little room: without template arguments, parameters or unnamed scopes, but with
 * the lambda that a std::thread or std::function runs. */
char *abridged_name(const char *name);

#endif
