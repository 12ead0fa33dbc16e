#include "preload/command/cli/output.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"

static mode_t new_file_mode(void)
{
    mode_t mask = umask(0);
    umask(mask);
    return 0666 & ~mask;
}

/* As with /dev/stdout, when the shell has sent that stream to a file. */
static FILE *standard_stream_to(const struct stat *file)
{
    FILE *const streams[] = {stdout, stderr};
    for (size_t i = 0; i < 2; i++) {
        struct stat other;
        if (fstat(fileno(streams[i]), &other) == 0 && other.st_dev == file->st_dev &&
            other.st_ino == file->st_ino)
            return streams[i];
    }
    return NULL;
}

static void forget_draft(struct output *output)
{
    free(output->draft);
    free(output->target);
    output->draft = output->target = NULL;
}

static void open_draft(struct output *output, const struct stat *existing)
{
    output->target = existing ? realpath(output->path, NULL) : strdup(output->path);
    if (!output->target)
        return;
    output->draft = text_format("%s.XXXXXX", output->target);
    int file = mkostemp(output->draft, O_CLOEXEC);
    if (file < 0) {
        forget_draft(output);
        return;
    }
    /* Neither works on every file system, and the result matters more. */
    if (existing)
        (void)!fchown(file, existing->st_uid, existing->st_gid);
    fchmod(file, existing ? existing->st_mode & 0777 : new_file_mode());
    output->stream = must(fdopen(file, "w"));
}

bool output_open(struct output *output, const char *path, FILE *fallback)
{
    struct stat file;
    *output = (struct output){0};
    if (!path || strcmp(path, "-") == 0) {
        output->stream = path ? stdout : fallback;
        return true;
    }
    bool exists = stat(path, &file) == 0;
    if (exists && (output->stream = standard_stream_to(&file)))
        return true;

    output->path = path;
    if (exists && S_ISREG(file.st_mode) && access(path, W_OK) == 0)
        open_draft(output, &file);
    else if (*path && lstat(path, &file) != 0)
        open_draft(output, NULL);
    if (!output->stream)
        output->stream = fopen(path, "we");
    if (!output->stream)
        print_error("cannot write '%s': %s", path, strerror(errno));
    return output->stream != NULL;
}

bool output_close(struct output *output)
{
    bool written = fflush(output->stream) == 0 && !ferror(output->stream);
    int cause = errno;
    if (output->path && fclose(output->stream) != 0 && written) {
        written = false;
        cause = errno;
    }
    if (written && output->draft && rename(output->draft, output->target) != 0) {
        written = false;
        cause = errno;
    }
    if (!written && output->draft)
        unlink(output->draft);
    if (!written && output->path)
        print_error("cannot write '%s': %s", output->path, strerror(cause));
    else if (!written)
        print_error("cannot write the output: %s", strerror(cause));
    forget_draft(output);
    return written;
}

void output_discard(struct output *output)
{
    if (output->path)
        fclose(output->stream);
    if (output->draft)
        unlink(output->draft);
    forget_draft(output);
}
