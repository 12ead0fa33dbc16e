#include "preload/command/compare/escapes.h"

#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/message.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

enum {
    ESCAPE = '\033',
    SHIFT_OUT = '\016',
    SHIFT_IN = '\017'
};

static const char *past_bytes(const char *at, const char *end, char least, char most)
{
    while (at < end && *at >= least && *at <= most)
        at++;
    return at;
}

/* ECMA-48's three shapes. `at` is just after the escape character. */
static const char *past_sequence(const char *at, const char *end)
{
    if (at < end && *at && strchr("]PX^_", *at)) {
        /* A string, such as a title or a link. One that is never closed takes only its line. */
        while (at < end && *at != '\a' && *at != ESCAPE && *at != '\n')
            at++;
        return at + (at < end && *at == '\a');
    }
    if (at < end && *at == '[')
        at = past_bytes(at + 1, end, '0', '?');
    at = past_bytes(at, end, ' ', '/');
    return at + (at < end && *at >= '0' && *at <= '~');
}

char *without_escapes(const char *output, size_t length, size_t *kept)
{
    const char *at = output, *end = output + length;
    char *text = must(malloc(length + 1));
    *kept = 0;
    if (length >= strlen(BYTE_ORDER_MARK) && !memcmp(at, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)))
        at += strlen(BYTE_ORDER_MARK);
    while (at < end) {
        char byte = *at++;
        if (byte == ESCAPE) {
            const char *first = at;
            at = past_sequence(at, end);
            /* A counter that is redrawn in place must not run into its last value. */
            if (at - first > 1 && *first == '[' && strchr("ABCDEFGHf", at[-1]))
                text[(*kept)++] = at[-1] == 'C' || at[-1] == 'G' ? ' ' : '\r';
        } else if (byte != SHIFT_OUT && byte != SHIFT_IN) {
            text[(*kept)++] = byte;
        }
    }
    text[*kept] = '\0';
    return text;
}
