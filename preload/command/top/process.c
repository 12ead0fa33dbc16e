#include "preload/command/top/process.h"

#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/recorder/format.h"

enum {
    MAX_GENERATIONS = 64
};

static FILE *open_proc(long pid, const char *name)
{
    char path[128];
    snprintf(path, sizeof path, "/proc/%ld/%s", pid, name);
    return fopen(path, "re");
}

static bool ends_with(const char *text, const char *end)
{
    return strlen(text) >= strlen(end) && strcmp(text + strlen(text) - strlen(end), end) == 0;
}

char *mapped_recording(long pid)
{
    FILE *maps = open_proc(pid, "maps");
    if (!maps)
        return NULL;
    char *line = NULL;
    char *path = NULL;
    size_t size = 0;
    while (!path && getline(&line, &size, maps) > 0) {
        line[strcspn(line, "\n")] = '\0';
        const char *name = strchr(line, '/');
        if (name && strstr(line, " rw-s ") &&
            (ends_with(name, OD_REC_SUFFIX) || ends_with(name, OD_REC_SUFFIX " (deleted)")))
            /* A service or a container may have mounts of its own. */
            path = access(name, F_OK) == 0 || !ends_with(name, OD_REC_SUFFIX)
                       ? must(strdup(name))
                       : text_format("/proc/%ld/root%s", pid, name);
    }
    free(line);
    fclose(maps);
    errno = 0;
    return path;
}

static long status_number(long pid, const char *key)
{
    FILE *status = open_proc(pid, "status");
    long number = 0;
    char line[256];
    while (status && number == 0 && fgets(line, sizeof line, status))
        if (strncmp(line, key, strlen(key)) == 0)
            number = strtol(line + strlen(key), NULL, 10);
    if (status)
        fclose(status);
    return number;
}

long thread_count(long pid)
{
    return status_number(pid, "Threads:");
}

int generations_below(long pid, long ancestor)
{
    int generations = 0;
    for (; pid > 0 && pid != ancestor && generations < MAX_GENERATIONS; generations++)
        pid = status_number(pid, "PPid:");
    return pid == ancestor ? generations : 0;
}

char *thread_label(long pid, uint32_t tid)
{
    char name[64];
    snprintf(name, sizeof name, "task/%u/comm", tid);
    FILE *comm = open_proc(pid, name);
    size_t length = comm ? fread(name, 1, sizeof name, comm) : 0;
    if (comm)
        fclose(comm);
    if (length == 0)
        return text_format("%u (gone)", tid);
    return text_format("%u (%.*s)", tid, (int)length - 1, name);
}
