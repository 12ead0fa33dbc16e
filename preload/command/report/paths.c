#include "preload/command/report/paths.h"

#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/message.h"
#include "preload/command/report/futexes.h"

/* The part is a thread or a mode, or NULL. */
static struct path path_of(const char *lock, const char *part, const struct blame *blame)
{
    const struct stack *stack = &blame->stack;
    size_t depth = (part ? 2 : 1) + (stack->depth ? stack->depth : 1);
    const char **names = must(calloc(depth, sizeof *names));
    names[0] = lock;
    names[1] = part;
    names[depth - 1] = UNKNOWN_STACK;
    for (size_t i = 0; i < stack->depth; i++)
        names[depth - 1 - i] = stack->frames[i]->function;
    return (struct path){names, depth, blame->wait_ns};
}

static int by_names(const void *left, const void *right)
{
    const struct path *a = left, *b = right;
    for (size_t i = 0; i < a->depth && i < b->depth; i++) {
        int order = a->names[i] == b->names[i] ? 0 : strcmp(a->names[i], b->names[i]);
        if (order)
            return order;
    }
    return ORDER(a->depth, b->depth);
}

static struct paths merge(struct paths all)
{
    struct paths merged = {0};
    if (all.count)
        qsort(all.items, all.count, sizeof *all.items, by_names);
    merged.items = all.items;
    for (size_t i = 0; i < all.count; i++) {
        struct path next = all.items[i];
        if (merged.count && by_names(&merged.items[merged.count - 1], &next) == 0) {
            add_capped(&merged.items[merged.count - 1].wait_ns, next.wait_ns);
            free(next.names);
        } else {
            merged.items[merged.count++] = next;
        }
    }
    return merged;
}

/* Idleness would dwarf the rest, so it goes with the condvars. */
static bool is_exported(const struct lock *lock, enum stack_kind kind)
{
    return (has_holders(lock) && !is_dormant(lock)) != (kind == STACKS_CONDVARS);
}

struct ranking exported(const struct profile *profile, const struct view *view,
                        enum stack_kind kind)
{
    struct ranking all = {0};
    for (enum list list = 0; list < LISTS; list++) {
        struct ranking part = shown(&profile->lists[list], view, SIZE_MAX);
        for (size_t i = 0; i < part.count; i++)
            if (is_exported(&part.locks[i], kind))
                ARRAY_APPEND(all.locks, all.count, part.locks[i]);
    }
    return all;
}

struct paths paths_collect(struct ranking ranking, enum stack_kind kind)
{
    struct paths all = {0};
    for (size_t i = 0; i < ranking.count; i++) {
        const struct blames *blames = blames_for(&ranking.locks[i], kind);
        for (size_t j = 0; j < blames->count; j++)
            if (blames->items[j].wait_ns)
                ARRAY_APPEND(all.items, all.count,
                             path_of(ranking.locks[i].name, mode_label(blames->items[j].mode),
                                     &blames->items[j]));
    }
    return merge(all);
}

struct paths paths_of_futexes(const struct futexes *futexes, const struct view *view,
                              struct pool *pool)
{
    struct paths all = {0};
    for (size_t i = 0; i < rows_shown(futexes->count, view, SIZE_MAX); i++) {
        const struct futex *futex = &futexes->items[i];
        for (size_t j = 0; j < futex->thread_count; j++) {
            const struct blames *calls = &futex->threads[j].calls;
            const char *thread = pool_keep(pool, describe_thread(&futex->threads[j]));
            for (size_t k = 0; k < calls->count; k++)
                ARRAY_APPEND(all.items, all.count, path_of(futex->name, thread, &calls->items[k]));
        }
    }
    return merge(all);
}

void paths_free(struct paths *paths)
{
    for (size_t i = 0; i < paths->count; i++)
        free(paths->items[i].names);
    free(paths->items);
}
