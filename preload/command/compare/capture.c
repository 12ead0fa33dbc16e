#include "preload/command/compare/capture.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"

enum {
    KEPT_BYTES = CAPTURE_MIB << 20,
    SHOWN_LINES = 10,
    SHOWN_COLUMNS = 200
};

int capture_open(void)
{
    int capture = memfd_create("ondeck-output", MFD_CLOEXEC);
    if (capture >= 0)
        fcntl(capture, F_SETFL,
              O_APPEND); /* Writers that share it must not overwrite each other. */
    return capture;
}

static off_t size_of(int capture)
{
    struct stat file;
    return fstat(capture, &file) == 0 ? file.st_size : 0;
}

void capture_trim(int capture)
{
    off_t excess = size_of(capture) - KEPT_BYTES;
    if (excess > 0)
        fallocate(capture, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 0, excess);
}

char *capture_read(int capture, size_t *length)
{
    off_t size = size_of(capture);
    off_t kept = size < KEPT_BYTES ? size : KEPT_BYTES;
    char *text = must(malloc((size_t)kept + 1));
    ssize_t got = pread(capture, text, (size_t)kept, size - kept);
    *length = got > 0 ? (size_t)got : 0;
    text[*length] = '\0';
    return text;
}

void capture_show(int capture, const char *heading)
{
    size_t length = 0;
    char *text = capture_read(capture, &length);
    while (length > 0 && text[length - 1] == '\n')
        text[--length] = '\0';
    char *start = text + length;
    for (int lines = 1; start > text && (start[-1] != '\n' || lines++ < SHOWN_LINES);)
        if (*--start == '\0' || *start == '\t')
            *start = ' ';
    if (length > 0)
        fprintf(stderr, "%s:\n", heading);
    for (const char *line; length > 0 && (line = strsep(&start, "\n"));) {
        char *safe = text_fit(line, SHOWN_COLUMNS);
        fprintf(stderr, "  | %s\n", safe);
        free(safe);
    }
    free(text);
}
