/* Folded stacks, for flame graph tools: "lock;outer;inner NANOSECONDS". */
#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/text.h"
#include "preload/command/report/paths.h"

/* The format has no quoting, so a name must hold no semicolon and not seem to end in a count. */
static void print_folded_name(FILE *stream, const char *name)
{
    char *escaped = text_escape(name);
    for (const char *at = escaped; *at; at++) {
        if (*at == ';' || (*at == ' ' && !at[1 + strspn(at + 1, "0123456789.")]))
            fprintf(stream, "\\x%02x", *at);
        else
            fputc(*at, stream);
    }
    free(escaped);
}

void write_folded(FILE *stream, const struct profile *profile, const struct view *view)
{
    struct pool pool = {0};
    struct ranking ranking = exported(profile, view, view->stacks);
    struct paths paths = view->stacks == STACKS_FUTEXES
                             ? paths_of_futexes(&profile->futexes, view, &pool)
                             : paths_collect(ranking, view->stacks);
    for (size_t i = 0; i < paths.count; i++) {
        const struct path *path = &paths.items[i];
        for (size_t j = 0; j < path->depth; j++) {
            print_folded_name(stream, path->names[j]);
            fputc(j + 1 < path->depth ? ';' : ' ', stream);
        }
        fprintf(stream, "%ju\n", (uintmax_t)path->wait_ns);
    }
    paths_free(&paths);
    free(ranking.locks);
    pool_free(&pool);
}
