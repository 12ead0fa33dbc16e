#include "preload/command/top/page.h"

#include <stdarg.h>
#include <stdlib.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/style.h"
#include "preload/command/cli/text.h"

void page_add(struct page *page, enum tone tone, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    char *raw = NULL;
    if (vasprintf(&raw, format, values) < 0)
        out_of_memory();
    va_end(values);
    ARRAY_APPEND(page->lines, page->count,
                 (struct line){tone, pool_keep(&page->strings, text_escape(raw))});
    free(raw);
}

void page_print(const struct page *page)
{
    static const enum style styles[] = {
        [TONE_PLAIN] = STYLE_PLAIN, [TONE_HEADING] = STYLE_BOLD, [TONE_ALARM] = STYLE_RED};
    for (size_t i = 0; i < page->count; i++)
        printf("%s%s%s\n", style(stdout, styles[page->lines[i].tone]), page->lines[i].text,
               style(stdout, STYLE_PLAIN));
}

void page_free(struct page *page)
{
    free(page->lines);
    pool_free(&page->strings);
    *page = (struct page){0};
}
