#include "preload/command/profile/recording.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/profile/check.h"
#include "preload/command/profile/liveness.h"
#include "preload/command/profile/present.h"
#include "preload/command/profile/steps.h"

const char *const recording_table_names[OD_REC_TABLE_COUNT] = {
    [OD_REC_MODULES] = "modules", [OD_REC_LOCKS] = "locks",     [OD_REC_STACKS] = "stacks",
    [OD_REC_FRAMES] = "frames",   [OD_REC_CHARGES] = "charges", [OD_REC_WAITS] = "waits",
    [OD_REC_THREADS] = "threads"};

/* Those that refer to others come first. Waits are the exception: if they came before locks, a wait
 * that ended in between would count twice. */
const enum od_rec_table_id recording_table_order[OD_REC_TABLE_COUNT] = {
    OD_REC_CHARGES, OD_REC_LOCKS,  OD_REC_WAITS,  OD_REC_THREADS,
    OD_REC_STACKS,  OD_REC_FRAMES, OD_REC_MODULES};

/* Each function that returns a string returns the cause of its failure, or NULL. */

char *read_exactly(int file, void *buffer, size_t size, uint64_t offset)
{
    for (size_t done = 0; done < size;) {
        ssize_t got = pread(file, (char *)buffer + done, size - done, (off_t)(offset + done));
        if (got == 0)
            return text_format("truncated while it was being read");
        if (got < 0 && errno != EINTR)
            return text_format("%s", strerror(errno));
        done += got > 0 ? (size_t)got : 0;
    }
    return NULL;
}

static void *allocate_aligned(size_t size, size_t alignment)
{
    size_t rounded = (size + alignment - 1) / alignment * alignment;
    return memset(must(aligned_alloc(alignment, rounded)), 0, rounded);
}

/* The count is read afresh, so that it covers every id in the tables that were copied before. */
static void *read_table(int file, const struct od_rec_header *header, enum od_rec_table_id id,
                        struct recording *recording, char **cause)
{
    if (!header_has_table(header, id)) {
        recording->count[id] = 1;
        return allocate_aligned(table_entry_size(id, OD_REC_VERSION), _Alignof(struct od_rec_wait));
    }
    const struct od_rec_table *table = &header->table[id];
    size_t count_at = (size_t)((const char *)&table->count - (const char *)header);
    uint32_t count = 0;
    if (*cause || (*cause = read_exactly(file, &count, sizeof count, count_at)))
        return NULL;
    if (count > table->capacity && count > 1) {
        *cause = text_format("corrupt: it counts %u %s, with room for %u", count,
                             recording_table_names[id], table->capacity);
        return NULL;
    }
    count = count ? count : 1;
    size_t size = table_entry_size(id, OD_REC_VERSION),
           stored = table_entry_size(id, header->version);
    char *entries = allocate_aligned(count * size, _Alignof(struct od_rec_wait));
    *cause = read_exactly(file, entries + stored, (count - 1) * stored, table->offset + stored);
    /* An older version's entry is the beginning of today's. */
    for (size_t i = count; stored < size && i-- > 0;) {
        memmove(entries + i * size, entries + i * stored, stored);
        memset(entries + i * size + stored, 0, size - stored);
    }
    recording->count[id] = count;
    recording->dropped[id] = table->dropped;
    return entries;
}

static char *read_tables(int file, const struct od_rec_header *header, struct recording *recording)
{
    char *cause = header->flags & OD_REC_CHECK ? steps_read(file, header, &recording->steps) : NULL;
    void *tables[OD_REC_TABLE_COUNT];
    for (size_t i = 0; i < OD_REC_TABLE_COUNT; i++) {
        enum od_rec_table_id id = recording_table_order[i];
        tables[id] = read_table(file, header, id, recording, &cause);
    }
    recording->modules = tables[OD_REC_MODULES];
    recording->locks = tables[OD_REC_LOCKS];
    recording->stacks = tables[OD_REC_STACKS];
    recording->frames = tables[OD_REC_FRAMES];
    recording->charges = tables[OD_REC_CHARGES];
    recording->waits = tables[OD_REC_WAITS];
    recording->threads = tables[OD_REC_THREADS];
    if (!cause && !(cause = check_tables(recording, header)) && !(cause = steps_check(recording)))
        settle_present(recording);
    return cause;
}

static void keep_to_window(struct recording *recording, const struct od_rec_window *window)
{
    if (window->until_ns && window->until_ns < recording->end_ns)
        recording->end_ns =
            window->until_ns > recording->start_ns ? window->until_ns : recording->start_ns;
    if (window->from_ns <= recording->start_ns)
        return;
    uint64_t from = window->from_ns < recording->end_ns ? window->from_ns : recording->end_ns;
    recording->is_window = true;
    recording->start_unix_ns += from - recording->start_ns;
    recording->start_ns = from;
}

static void take_header(struct recording *recording, const struct od_rec_header *header)
{
    recording->command = must(strdup(header_command(header)));
    recording->version = header->version;
    recording->flags = header->flags;
    recording->pid = header->pid;
    recording->parent_pid = header->parent_pid;
    recording->exited = header->exited != 0;
    recording->start_ns = header->start_ns;
    recording->start_unix_ns = header->start_unix_ns;
    recording->end_ns = header->alive_ns > header->start_ns ? header->alive_ns : header->start_ns;
    recording->dropped_waits = header->dropped_waits;
    recording->dropped_wait_ns = header->dropped_wait_ns;
    for (uint32_t i = 0; i < OD_COUNTER_COUNT && i < header->counter_count; i++)
        recording->counters[i] = od_counter_total(&header->counters, (enum od_counter)i);

    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    uint64_t now_ns = (uint64_t)clock.tv_sec * 1000000000 + (uint64_t)clock.tv_nsec;
    recording->running = !recording->exited && now_ns >= recording->end_ns &&
                         still_recording(recording->path, header->pid, header->start_ticks);
    if (recording->running)
        recording->end_ns = now_ns;
    if (header->version > 1 && !(header->flags & OD_REC_CHECK))
        keep_to_window(recording, &header->window);
}

static enum recording_status read_file(int file, struct recording *recording,
                                       struct od_rec_header *header, char **cause)
{
    struct stat status;
    if (fstat(file, &status) != 0 || !S_ISREG(status.st_mode)) {
        *cause = text_format("not an OnDeck recording: it is not a regular file");
        return RECORDING_BAD;
    }
    uint64_t size = (uint64_t)status.st_size;
    if ((*cause = read_exactly(file, header, size < sizeof *header ? size : sizeof *header, 0)))
        return RECORDING_BAD;
    if (header_is_unwritten(header)) {
        *cause = text_format("empty: it was truncated, its disk was full, or its process has only "
                             "just begun");
        return RECORDING_UNWRITTEN;
    }
    /* The writer may have sized the file and published the header since the first look. */
    if (size >= sizeof *header && fstat(file, &status) == 0)
        size = (uint64_t)status.st_size;
    if ((*cause = check_header(header, size)))
        return RECORDING_BAD;
    take_header(recording, header);
    *cause = read_tables(file, header, recording);
    return *cause ? RECORDING_BAD : RECORDING_READ;
}

enum recording_status recording_load(struct recording *recording, const char *path, char **cause)
{
    *recording = (struct recording){0};
    /* O_NONBLOCK, or a FIFO would stop the command here. */
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    if (file < 0) {
        *cause = text_format("%s", strerror(errno));
        return RECORDING_BAD;
    }
    recording->path = must(strdup(path));
    struct od_rec_header *header = allocate_aligned(sizeof *header, _Alignof(struct od_rec_header));
    enum recording_status status = read_file(file, recording, header, cause);
    free(header);
    close(file);
    if (status != RECORDING_READ)
        recording_free(recording);
    return status;
}

void recording_free(struct recording *recording)
{
    free(recording->path);
    free(recording->command);
    free(recording->modules);
    free(recording->locks);
    free(recording->stacks);
    free(recording->frames);
    free(recording->charges);
    free(recording->waits);
    free(recording->threads);
    free(recording->holdings);
    free(recording->steps.items);
    free(recording->steps.claims.items);
    *recording = (struct recording){0};
}

uint64_t recording_frame_at(const struct recording *recording, uint64_t address)
{
    /* The last, because a later module may stand where an unloaded one did. */
    for (uint32_t id = recording->count[OD_REC_MODULES] - 1; id > 0; id--) {
        const struct od_rec_module *module = &recording->modules[id];
        if (module->start <= address && address < module->end)
            return od_rec_frame(id, address - module->bias);
    }
    return od_rec_frame(0, address);
}
