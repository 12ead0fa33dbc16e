#include "preload/command/report/markup.h"

#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/figure.h"
#include "preload/command/cli/text.h"
#include "preload/command/profile/demangle.h"

enum {
    LONG_NAME = 60,
    BUCKETS_PER_LABEL = 3
};

void html_text(FILE *stream, const char *text)
{
    static const char special[] = "&<>\"'";
    static const char *const entities[] = {"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"};
    char *escaped = text_escape(text);
    for (const char *at = escaped; *at; at++) {
        const char *found = strchr(special, *at);
        if (found)
            fputs(entities[found - special], stream);
        else
            fputc(*at, stream);
    }
    free(escaped);
}

void html_name(FILE *stream, const char *name)
{
    char *brief = strlen(name) > LONG_NAME ? abridged_name(name) : NULL;
    html_text(stream, brief ? brief : name);
    free(brief);
}

void html_code(FILE *stream, const char *name)
{
    fputs("<code title=\"", stream);
    html_text(stream, name);
    fputs("\">", stream);
    html_name(stream, name);
    fputs("</code>", stream);
}

static void print_paragraph(FILE *stream, const char *opening, const char *text)
{
    fputs(opening, stream);
    html_text(stream, text);
    fputs("</p>\n", stream);
}

void html_note(FILE *stream, char *text)
{
    print_paragraph(stream, "<p class=\"note\">", text);
    free(text);
}

void html_command(FILE *stream, const char *command)
{
    print_paragraph(stream, "<p class=\"command\">", command);
}

void html_warnings(FILE *stream, const struct profile *profile)
{
    for (size_t i = 0; i < profile->warning_count; i++)
        print_paragraph(stream, "<p class=\"warning\"><b>Warning:</b> ", profile->warnings[i]);
    if (profile->hint)
        print_paragraph(stream, "<p class=\"note\">", profile->hint);
}

void html_begin(FILE *stream, const char *heading, const char *subject)
{
    fprintf(stream,
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
            "<meta http-equiv=\"Content-Security-Policy\" "
            "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
            "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
            "<title>%s: ",
            heading);
    html_text(stream, subject);
    fprintf(stream, "</title>\n<style>\n%s</style>\n</head>\n<body>\n<h1>%s</h1>\n", page_style,
            heading);
}

void html_end(FILE *stream, const char *note)
{
    html_note(stream, text_format("%s Made by OnDeck " ONDECK_VERSION ".", note));
    fputs("</body>\n</html>\n", stream);
}

void html_histogram(FILE *stream, const struct lock *lock, unsigned first, unsigned end, bool small)
{
    uint64_t most = 0;
    for (unsigned i = first; i < end; i++)
        most = lock->histogram[i] > most ? lock->histogram[i] : most;
    fprintf(stream, "<div class=\"histogram %s\" role=\"img\" aria-label=\"Histogram of waits\">",
            small ? "small" : "large");
    for (unsigned i = first; i < end; i++) {
        struct figure from = figure_time((double)bucket_start_ns(i));
        fprintf(stream, "<div title=\"%s to %s: %s\">", from.text,
                i + 1 < OD_REC_BUCKETS ? figure_time((double)bucket_start_ns(i + 1)).text : "any",
                figure_count(lock->histogram[i]).text);
        if (lock->histogram[i])
            fprintf(stream, "<i style=\"height:%.1f%%\"><b>%s</b></i>",
                    100 * share_of(lock->histogram[i], most),
                    small ? "" : figure_short((double)lock->histogram[i]).text);
        if (!small && (i - first) % BUCKETS_PER_LABEL == 0)
            fprintf(stream, "<span>%s</span>", from.text);
        fputs("</div>", stream);
    }
    fputs("</div>\n", stream);
}
