#include "preload/command/record/segment.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/shm.h>
#include <sys/stat.h>
#include <unistd.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/profile/recording.h"

#define NOT_ITS_USER                                                                               \
    "only its own user or root may record it, and only root once it has changed user"

/* The program may have segments of its own, which are only looked at. */
static bool is_recording(int id, size_t *size)
{
    struct shmid_ds status;
    if (shmctl(id, IPC_STAT, &status) != 0 || status.shm_segsz < sizeof(struct od_rec_header))
        return false;
    const struct od_rec_header *header = shmat(id, NULL, SHM_RDONLY);
    if ((intptr_t)header == -1)
        return false;
    bool found = memcmp(header->magic, OD_REC_MAGIC, sizeof header->magic) == 0 &&
                 (header->flags & OD_REC_STANDBY);
    shmdt(header);
    *size = status.shm_segsz;
    return found;
}

static bool shares_ipc(pid_t pid)
{
    char *path = text_format("/proc/%d/ns/ipc", pid);
    struct stat theirs, ours;
    bool differs = stat(path, &theirs) == 0 && stat("/proc/self/ns/ipc", &ours) == 0 &&
                   theirs.st_ino != ours.st_ino;
    free(path);
    return !differs;
}

/* In /proc/PID/maps, a segment's id stands in the place of the inode. Returns the obstacle. */
static const char *find(struct segment *segment, FILE *maps)
{
    const char *obstacle = "it has not loaded OnDeck; start it with 'ondeck run --standby'";
    bool loaded = false, records = false, refused = false;
    char *line = NULL;
    size_t room = 0;
    while (obstacle && getline(&line, &room, maps) > 0) {
        loaded |= strstr(line, "/libondeck") != NULL;
        records |= strstr(line, " rw-s ") && strstr(line, OD_REC_SUFFIX);
        char *inode = line;
        for (int field = 0; field < 4 && inode; field++)
            inode = strchr(inode + 1, ' ');
        if (!inode || !strstr(line, " rw-s 00000000 ") || !strstr(line, " /SYSV00000000"))
            continue;
        segment->id = (int)strtol(inode, NULL, 10);
        errno = 0;
        if (is_recording(segment->id, &segment->size))
            obstacle = NULL;
        refused |= errno == EACCES;
    }
    free(line);
    if (obstacle && records)
        return "it is recording already; see 'ondeck top'";
    if (obstacle && loaded)
        return refused ? NOT_ITS_USER : "it is not in standby; start it with ONDECK_STANDBY=1";
    return obstacle;
}

static const char *attach(struct segment *segment, pid_t pid)
{
    char *path = text_format("/proc/%d/maps", pid);
    FILE *maps = fopen(path, "re");
    int cause = errno;
    free(path);
    if (!maps)
        return cause == EACCES || cause == EPERM ? NOT_ITS_USER : strerror(cause);
    const char *obstacle = shares_ipc(pid)
                               ? find(segment, maps)
                               : "it has an IPC namespace of its own; run ondeck in its "
                                 "container, or under 'nsenter --ipc'";
    fclose(maps);
    if (obstacle)
        return obstacle;
    segment->header = shmat(segment->id, NULL, 0);
    if ((intptr_t)segment->header == -1)
        return errno == EACCES ? NOT_ITS_USER : strerror(errno);
    if (segment->header->version == OD_REC_VERSION && segment->header->file_size == segment->size)
        return NULL;
    segment_detach(segment);
    return "it runs another release of OnDeck; use that release's command";
}

bool segment_attach(struct segment *segment, pid_t pid)
{
    if (kill(pid, 0) != 0 && errno == ESRCH) {
        print_error("there is no process %d", pid);
        return false;
    }
    const char *obstacle = attach(segment, pid);
    if (obstacle)
        print_error("cannot record process %d: %s", pid, obstacle);
    return !obstacle;
}

void segment_detach(struct segment *segment)
{
    shmdt(segment->header);
}

bool segment_is_in_use(const struct segment *segment)
{
    struct shmid_ds status;
    return shmctl(segment->id, IPC_STAT, &status) == 0 && status.shm_nattch > 1;
}

static bool put(int file, const void *bytes, size_t size, uint64_t offset)
{
    for (size_t done = 0; done < size;) {
        ssize_t written =
            pwrite(file, (const char *)bytes + done, size - done, (off_t)(offset + done));
        if (written < 0)
            return false;
        done += (size_t)written;
    }
    return true;
}

/* In the order in which a live file is read, and with each count taken just before its table. */
static bool put_tables(int file, const struct segment *segment, struct od_rec_header *copy)
{
    for (size_t i = 0; i < OD_REC_TABLE_COUNT; i++) {
        struct od_rec_table *table = &copy->table[recording_table_order[i]];
        table->count = segment->header->table[recording_table_order[i]].count;
        uint64_t size = (uint64_t)table->count * table->entry_size;
        errno = EINVAL;
        if (table->offset > segment->size || size > segment->size - table->offset ||
            !put(file, (const char *)segment->header + table->offset, size, table->offset))
            return false;
    }
    return true;
}

/* A process that has not waited has not noticed the window, and its figures are an earlier one's.
 */
static void leave_empty(struct od_rec_header *copy)
{
    memset(&copy->counters, 0, sizeof copy->counters);
    copy->dropped_waits = copy->dropped_wait_ns = 0;
    for (int id = 0; id < OD_REC_TABLE_COUNT; id++)
        copy->table[id].count = 1;
}

static bool put_all(int file, const struct segment *segment, uint64_t until_ns)
{
    struct od_rec_header *copy = must(aligned_alloc(_Alignof(struct od_rec_header), sizeof *copy));
    memcpy(copy, segment->header, sizeof *copy);
    copy->window.until_ns = copy->alive_ns = until_ns;
    copy->window.asker = 0;
    copy->start_ticks = 0; /* Nobody is writing this file. */
    bool is_granted = copy->window.granted == copy->window.request;
    if (!is_granted)
        leave_empty(copy);
    bool whole = ftruncate(file, (off_t)segment->size) == 0 &&
                 (!is_granted || put_tables(file, segment, copy)) &&
                 put(file, copy, sizeof *copy, 0);
    int cause = errno;
    free(copy);
    errno = cause;
    return whole;
}

bool segment_save(const struct segment *segment, const char *path, uint64_t until_ns)
{
    int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    bool whole = file >= 0 && put_all(file, segment, until_ns);
    if (!whole)
        print_error("cannot write '%s': %s", path, strerror(errno));
    if (file >= 0)
        close(file);
    if (file >= 0 && !whole)
        unlink(path);
    return whole;
}
