#include "preload/command/record/destination.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/futex/file.h"
#include "preload/command/profile/failures.h"
#include "preload/command/record/heartbeat.h"

struct contents {
    bool recordings;
    bool live;
    bool foreign;
};

static struct contents survey(const char *path)
{
    DIR *listing = opendir(path);
    struct contents contents = {.foreign = !listing};
    for (const struct dirent *entry; listing && (entry = readdir(listing));) {
        if (recording_pid(entry->d_name)) {
            contents.recordings = true;
            contents.live |= recording_is_live(path, entry->d_name);
        } else if (!strcmp(entry->d_name, FUTEX_FILE) || !strcmp(entry->d_name, FUTEX_DRAFT) ||
                   failure_from_name(entry->d_name, &(struct od_rec_failure){0})) {
            contents.recordings = true;
        } else if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0) {
            contents.foreign = true;
        }
    }
    if (listing)
        closedir(listing);
    return contents;
}

/* Each of these returns what stands in the way, or NULL. */
static const char *make_and_lock(struct destination *destination)
{
    const char *path = destination->path;
    destination->created = mkdir(path, 0700) == 0;
    struct stat status;
    if ((!destination->created && errno != EEXIST) || lstat(path, &status) != 0)
        return strerror(errno);
    if (S_ISLNK(status.st_mode))
        return "it is a symbolic link";
    if (!S_ISDIR(status.st_mode))
        return "it is a file, and a recording is a folder";
    if (!destination->created && status.st_uid != geteuid())
        return "it belongs to another user";
    if (destination->lock >= 0)
        close(destination->lock);
    destination->lock = open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (destination->lock < 0)
        return strerror(errno);
    if (flock(destination->lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return "another ondeck record is using it";
    return NULL;
}

static const char *move_aside(struct destination *destination)
{
    for (unsigned serial = 1;; serial++) {
        char *name = serial == 1 ? text_format("%s.old", destination->path)
                                 : text_format("%s.old.%u", destination->path, serial);
        struct stat status;
        if (lstat(name, &status) == 0) {
            free(name);
        } else if (rename(destination->path, name) == 0) {
            destination->earlier = name;
            return NULL;
        } else {
            free(name);
            return "it holds an earlier recording, which cannot be renamed";
        }
    }
}

static const char *claim(struct destination *destination)
{
    const char *obstacle = make_and_lock(destination);
    if (obstacle)
        return obstacle;
    struct contents contents = survey(destination->path);
    if (contents.live)
        return "a running process is still recording there";
    if (contents.foreign)
        return "it holds files that are not recordings; name a new or empty folder";
    if (contents.recordings &&
        ((obstacle = move_aside(destination)) || (obstacle = make_and_lock(destination))))
        return obstacle;
    fchmod(destination->lock, 0700);
    destination->absolute = realpath(destination->path, NULL);
    return destination->absolute && access(destination->path, W_OK) == 0 ? NULL : strerror(errno);
}

bool destination_claim(struct destination *destination, const char *path)
{
    /* With an ending of "/" or "/.", the kernel would follow a link. */
    char *bare = must(strdup(path));
    for (size_t end = strlen(bare); end > 1; bare[--end] = '\0')
        if (bare[end - 1] != '/' && (end == 2 || strcmp(bare + end - 2, "/.") != 0))
            break;
    *destination = (struct destination){.path = bare, .lock = -1};
    const char *obstacle = claim(destination);
    if (obstacle)
        print_error("cannot record to '%s': %s", path, obstacle);
    return !obstacle;
}

void destination_undo(struct destination *destination)
{
    if (destination->created && rmdir(destination->path) == 0 && destination->earlier &&
        rename(destination->earlier, destination->path) == 0) {
        free(destination->earlier);
        destination->earlier = NULL;
    }
}

void destination_free(struct destination *destination)
{
    if (destination->lock >= 0)
        close(destination->lock);
    free(destination->path);
    free(destination->absolute);
    free(destination->earlier);
}
