#include "preload/command/check/suppressions.h"

#include <errno.h>
#include <fnmatch.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/profile/demangle.h"
#include "preload/command/profile/pool.h"

enum {
    MAX_BYTES = 1 << 20,
    MAX_ERRORS = 10
};

/* With those that editors and web pages leave unseen: no-break, zero-width, ideographic, the mark.
 */
static const char *const blanks[] = {" ",      "\t",     "\f",     "\v",     "\x1a", "\u00a0",
                                     "\u200b", "\u202f", "\u3000", "\ufeff", NULL};

static size_t blank_at(const char *text)
{
    for (const char *const *blank = blanks; *blank; blank++)
        if (strncmp(text, *blank, strlen(*blank)) == 0)
            return strlen(*blank);
    return 0;
}

/* A comment begins a word, since a lambda's name has a '#' in it. */
static char *strip(char *line)
{
    while (blank_at(line))
        line += blank_at(line);
    char *end = line;
    for (char *at = line; *at && !(*at == '#' && (at == line || at != end));) {
        size_t blank = blank_at(at);
        at += blank ? blank : 1;
        end = blank ? end : at;
    }
    *end = '\0';
    return line;
}

/* The rest return what is wrong, or NULL. */
static const char *read_prefix(struct pattern *pattern)
{
    static const struct {
        const char *word;
        unsigned sorts;
    } prefixes[] = {
        {"lock", LOCK_NAME}, {"function", FUNCTION_NAME}, {"deadlock", LOCK_NAME | FUNCTION_NAME}};
    size_t length = strspn(pattern->text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_");
    const char *colon = pattern->text + length;
    while (blank_at(colon))
        colon += blank_at(colon);
    if (!length || colon[0] != ':' || colon[1] == ':')
        return NULL;
    for (pattern->name = colon + 1; blank_at(pattern->name);)
        pattern->name += blank_at(pattern->name);
    for (size_t i = 0; i < sizeof prefixes / sizeof *prefixes; i++) {
        if (strlen(prefixes[i].word) == length &&
            strncasecmp(pattern->text, prefixes[i].word, length) == 0) {
            pattern->sorts = prefixes[i].sorts;
            return *pattern->name ? NULL : "no name follows the prefix";
        }
    }
    return "its prefix is not lock:, function: or deadlock:";
}

/* "[]" stands for itself, as in operator[]. */
static const char *make_glob(struct pattern *pattern)
{
    char *out = pattern->glob = must(calloc(2, strlen(pattern->name) + 1));
    for (const char *at = pattern->name; *at; *out++ = *at++) {
        if (*at == '\\' && !at[1])
            return "it ends with a backslash";
        if (*at == '\\')
            *out++ = *at++;
        else if (*at == '[' && at[1] == ']')
            *out++ = '\\';
        else if (*at == '[' && !strchr(at, ']'))
            return "a [ is not closed; write \\[ for the character itself";
    }
    return NULL;
}

static const char *compile(struct pattern *pattern)
{
    char *escaped = text_escape(pattern->name);
    bool is_text = strcmp(escaped, pattern->name) == 0;
    free(escaped);
    return is_text ? make_glob(pattern) : "it has a control character, or is not UTF-8";
}

static const char *add_line(struct suppressions *suppressions, struct pattern pattern, char *line)
{
    line = strip(line);
    if (!*line)
        return NULL;
    pattern.name = pattern.text = must(strdup(line));
    pattern.sorts = LOCK_NAME | FUNCTION_NAME;
    const char *error = read_prefix(&pattern);
    if (!error)
        error = compile(&pattern);
    ARRAY_APPEND(suppressions->items, suppressions->count, pattern);
    return error;
}

/* The text has a zero byte after its size. */
static bool add_lines(struct suppressions *suppressions, const char *path, char *text, size_t size)
{
    int errors = 0;
    const char *end = text + size;
    for (size_t number = 1; text < end && errors < MAX_ERRORS; number++) {
        char *stop = text;
        while (stop < end && *stop != '\n' && *stop != '\r')
            stop++;
        size_t returns = strspn(stop, "\r");
        char *next = stop + (stop[returns] == '\n' ? returns + 1 : 1);
        *stop = '\0';
        const char *error =
            strlen(text) < (size_t)(stop - text)
                ? "it has a zero byte"
                : add_line(suppressions, (struct pattern){.path = path, .line = number}, text);
        if (error)
            print_error("%s:%zu: cannot use the pattern '%.200s' on line %zu: %s", path, number,
                        strip(text), number, error);
        errors += error != NULL;
        text = next;
    }
    return errors == 0;
}

/* Windows's tools write UTF-16, as a rule with a mark. False if it is that, and broken. */
static bool to_utf8(char **text, size_t *size)
{
    const unsigned char *start = (const unsigned char *)*text;
    bool little = *size >= 2 && ((start[0] == 0xff && start[1] == 0xfe) || (start[0] && !start[1]));
    bool big = *size >= 2 && ((start[0] == 0xfe && start[1] == 0xff) || (!start[0] && start[1]));
    if (!little && !big)
        return true;
    iconv_t converter = iconv_open("UTF-8", little ? "UTF-16LE" : "UTF-16BE");
    if (converter == (iconv_t)-1)
        return false;
    size_t room = 2 * *size;
    char *converted = must(calloc(1, room + 1)), *out = converted, *in = *text;
    bool whole = iconv(converter, &in, size, &out, &room) != (size_t)-1;
    iconv_close(converter);
    free(*text);
    *text = converted;
    *size = (size_t)(out - converted);
    return whole;
}

bool suppressions_read(struct suppressions *suppressions, const char *path)
{
    char *text = must(calloc(1, MAX_BYTES + 2));
    FILE *file = fopen(path, "re");
    size_t size = file ? fread(text, 1, MAX_BYTES + 1, file) : 0;
    const char *error = !file || ferror(file) ? strerror(errno) : NULL;
    if (file)
        fclose(file);
    if (!error && size > MAX_BYTES)
        error = "it is larger than 1 MiB";
    if (!error && !to_utf8(&text, &size))
        error = "it begins as UTF-16 does, but is not; save it as UTF-8";
    if (error)
        print_error("cannot read the suppressions in '%s': %s", path, error);
    bool whole = !error && add_lines(suppressions, path, text, size);
    free(text);
    return whole;
}

/* The whole of it, or all that follows one of its scopes. */
static bool matches(const struct pattern *pattern, const char *name)
{
    for (const char *rest = name; rest; rest = (rest = strstr(rest, "::")) ? rest + 2 : NULL)
        if (strcmp(pattern->name, rest) == 0 || fnmatch(pattern->glob, rest, 0) == 0)
            return true;
    return false;
}

const struct pattern *suppressions_match(struct suppressions *suppressions, enum name_sort sort,
                                         const char *name)
{
    const struct pattern *first = NULL;
    char *brief = abridged_name(name);
    for (size_t i = 0; i < suppressions->count; i++) {
        struct pattern *pattern = &suppressions->items[i];
        if ((pattern->sorts & sort) && (matches(pattern, name) || matches(pattern, brief))) {
            pattern->has_matched = true;
            first = first ? first : pattern;
        }
    }
    free(brief);
    return first;
}

bool overwrites_suppressions(const char *path, const struct suppressions *suppressions)
{
    struct stat target, source;
    for (size_t i = 0; path && i < suppressions->count; i++) {
        if (stat(path, &target) == 0 && stat(suppressions->items[i].path, &source) == 0 &&
            S_ISREG(target.st_mode) && target.st_dev == source.st_dev &&
            target.st_ino == source.st_ino) {
            print_error("cannot write '%s': it holds the suppressions", path);
            return true;
        }
    }
    return false;
}

void suppressions_free(struct suppressions *suppressions)
{
    for (size_t i = 0; i < suppressions->count; i++) {
        free(suppressions->items[i].text);
        free(suppressions->items[i].glob);
    }
    free(suppressions->items);
}
