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
    char *brief = strlen(name) > LONG_NAME ? without_template_arguments(name) : NULL;
    html_text(stream, brief ? brief : name);
    free(brief);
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
