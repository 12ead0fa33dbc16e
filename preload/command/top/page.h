/* Lines of text, to be printed or drawn. */
#ifndef ONDECK_PRELOAD_COMMAND_TOP_PAGE_H
#define ONDECK_PRELOAD_COMMAND_TOP_PAGE_H

#include <stddef.h>

#include "preload/command/profile/pool.h"

enum tone {
    TONE_PLAIN,
    TONE_HEADING,
    TONE_ALARM
};

struct line {
    enum tone tone;
    const char *text; /* Escaped. */
};

/* All zero is an empty page. */
struct page {
    struct line *lines;
    size_t count;
    struct pool strings;
};

/* Any text may go in. */
void page_add(struct page *page, enum tone tone, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

void page_print(const struct page *page);
void page_free(struct page *page);

#endif
