#include "preload/command/profile/liveness.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "preload/command/cli/text.h"
#include "preload/recorder/format.h"

/* Fields of /proc/PID/stat, numbered as in proc(5). */
enum {
    STATE = 3,
    THREADS = 20,
    START_TICKS = 22
};

static const char *stat_field(const char *line, int number)
{
    /* The second field is the thread's name, which may hold anything. */
    const char *at = strrchr(line, ')');
    for (int field = 2; at && field < number; field++)
        at = strchr(at + 1, ' ');
    return at ? at + 1 : "";
}

static bool process_runs(uint32_t pid, uint64_t start_ticks)
{
    char line[1024] = {0};
    snprintf(line, sizeof line, "/proc/%u/stat", pid);
    FILE *file = fopen(line, "re");
    if (!file)
        return false;
    line[fread(line, 1, sizeof line - 1, file)] = '\0';
    fclose(file);
    /* A process whose first thread has left is a zombie too, while its others run. */
    bool dead = *stat_field(line, STATE) == 'Z' && strtol(stat_field(line, THREADS), NULL, 10) <= 1;
    return !dead && strtoull(stat_field(line, START_TICKS), NULL, 10) == start_ticks;
}

/* After exec, the process writes PID-(N+1) in place of PID-N. */
static bool has_successor(const char *path)
{
    const char *dash = strrchr(path, '-');
    if (!dash)
        return false;
    char *suffix = NULL;
    unsigned long number = strtoul(dash + 1, &suffix, 10);
    if (strcmp(suffix, OD_REC_SUFFIX) != 0)
        return false;
    char *next = text_format("%.*s-%lu%s", (int)(dash - path), path, number + 1, OD_REC_SUFFIX);
    bool exists = access(next, F_OK) == 0;
    free(next);
    return exists;
}

bool still_recording(const char *path, uint32_t pid, uint64_t start_ticks)
{
    return start_ticks && process_runs(pid, start_ticks) && !has_successor(path);
}
