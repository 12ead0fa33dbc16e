#include "preload/command/record/heartbeat.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "preload/command/cli/text.h"
#include "preload/command/launch/program.h"
#include "preload/command/profile/liveness.h"
#include "preload/recorder/format.h"

#define FIELD(name) ((off_t)offsetof(struct od_rec_header, name))

pid_t recording_pid(const char *name)
{
    char *rest = NULL;
    long pid = strtol(name, &rest, 10);
    if (*rest != '-' || pid <= 0 || pid > INT32_MAX)
        return 0;
    rest += 1 + strspn(rest + 1, "0123456789");
    return strcmp(rest, OD_REC_SUFFIX) == 0 ? (pid_t)pid : 0;
}

/* A descriptor for a recording whose process has not called exit, or -1. */
static int open_unfinished(const char *path, uint64_t *start_ticks)
{
    int file = open(path, O_RDWR | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    char magic[sizeof OD_REC_MAGIC] = "";
    uint32_t exited = 1;
    if (file >= 0 && pread(file, magic, sizeof magic - 1, 0) > 0 &&
        strcmp(magic, OD_REC_MAGIC) == 0 &&
        pread(file, start_ticks, sizeof *start_ticks, FIELD(start_ticks)) > 0 &&
        pread(file, &exited, sizeof exited, FIELD(exited)) > 0 && !exited)
        return file;
    if (file >= 0)
        close(file);
    return -1;
}

static int open_live(const char *folder, const char *name)
{
    pid_t pid = recording_pid(name);
    if (!pid || (kill(pid, 0) != 0 && errno == ESRCH))
        return -1;
    char *path = text_format("%s/%s", folder, name);
    uint64_t start_ticks = 0;
    int file = open_unfinished(path, &start_ticks);
    if (file >= 0 && !still_recording(path, (uint32_t)pid, start_ticks)) {
        close(file);
        file = -1;
    }
    free(path);
    return file;
}

bool recording_is_live(const char *folder, const char *name)
{
    int file = open_live(folder, name);
    if (file >= 0)
        close(file);
    return file >= 0;
}

static void stamp_and_close(int file)
{
    if (file < 0)
        return;
    uint64_t now = (uint64_t)now_ns();
    (void)!pwrite(file, &now, sizeof now, FIELD(alive_ns));
    close(file);
}

void stamp_living(const char *folder)
{
    DIR *listing = opendir(folder);
    if (!listing)
        return;
    for (const struct dirent *entry; (entry = readdir(listing));)
        stamp_and_close(open_live(folder, entry->d_name));
    closedir(listing);
}

void stamp_reaped(const char *folder, pid_t pid)
{
    char *last = NULL;
    for (unsigned serial = 0;; serial++) {
        char *path = text_format("%s/%d-%u" OD_REC_SUFFIX, folder, pid, serial);
        if (access(path, F_OK) != 0) {
            free(path);
            break;
        }
        free(last);
        last = path;
    }
    uint64_t start_ticks = 0;
    if (last)
        stamp_and_close(open_unfinished(last, &start_ticks));
    free(last);
}
