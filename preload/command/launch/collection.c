#include "preload/command/launch/collection.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "preload/command/cli/json.h"
#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/profile/recording_set.h"

char *collection_start(void)
{
    const char *parent = getenv("TMPDIR");
    parent = parent && *parent ? parent : "/tmp";
    char *absolute = realpath(parent, NULL); /* The program may change its directory. */
    char *folder = absolute ? text_format("%s/ondeck-counters-XXXXXX", absolute) : NULL;
    if (!folder || !mkdtemp(folder)) {
        print_error("cannot make a temporary folder in '%s' (TMPDIR): %s", parent, strerror(errno));
        free(folder);
        folder = NULL;
    }
    free(absolute);
    return folder;
}

bool collection_read(const char *folder, struct totals *totals)
{
    struct recording_set set;
    bool whole = recording_set_load(&set, folder);
    *totals = (struct totals){.processes = set.process_count, .unrecorded = set.failure_count};
    memcpy(totals->awaited, set.awaited, sizeof totals->awaited);
    memcpy(totals->counters, set.counters, sizeof totals->counters);
    for (size_t i = 0; i < set.file_count; i++)
        totals->still_running += set.files[i].running;
    recording_set_free(&set);
    return whole;
}

void collection_remove(char *folder)
{
    DIR *listing = opendir(folder);
    /* A descendant that is still running may add a file meanwhile. */
    for (int pass = 0; listing && pass < 10 && rmdir(folder) != 0; pass++) {
        rewinddir(listing);
        for (const struct dirent *entry; (entry = readdir(listing));)
            unlinkat(dirfd(listing), entry->d_name, 0);
    }
    if (listing)
        closedir(listing);
    free(folder);
}

json_t *counters_json(const struct totals *totals)
{
    json_t *counters = json_object();
    for (int i = 0; i < OD_COUNTER_COUNT; i++)
        json_object_set_new(counters, od_counter_info[i].name, json_count(totals->counters[i]));
    return counters;
}
