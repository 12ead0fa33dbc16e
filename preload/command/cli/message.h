/* Messages on standard error, one line each. All of a message is escaped, so any text may go in. */
#ifndef ONDECK_PRELOAD_COMMAND_CLI_MESSAGE_H
#define ONDECK_PRELOAD_COMMAND_CLI_MESSAGE_H

#include <stdarg.h>
#include <stdio.h>

/* Beside EXIT_SUCCESS and EXIT_FAILURE. The last three are as in env(1). */
enum {
    EXIT_USAGE = 2,
    EXIT_CANNOT_PREPARE = 125,
    EXIT_CANNOT_EXECUTE = 126,
    EXIT_NOT_FOUND = 127
};

void print_error(const char *format, ...) __attribute__((format(printf, 1, 2)));
void print_warning(const char *format, ...) __attribute__((format(printf, 1, 2)));
void print_note(const char *format, ...) __attribute__((format(printf, 1, 2)));
void print_message(const char *label, const char *format, va_list values)
    __attribute__((format(printf, 2, 0)));

/* Says that the terminal's last line shows progress, which the next message must erase. */
void status_drawn(void);
void erase_status(void);

_Noreturn void out_of_memory(void);

/* Wraps an allocation, and exits if it failed. */
void *must(void *allocated) __attribute__((returns_nonnull));

#endif
