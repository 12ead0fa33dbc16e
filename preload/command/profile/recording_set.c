#include "preload/command/profile/recording_set.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/profile/failures.h"

static void add_totals(struct recording_set *set, const struct recording *recording)
{
    for (int i = 0; i < OD_COUNTER_COUNT; i++)
        set->counters[i] += recording->counters[i];
    for (int i = 0; i < OD_REC_TABLE_COUNT; i++)
        add_capped(&set->dropped[i], recording->dropped[i]);
    add_capped(&set->dropped_waits, recording->dropped_waits);
    add_capped(&set->dropped_wait_ns, recording->dropped_wait_ns);
    bool *is_awaited = must(calloc(recording->count[OD_REC_LOCKS], sizeof *is_awaited));
    for (uint32_t id = 1; id < recording->count[OD_REC_WAITS]; id++)
        is_awaited[recording->waits[id].lock] = true;
    /* Backwards, since an rwlock's own entry comes before its readers'. */
    for (uint32_t id = recording->count[OD_REC_LOCKS]; --id > 0;) {
        const struct od_rec_lock *lock = &recording->locks[id];
        if (!lock->contended && !is_awaited[id])
            continue;
        if (lock->whole)
            is_awaited[lock->whole] = true;
        else
            set->awaited[lock->kind] += lock->folded ? lock->folded : 1;
    }
    free(is_awaited);
}

static void add_file(struct recording_set *set, const char *path, bool named_by_user)
{
    struct recording *recording = &set->files[set->file_count];
    char *cause = NULL;
    enum recording_status status = recording_load(recording, path, &cause);
    if (status == RECORDING_READ) {
        set->file_count++;
        add_totals(set, recording);
    } else if (status == RECORDING_UNWRITTEN && !named_by_user) {
        set->unwritten_files++;
        print_warning("skipping '%s': %s", path, cause);
    } else {
        set->bad_files++;
        print_error("cannot read '%s': %s", path, cause);
    }
    free(cause);
}

static int is_recording(const struct dirent *entry)
{
    const char *dot = strrchr(entry->d_name, '.');
    return dot && strcmp(dot, OD_REC_SUFFIX) == 0;
}

static int by_pid(const void *left, const void *right)
{
    const struct recording *a = left, *b = right;
    return (a->pid > b->pid) - (a->pid < b->pid);
}

static int by_start(const void *left, const void *right)
{
    const struct recording *a = left, *b = right;
    if (a->start_ns != b->start_ns)
        return a->start_ns < b->start_ns ? -1 : 1;
    return strverscmp(a->path, b->path);
}

static void order_files(struct recording_set *set)
{
    qsort(set->files, set->file_count, sizeof *set->files, by_pid);
    for (size_t i = 0; i < set->file_count; i++)
        set->process_count += i == 0 || set->files[i].pid != set->files[i - 1].pid;
    qsort(set->files, set->file_count, sizeof *set->files, by_start);
}

bool recording_set_load(struct recording_set *set, const char *path)
{
    struct dirent **entries = NULL;
    int count = scandir(path, &entries, is_recording, versionsort);
    *set = (struct recording_set){0};
    if (count < 0 && errno != ENOTDIR) {
        print_error("cannot read '%s': %s", path, strerror(errno));
        set->bad_files++;
        return false;
    }
    set->files = must(calloc(count > 0 ? (size_t)count : 1, sizeof *set->files));
    if (count < 0)
        add_file(set, path, true);
    for (int i = 0; i < count; i++) {
        const char *slash = path[strlen(path) - 1] == '/' ? "" : "/";
        char *file = text_format("%s%s%s", path, slash, entries[i]->d_name);
        add_file(set, file, false);
        free(file);
        free(entries[i]);
    }
    free(entries);
    order_files(set);
    set->failures = failures_load(path, &set->failure_count);
    return set->bad_files == 0;
}

void recording_set_free(struct recording_set *set)
{
    for (size_t i = 0; i < set->file_count; i++)
        recording_free(&set->files[i]);
    free(set->files);
    free(set->failures);
    *set = (struct recording_set){0};
}
