#include "preload/command/profile/perf_map.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/profile/pool.h"
#include "preload/command/profile/ranges.h"

enum {
    LONGEST_NAME = 1024,
    FILE_TIME_SLACK_SECONDS = 2
};

struct perf_map {
    struct ranges ranges; /* Each value is an index in names. */
    struct pool names;
};

/* Anyone can write to /tmp, and its files outlive their PIDs. */
static const char *reason_to_doubt(const struct stat *file, const struct recording *recording)
{
    struct stat own;
    if (file->st_uid != 0 && file->st_uid != geteuid() &&
        (stat(recording->path, &own) != 0 || file->st_uid != own.st_uid))
        return "it belongs to another user";
    if ((uint64_t)file->st_mtime + FILE_TIME_SLACK_SECONDS < recording->start_unix_ns / 1000000000)
        return "it is older than the recording";
    return NULL;
}

/* "START SIZE NAME", in hexadecimal. Where code has been replaced, the later line wins. */
static void add_line(struct perf_map *map, const char *line)
{
    char *size_at = NULL, *name = NULL;
    uint64_t start = strtoull(line, &size_at, 16), size = strtoull(size_at, &name, 16);
    if (*size_at != ' ' || *name != ' ')
        return;
    name += strspn(name, " ");
    size_t length = strcspn(name, "\r\n");
    if (!length)
        return;
    ranges_add(&map->ranges, start, start + size, map->names.count, (int)map->names.count);
    pool_keep(&map->names, strndup(name, length < LONGEST_NAME ? length : LONGEST_NAME));
}

/* Frees the path. */
static struct perf_map *read_map(char *path, const struct recording *recording, bool shared,
                                 char **warning)
{
    struct stat status;
    if (*warning || stat(path, &status) != 0) {
        free(path);
        return NULL;
    }
    const char *cause = !S_ISREG(status.st_mode) ? "it is not a regular file"
                        : shared                 ? reason_to_doubt(&status, recording)
                                                 : NULL;
    FILE *file = cause ? NULL : fopen(path, "re");
    if (!file)
        *warning =
            text_format("not naming JIT code from '%s': %s", path, cause ? cause : strerror(errno));
    free(path);
    if (!file)
        return NULL;
    struct perf_map *map = must(calloc(1, sizeof *map));
    char *line = NULL;
    for (size_t size = 0; getline(&line, &size, file) > 0;)
        add_line(map, line);
    free(line);
    fclose(file);
    ranges_sort(&map->ranges);
    return map;
}

struct perf_map *perf_map_open(const struct recording *recording, const char *directory,
                               char **warning)
{
    uint32_t pid = recording->pid;
    struct perf_map *map = NULL;
    if (directory)
        map = read_map(text_format("%s/perf-%u.map", directory, pid), recording, false, warning);
    /* A service may have a /tmp of its own. */
    if (!map && recording->running)
        map = read_map(text_format("/proc/%u/root/tmp/perf-%u.map", pid, pid), recording, true,
                       warning);
    return map ? map : read_map(text_format("/tmp/perf-%u.map", pid), recording, true, warning);
}

void perf_map_close(struct perf_map *map)
{
    if (!map)
        return;
    free(map->ranges.items);
    pool_free(&map->names);
    free(map);
}

const char *perf_map_name(const struct perf_map *map, uint64_t address)
{
    const struct range *range = map ? ranges_find_highest(&map->ranges, address) : NULL;
    return range ? map->names.blocks[range->value] : NULL;
}
