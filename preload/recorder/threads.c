#include "preload/recorder/threads.h"

#include <string.h>
#include <sys/prctl.h>

#include "core/platform/syscall.h"
#include "preload/recorder/index.h"

/* Past this, threads share an entry for each name, so that one thread for each request still fits.
 */
enum {
    MAX_SINGLES = OD_MAX_THREADS / 2,
    LAST_BY_NAME = OD_MAX_THREADS - 64
};

static void read_name(uint64_t name[2])
{
    name[0] = name[1] = 0;
    od_syscall(SYS_prctl, PR_GET_NAME, (long)name, 0, 0, 0, 0);
}

static uint64_t hash_of(const uint64_t name[2])
{
    return od_mix(od_mix(OD_INDEX_THREAD, name[0]), name[1]);
}

uint32_t od_thread_add(uint32_t tid)
{
    uint64_t name[2];
    read_name(name);
    uint32_t used = od_file_count(OD_REC_THREADS);
    bool shares = used >= MAX_SINGLES;
    if (used >= LAST_BY_NAME && !od_index_find(hash_of(name)))
        name[0] = name[1] = 0;
    uint32_t id = shares ? od_index_find(hash_of(name)) : 0;
    if (id == 0) {
        if ((id = od_file_append(OD_REC_THREADS, 1)) == 0)
            return 0;
        struct od_rec_thread *thread = od_entry(OD_REC_THREADS, id);
        thread->tid = shares ? 0 : tid;
        memcpy(thread->name, name, sizeof thread->name);
        if (shares)
            od_index_add(hash_of(name), id);
    }
    atomic_fetch_add(&((struct od_rec_thread *)od_entry(OD_REC_THREADS, id))->threads, 1);
    return id;
}

void od_thread_rename(uint32_t id)
{
    struct od_rec_thread *thread = od_entry(OD_REC_THREADS, id);
    if (!thread->tid)
        return;
    uint64_t name[2];
    read_name(name);
    if (name[0])
        memcpy(thread->name, name, sizeof thread->name);
}

void od_threads_clear_figures(void)
{
    size_t first = offsetof(struct od_rec_thread, contended);
    for (uint32_t id = 1; id < od_file_count(OD_REC_THREADS); id++)
        memset((char *)od_entry(OD_REC_THREADS, id) + first, 0,
               sizeof(struct od_rec_thread) - first);
}
