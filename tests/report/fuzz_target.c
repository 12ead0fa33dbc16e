#include "tests/report/fuzz_target.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/report/formats.h"

static void put(int file, const void *bytes, size_t size, size_t offset)
{
    if (pwrite(file, bytes, size, (off_t)offset) != (ssize_t)size)
        err(EXIT_FAILURE, "pwrite");
}

static int file_of(const uint8_t *input, size_t size)
{
    int file = memfd_create("recording", MFD_CLOEXEC);
    size_t head = size < FUZZ_HEADER_BYTES ? size : FUZZ_HEADER_BYTES;
    put(file, input, head, 0);
    put(file, input + head, size - head, sizeof(struct od_rec_header));
    /* So that no input leads the reader to some other process. */
    if (size > head)
        put(file, &(uint64_t){0}, sizeof(uint64_t), offsetof(struct od_rec_header, start_ticks));
    return file;
}

/* So that no input leads the symbolizer to a module outside the working directory. */
static void confine_paths(struct recording *recording)
{
    for (uint32_t id = 1; id < recording->count[OD_REC_MODULES]; id++)
        for (char *at = recording->modules[id].path; (at = strchr(at, '/'));)
            *at = '_';
}

static void require_text(char *report)
{
    for (char *line = NULL; (line = strsep(&report, "\n"));) {
        char *escaped = text_escape(line);
        if (strcmp(escaped, line) != 0)
            abort();
        free(escaped);
    }
}

static void write_all(const struct profile *profile, const struct view *view)
{
    static void (*const writers[])(FILE *, const struct profile *, const struct view *) = {
        write_text, write_json, write_folded, write_html, write_pprof};
    for (size_t i = 0; i < sizeof writers / sizeof *writers; i++) {
        char *report = NULL;
        size_t size = 0;
        FILE *stream = must(open_memstream(&report, &size));
        writers[i](stream, profile, view);
        fclose(stream);
        if (writers[i] == write_html && strstr(report, "<script"))
            abort();
        if (writers[i] != write_pprof && writers[i] != write_json)
            require_text(report);
        free(report);
    }
}

bool read_and_report(const uint8_t *input, size_t size)
{
    int file = file_of(input, size);
    char *path = text_format("/proc/self/fd/%d", file), *cause = NULL;
    struct recording recording;
    bool accepted = recording_load(&recording, path, &cause) == RECORDING_READ;
    if (accepted == (cause != NULL))
        abort();
    if (accepted) {
        confine_paths(&recording);
        struct recording_set set = {.files = &recording, .file_count = 1, .process_count = 1};
        memcpy(set.dropped, recording.dropped, sizeof set.dropped);
        struct symbolizer *symbolizer = symbolizer_new(NULL);
        struct profile profile;
        profile_build(&profile, &set, symbolizer,
                      &(struct profile_options){.group = recording.pid & 1});
        write_all(&profile, &(struct view){.depth = 2, .stacks = recording.pid % 3});
        profile_free(&profile);
        symbolizer_free(symbolizer);
        recording_free(&recording);
    }
    free(cause);
    free(path);
    close(file);
    return accepted;
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    read_and_report(input, size);
    return 0;
}
