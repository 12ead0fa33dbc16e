#include "preload/command/top/choice.h"

#include <dirent.h>
#include <stdlib.h>
#include <unistd.h>

#include "preload/command/top/process.h"
#include "preload/command/top/snapshot.h"

struct candidate {
    long pid;
    uint64_t wait_ns;
    long threads;
    int generations;
};

/* False if it is not recording. */
static bool weigh(struct candidate *candidate)
{
    char *path = mapped_recording(candidate->pid);
    if (!path)
        return false;
    struct snapshot snapshot;
    free(snapshot_take(&snapshot, path));
    candidate->wait_ns = lock_wait_ns(&snapshot);
    snapshot_free(&snapshot);
    free(path);
    candidate->threads = thread_count(candidate->pid);
    return true;
}

static bool is_threaded(const struct candidate *candidate)
{
    return candidate->wait_ns || candidate->threads > 1;
}

static bool is_better(const struct candidate *a, const struct candidate *b)
{
    if (a->wait_ns != b->wait_ns)
        return a->wait_ns > b->wait_ns;
    return a->threads != b->threads ? a->threads > b->threads : a->generations > b->generations;
}

struct choice choose_process(long pid)
{
    struct candidate best = {.pid = pid};
    if (!weigh(&best))
        best.pid = 0;
    bool settled = is_threaded(&best);
    size_t threaded = settled;
    DIR *proc = opendir("/proc");
    for (const struct dirent *entry; proc && (entry = readdir(proc));) {
        struct candidate next = {.pid = strtol(entry->d_name, NULL, 10)};
        next.generations = next.pid == getpid() ? 0 : generations_below(next.pid, pid);
        if (!next.generations || !weigh(&next))
            continue;
        threaded += is_threaded(&next);
        if (!settled && is_better(&next, &best))
            best = next;
    }
    if (proc)
        closedir(proc);
    return (struct choice){best.pid, is_threaded(&best), threaded - is_threaded(&best)};
}
