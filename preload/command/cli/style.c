#include "preload/command/cli/style.h"

#include <langinfo.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

bool is_terminal(FILE *stream)
{
    const char *term = getenv("TERM");
    return isatty(fileno(stream)) && !(term && strcmp(term, "dumb") == 0);
}

int terminal_columns(FILE *stream)
{
    struct winsize size;
    return ioctl(fileno(stream), TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col : 80;
}

bool colour_allowed(void)
{
    const char *refusal = getenv("NO_COLOR");
    return !refusal || !*refusal;
}

const char *style(FILE *stream, enum style which)
{
    static const char *const sequences[] = {
        [STYLE_PLAIN] = "\033[0m", [STYLE_BOLD] = "\033[1m",   [STYLE_DIM] = "\033[2m",
        [STYLE_RED] = "\033[31m",  [STYLE_GREEN] = "\033[32m", [STYLE_YELLOW] = "\033[33m",
        [STYLE_CYAN] = "\033[36m"};
    return colour_allowed() && is_terminal(stream) ? sequences[which] : "";
}

bool unicode_allowed(void)
{
    return strcmp(nl_langinfo(CODESET), "UTF-8") == 0;
}

void print_bar(FILE *stream, double fraction, int columns)
{
    static const char *const eighths[] = {" ", "▏", "▎", "▍", "▌", "▋", "▊", "▉", "█"};
    long left = fraction > 0 ? lround(fmax(1, fmin(fraction, 1) * columns * 8)) : 0;
    for (int i = 0; i < columns; i++) {
        long part = left > 8 ? 8 : left;
        fputs(unicode_allowed() ? eighths[part] : part >= 4 ? "#" : " ", stream);
        left -= part;
    }
}
