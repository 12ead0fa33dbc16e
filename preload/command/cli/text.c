#include "preload/command/cli/text.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#include "preload/command/cli/message.h"

char *text_format(const char *format, ...)
{
    char *text = NULL;
    va_list values;
    va_start(values, format);
    int length = vasprintf(&text, format, values);
    va_end(values);
    return must(length < 0 ? NULL : text);
}

/* The length of the character, or 0 if it is invalid. Not mbrtowc, which follows the locale. */
static size_t decode(const char *text, uint32_t *code)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    *code = bytes[0];
    if (*code < 0x80)
        return 1;
    if (*code < 0xc0 || *code >= 0xf8)
        return 0;
    size_t length = *code < 0xe0 ? 2 : *code < 0xf0 ? 3 : 4;
    *code &= 0x7fU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        *code = *code << 6 | (bytes[i] & 0x3fU);
    }
    bool surrogate = *code >= 0xd800 && *code <= 0xdfff;
    return *code < least[length] || *code > 0x10ffff || surrogate ? 0 : length;
}

static bool is_control(uint32_t code)
{
    return code < 0x20 || (code >= 0x7f && code <= 0x9f) || code == 0x61c || code == 0x200e ||
           code == 0x200f || (code >= 0x2028 && code <= 0x202e) ||
           (code >= 0x2066 && code <= 0x2069);
}

static char *escape(const char *text, bool keep_controls)
{
    char *result = must(malloc(strlen(text) * 4 + 1));
    char *end = result;
    while (*text) {
        uint32_t code = 0;
        size_t length = decode(text, &code);
        if (length && (keep_controls || !is_control(code))) {
            end = mempcpy(end, text, length);
            text += length;
        } else {
            /* The character's later bytes are invalid alone, so they come here too. */
            end += snprintf(end, sizeof "\\xNN", "\\x%02x", (unsigned char)*text++);
        }
    }
    *end = '\0';
    return result;
}

char *text_escape(const char *text)
{
    return escape(text, false);
}

char *text_to_utf8(const char *text)
{
    return escape(text, true);
}

/* Passes as many characters as fit in the columns, and returns how many columns they take. */
static size_t advance(const char **text, size_t columns)
{
    size_t used = 0;
    while (**text) {
        uint32_t code = 0;
        size_t length = decode(*text, &code);
        int known = wcwidth((wchar_t)code);
        size_t width = known < 0 ? 1 : (size_t)known;
        if (used + width > columns)
            break;
        used += width;
        *text += length ? length : 1;
    }
    return used;
}

size_t text_width(const char *escaped)
{
    return advance(&escaped, SIZE_MAX);
}

char *text_fit(const char *text, size_t columns)
{
    char *whole = text_escape(text);
    if (text_width(whole) <= columns)
        return whole;
    const char *end = whole;
    advance(&end, columns > 3 ? columns - 3 : 0);
    char *cut = text_format("%.*s...", (int)(end - whole), whole);
    free(whole);
    return cut;
}

static void print_shell_word(FILE *stream, const char *word)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                "0123456789_-+=.,/:@%";
    if (*word && !word[strspn(word, plain)]) {
        fputs(word, stream);
        return;
    }
    fputc('\'', stream);
    for (; *word; word++) {
        if (*word == '\'')
            fputs("'\\'", stream);
        fputc(*word, stream);
    }
    fputc('\'', stream);
}

char *text_shell_words(char *const *words)
{
    char *text = NULL;
    size_t length = 0;
    FILE *stream = must(open_memstream(&text, &length));
    for (char *const *word = words; *word; word++) {
        if (word != words)
            fputc(' ', stream);
        print_shell_word(stream, *word);
    }
    return must(fclose(stream) == 0 ? text : NULL);
}

void print_escaped(FILE *stream, const char *text)
{
    char *safe = text_escape(text);
    fputs(safe, stream);
    free(safe);
}

void print_wrapped(FILE *stream, const char *text, int indent, int width)
{
    int column = indent;
    while (*text) {
        int length = (int)strcspn(text, " \n");
        if (column > indent && column + 1 + length > width) {
            fprintf(stream, "\n%*s", indent, "");
            column = indent;
        }
        column += fprintf(stream, "%s%.*s", column > indent ? " " : "", length, text);
        text += length;
        if (*text == '\n') {
            fprintf(stream, "\n\n%*s", indent, "");
            column = indent;
        }
        text += *text != '\0';
    }
    fputc('\n', stream);
}
