#include "preload/command/profile/futexes.h"

#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/futex/file.h"
#include "preload/command/profile/futex_file.h"
#include "preload/command/profile/naming.h"

/* How far into its objects glibc keeps the words that it sleeps on. */
enum {
    WORDS_OF_A_CONDVAR = 48,
    WORDS_OF_A_LOCK = 16
};

struct builder {
    struct recording modules; /* With no other table. */
    struct symbolizer *symbolizer;
    struct pool *pool;
};

static int by_address_and_thread(const void *left, const void *right)
{
    const struct sampled_wait *a = left, *b = right;
    if (a->pid != b->pid)
        return ORDER(a->pid, b->pid);
    return a->address != b->address ? ORDER(a->address, b->address) : ORDER(a->tid, b->tid);
}

static void forget_range(struct futex_file *file, uint32_t pid, uint64_t start, uint64_t size)
{
    const struct sampled_wait key = {.pid = pid, .address = start};
    size_t low = 0;
    for (size_t high = file->wait_count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (by_address_and_thread(&file->waits[middle], &key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < file->wait_count && file->waits[low].pid == pid &&
           file->waits[low].address - start < size;
         low++)
        file->waits[low].wait_ns = 0;
}

/* A lock that glibc runs sleeps on a futex too, and its waits are counted already. */
static void forget_recorded_locks(struct futex_file *file, const struct recording_set *set)
{
    for (size_t i = 0; i < set->file_count; i++) {
        const struct recording *recording = &set->files[i];
        for (uint32_t id = 1; id < recording->count[OD_REC_LOCKS]; id++) {
            const struct od_rec_lock *lock = &recording->locks[id];
            if (lock->kind && lock->address)
                forget_range(file, recording->pid, lock->address,
                             lock->kind == OD_REC_CONDVAR ? WORDS_OF_A_CONDVAR : WORDS_OF_A_LOCK);
        }
    }
}

/* Only in these is the top of the stack known to be the return address. */
static bool has_no_frame(const struct frame *frame)
{
    return strcmp(frame->function, "syscall") == 0 ||
           strstr(frame->function, "lll_lock_wait_private");
}

static struct stack stack_of(struct builder *builder, const struct sampled_wait *wait)
{
    struct stack stack = {0};
    symbolize_frame(&stack, builder->symbolizer, &builder->modules, wait->pc);
    if (wait->stack_top && has_no_frame(stack.frames[stack.depth - 1]))
        symbolize_frame(&stack, builder->symbolizer, &builder->modules, wait->stack_top);
    pool_keep(builder->pool, stack.frames);
    return stack;
}

static struct futex futex_at(struct builder *builder, const struct sampled_wait *wait)
{
    struct futex futex = {.pid = wait->pid, .address = wait->address};
    uint32_t module = od_rec_frame_module(wait->word);
    if (!module) {
        futex.name = pool_keep(builder->pool, text_format("0x%jx", (uintmax_t)wait->address));
        return futex;
    }
    struct variable variable = symbolize_variable(builder->symbolizer, &builder->modules, module,
                                                  od_rec_frame_address(wait->word));
    futex.module = pool_keep(builder->pool, strdup(builder->modules.modules[module].path));
    futex.name = pool_keep(builder->pool, variable_name(&variable, futex.module, NAME_IN_FULL));
    return futex;
}

static void add_wait(struct builder *builder, struct futexes *futexes,
                     const struct sampled_wait *wait)
{
    struct futex *futex = futexes->count ? &futexes->items[futexes->count - 1] : NULL;
    if (!futex || futex->pid != wait->pid || futex->address != wait->address)
        ARRAY_APPEND(futexes->items, futexes->count, futex_at(builder, wait));
    futex = &futexes->items[futexes->count - 1];
    if (!futex->thread_count || futex->threads[futex->thread_count - 1].tid != wait->tid)
        ARRAY_APPEND(futex->threads, futex->thread_count,
                     (struct futex_thread){.tid = wait->tid,
                                           .name = pool_keep(builder->pool, strdup(wait->thread))});
    struct futex_thread *thread = &futex->threads[futex->thread_count - 1];
    blames_add(&thread->calls,
               (struct blame){stack_of(builder, wait), wait->wait_ns, wait->samples, MODE_NONE});
    add_capped(&thread->wait_ns, wait->wait_ns);
    add_capped(&futex->wait_ns, wait->wait_ns);
    add_capped(&futexes->wait_ns, wait->wait_ns);
}

static int longest_thread_first(const void *left, const void *right)
{
    const struct futex_thread *a = left, *b = right;
    return a->wait_ns != b->wait_ns ? ORDER(b->wait_ns, a->wait_ns) : ORDER(a->tid, b->tid);
}

static int longest_futex_first(const void *left, const void *right)
{
    const struct futex *a = left, *b = right;
    return a->wait_ns != b->wait_ns ? ORDER(b->wait_ns, a->wait_ns) : ORDER(a->address, b->address);
}

static void settle(struct futex *futex)
{
    for (size_t i = 0; i < futex->thread_count; i++)
        blames_merge(&futex->threads[i].calls);
    qsort(futex->threads, futex->thread_count, sizeof *futex->threads, longest_thread_first);
    const struct stack *stack = &futex->threads[0].calls.items[0].stack;
    futex->site = stack->frames[stack->depth - 1];
}

static void free_futex(struct futex *futex)
{
    for (size_t i = 0; i < futex->thread_count; i++)
        free(futex->threads[i].calls.items);
    free(futex->threads);
}

static void rank(struct futexes *futexes, const char *filter)
{
    size_t count = futexes->count;
    futexes->count = 0;
    for (size_t i = 0; i < count; i++) {
        struct futex *futex = &futexes->items[i];
        settle(futex);
        if (!filter || strstr(futex->name, filter) || strstr(futex->site->function, filter))
            futexes->items[futexes->count++] = *futex;
        else
            free_futex(futex);
    }
    if (futexes->count)
        qsort(futexes->items, futexes->count, sizeof *futexes->items, longest_futex_first);
}

static char *describe_refusal(const struct futex_file *file)
{
    char others[48] = "";
    if (file->refused_count > 1)
        snprintf(others, sizeof others, " and %ju more", (uintmax_t)file->refused_count - 1);
    return text_format("futex waits outside pthread are missing for process %ju (%s)%s: the system "
                       "forbids a look at /proc/PID/task/*/syscall (%s)",
                       (uintmax_t)file->refused_pid, file->refused_name, others,
                       file->refused_cause);
}

void futexes_load(struct futexes *futexes, const char *folder, const struct recording_set *set,
                  struct symbolizer *symbolizer, const char *filter, struct pool *pool)
{
    struct futex_file file;
    char *path = pool_keep(pool, text_format("%s/" FUTEX_FILE, folder));
    char *cause = futex_file_load(&file, path);
    *futexes = (struct futexes){.unreadable = cause != NULL};
    if (cause) {
        futexes->warning = pool_keep(pool, text_format("cannot read '%s': %s", path, cause));
    } else if (file.root) {
        futexes->wait_ns = futexes->other_ns = file.other_ns;
        futexes->interval_ns = file.watched_ns / (file.sweeps ? file.sweeps : 1);
        futexes->refused = file.refused_count;
        futexes->warning = file.refused_count ? pool_keep(pool, describe_refusal(&file)) : NULL;
        struct builder builder = {{.start_unix_ns = file.start_unix_ns,
                                   .end_ns = file.watched_ns,
                                   .count[OD_REC_MODULES] = file.module_count,
                                   .modules = file.modules},
                                  symbolizer,
                                  pool};
        qsort(file.waits, file.wait_count, sizeof *file.waits, by_address_and_thread);
        forget_recorded_locks(&file, set);
        for (size_t i = 0; i < file.wait_count; i++)
            if (file.waits[i].wait_ns)
                add_wait(&builder, futexes, &file.waits[i]);
        rank(futexes, filter);
    }
    futex_file_free(&file);
    free(cause);
}

void futexes_stand_in(struct recording_set *set, const char *folder)
{
    struct futex_file file;
    char *path = text_format("%s/" FUTEX_FILE, folder), *cause = futex_file_load(&file, path);
    if (!cause && file.wait_count) {
        set->files[0] = (struct recording){.path = must(strdup(path)),
                                           .command = must(strdup(file.command)),
                                           .pid = file.waits[0].pid,
                                           .stand_in = true,
                                           .start_unix_ns = file.start_unix_ns,
                                           .end_ns = file.watched_ns,
                                           .modules = must(calloc(1, sizeof *file.modules))};
        for (int table = 0; table < OD_REC_TABLE_COUNT; table++)
            set->files[0].count[table] = 1;
        set->file_count = set->process_count = 1;
    }
    futex_file_free(&file);
    free(cause);
    free(path);
}

void futexes_free(struct futexes *futexes)
{
    for (size_t i = 0; i < futexes->count; i++)
        free_futex(&futexes->items[i]);
    free(futexes->items);
}
