#include "preload/command/report/lines.h"

#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/text.h"
#include "preload/command/profile/demangle.h"
#include "preload/command/profile/naming.h"

enum {
    PLACE_WIDTH = 36
};

void print_line(FILE *stream, int indent, enum style look, char *text)
{
    char *fitted = text_fit(text, (size_t)(WIDTH - indent));
    fprintf(stream, "%*s%s%s%s\n", indent, "", style(stream, look), fitted,
            style(stream, STYLE_PLAIN));
    free(fitted);
    free(text);
}

void print_aside(FILE *stream, const char *text)
{
    char *escaped = text_escape(text);
    fputs(style(stream, STYLE_DIM), stream);
    print_wrapped(stream, escaped, 0, WIDTH);
    fputs(style(stream, STYLE_PLAIN), stream);
    free(escaped);
}

void print_name(FILE *stream, const char *name, size_t columns)
{
    char *escaped = text_escape(name);
    char *brief = text_width(escaped) > columns ? abridged_name(escaped) : NULL;
    const char *text = brief ? brief : escaped;
    if (text_width(text) > columns) {
        size_t length = strlen(text);
        text += length > 4 * columns ? length - 4 * columns : 0;
        while ((*text & 0xc0) == 0x80 || text_width(text) > columns - 3)
            text++;
        fputs("...", stream);
    }
    fputs(text, stream);
    free(brief);
    free(escaped);
}

void print_frame_line(FILE *stream, const struct frame *frame, size_t column)
{
    char *whole = frame_place(frame);
    char *place = text_fit(whole, PLACE_WIDTH);
    print_name(stream, frame->function, WIDTH - column - 2 - text_width(place));
    if (*place)
        fprintf(stream, "  %s%s%s", style(stream, STYLE_DIM), place, style(stream, STYLE_PLAIN));
    fputc('\n', stream);
    free(place);
    free(whole);
}
