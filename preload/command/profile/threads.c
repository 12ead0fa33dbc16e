#include "preload/command/profile/threads.h"

#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/message.h"

static void take_threads(struct thread *threads, const struct recording *recording)
{
    for (uint32_t id = 1; id < recording->count[OD_REC_THREADS]; id++) {
        const struct od_rec_thread *entry = &recording->threads[id];
        threads[id] = (struct thread){.pid = recording->pid,
                                      .tid = entry->tid,
                                      .count = entry->threads,
                                      .contended = entry->contended,
                                      .wait_ns = entry->wait_ns,
                                      .idle_waits = entry->idle_waits,
                                      .idle_ns = entry->idle_ns,
                                      .wakeup_ns = entry->wakeup_ns};
        memcpy(threads[id].name, entry->name, sizeof entry->name);
    }
    for (uint32_t id = 1; id < recording->count[OD_REC_WAITS]; id++) {
        const struct od_rec_wait *wait = &recording->waits[id];
        if (!wait->lock || !wait->thread)
            continue;
        struct thread *thread = &threads[wait->thread];
        bool is_lock = od_kind_is_lock(recording->locks[wait->lock].kind);
        add_capped(is_lock ? &thread->contended : &thread->idle_waits, 1);
        add_capped(is_lock ? &thread->wait_ns : &thread->idle_ns, time_waited(recording, wait));
    }
}

static void take_shares(struct thread *threads, const struct lock *lock)
{
    for (size_t i = 0; i < lock->share_count; i++) {
        const struct share *share = &lock->shares[i];
        struct thread *thread = &threads[share->thread];
        if (!thread->lock_count || thread->locks[thread->lock_count - 1].lock != lock)
            ARRAY_APPEND(thread->locks, thread->lock_count, (struct thread_lock){.lock = lock});
        add_capped(&thread->locks[thread->lock_count - 1].contended, share->contended);
        add_capped(&thread->locks[thread->lock_count - 1].wait_ns, share->wait_ns);
    }
}

static int worst_lock_first(const void *left, const void *right)
{
    const struct thread_lock *a = left, *b = right;
    if (a->wait_ns != b->wait_ns)
        return ORDER(b->wait_ns, a->wait_ns);
    enum list first = list_of(a->lock->kind), second = list_of(b->lock->kind);
    return first != second ? ORDER(first, second) : ORDER(a->lock, b->lock);
}

static int worst_first(const void *left, const void *right)
{
    const struct thread *a = left, *b = right;
    int order = ORDER(b->wait_ns, a->wait_ns);
    if (!order)
        order = ORDER(b->idle_ns, a->idle_ns);
    return order ? order : a->pid != b->pid ? ORDER(a->pid, b->pid) : ORDER(a->tid, b->tid);
}

struct threads threads_of(const struct recording_set *set, const struct ranking lists[LISTS],
                          bool only_theirs)
{
    size_t total = 0;
    for (size_t i = 0; i < set->file_count; i++)
        total += set->files[i].count[OD_REC_THREADS];
    struct threads threads = {must(calloc(total + 1, sizeof *threads.items)), 0};
    for (size_t i = 0, first = 0; i < set->file_count;
         first += set->files[i++].count[OD_REC_THREADS])
        take_threads(threads.items + first, &set->files[i]);
    for (enum list list = 0; list < LISTS; list++)
        for (size_t i = 0; i < lists[list].count; i++)
            take_shares(threads.items, &lists[list].locks[i]);
    for (size_t i = 0; i < total; i++) {
        struct thread *thread = &threads.items[i];
        if (thread->lock_count)
            qsort(thread->locks, thread->lock_count, sizeof *thread->locks, worst_lock_first);
        if (thread->lock_count || (!only_theirs && (thread->contended || thread->idle_waits)))
            threads.items[threads.count++] = *thread;
    }
    qsort(threads.items, threads.count, sizeof *threads.items, worst_first);
    return threads;
}

void threads_free(struct threads *threads)
{
    for (size_t i = 0; i < threads->count; i++)
        free(threads->items[i].locks);
    free(threads->items);
}
