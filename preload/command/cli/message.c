#include "preload/command/cli/message.h"

#include <stdlib.h>

#include "preload/command/cli/style.h"
#include "preload/command/cli/text.h"

static bool status_shown;

void status_drawn(void)
{
    status_shown = true;
}

void erase_status(void)
{
    if (status_shown)
        fputs("\r\033[K", stderr);
    status_shown = false;
}

void out_of_memory(void)
{
    fputs("ondeck: out of memory\n", stderr);
    exit(EXIT_FAILURE);
}

void *must(void *allocated)
{
    if (!allocated)
        out_of_memory();
    return allocated;
}

void print_message(const char *label, const char *format, va_list values)
{
    char *raw = NULL;
    if (vasprintf(&raw, format, values) < 0)
        out_of_memory();
    char *safe = text_escape(raw);
    erase_status();
    if (*label)
        fprintf(stderr, "ondeck: %s%s:%s %s\n", style(stderr, STYLE_YELLOW), label,
                style(stderr, STYLE_PLAIN), safe);
    else
        fprintf(stderr, "ondeck: %s\n", safe);
    free(safe);
    free(raw);
}

#define DEFINE_PRINTER(name, label)                                                                \
    void name(const char *format, ...)                                                             \
    {                                                                                              \
        va_list values;                                                                            \
        va_start(values, format);                                                                  \
        print_message(label, format, values);                                                      \
        va_end(values);                                                                            \
    }

DEFINE_PRINTER(print_error, "")
DEFINE_PRINTER(print_warning, "warning")
DEFINE_PRINTER(print_note, "note")
