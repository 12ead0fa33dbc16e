#include "preload/command/compare/progress.h"

#include <math.h>
#include <stdlib.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/style.h"
#include "preload/command/cli/text.h"

enum {
    BAR_COLUMNS = 20
};

void progress_show(const char *label, size_t done, size_t total, double elapsed_ns)
{
    if (!is_terminal(stderr))
        return;
    long left = done ? lround(ceil(elapsed_ns / 1e9 / (double)done * (double)(total - done))) : 0;
    char *words = done ? text_format("%ld:%02ld left, %s", left / 60, left % 60, label)
                       : text_format("%s", label);
    /* A line that wraps cannot be redrawn. */
    int room = terminal_columns(stderr) - BAR_COLUMNS - 4;
    char *fitted = text_fit(words, room > 3 ? (size_t)room : 3);
    fprintf(stderr, "\r[%s", style(stderr, STYLE_CYAN));
    print_bar(stderr, (double)done / (double)total, BAR_COLUMNS);
    fprintf(stderr, "%s] %s\033[K", style(stderr, STYLE_PLAIN), fitted);
    status_drawn();
    free(fitted);
    free(words);
}
