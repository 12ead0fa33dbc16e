#include "preload/command/profile/blame.h"

#include <stdlib.h>
#include <string.h>

#include "preload/command/profile/naming.h"
#include "preload/command/profile/pool.h"

void blames_add(struct blames *blames, struct blame blame)
{
    ARRAY_APPEND(blames->items, blames->count, blame);
}

uint64_t blames_total(const struct blames *blames)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < blames->count; i++)
        add_capped(&sum, blames->items[i].wait_ns);
    return sum;
}

static int compare_optional(const char *a, const char *b)
{
    return strcmp(a ? a : "", b ? b : "");
}

int compare_frames(const struct frame *a, const struct frame *b)
{
    if (a == b)
        return 0;
    int order = strcmp(a->function, b->function);
    if (!order)
        order = a->line || b->line ? ORDER(a->line, b->line) : ORDER(a->offset, b->offset);
    if (!order)
        order = compare_optional(a->file, b->file);
    return order ? order : compare_optional(a->module, b->module);
}

static int by_stack(const void *left, const void *right)
{
    const struct stack *a = &((const struct blame *)left)->stack;
    const struct stack *b = &((const struct blame *)right)->stack;
    for (size_t i = 0; i < a->depth && i < b->depth; i++) {
        int order = compare_frames(a->frames[i], b->frames[i]);
        if (order)
            return order;
    }
    return a->depth != b->depth
               ? ORDER(a->depth, b->depth)
               : ORDER(((const struct blame *)left)->mode, ((const struct blame *)right)->mode);
}

static int worst_first(const void *left, const void *right)
{
    const struct blame *a = left, *b = right;
    return a->wait_ns != b->wait_ns ? ORDER(b->wait_ns, a->wait_ns) : by_stack(a, b);
}

void blames_merge(struct blames *blames)
{
    if (!blames->count)
        return;
    qsort(blames->items, blames->count, sizeof *blames->items, by_stack);
    struct blame *last = blames->items;
    for (size_t i = 1; i < blames->count; i++) {
        const struct blame *next = &blames->items[i];
        if (by_stack(last, next) != 0) {
            *++last = *next;
            continue;
        }
        add_capped(&last->wait_ns, next->wait_ns);
        add_capped(&last->count, next->count);
    }
    blames->count = (size_t)(last - blames->items) + 1;
    qsort(blames->items, blames->count, sizeof *blames->items, worst_first);
}

struct blames blames_abridged(const struct blames *blames, size_t depth)
{
    struct blames abridged = {0};
    for (size_t i = 0; i < blames->count; i++) {
        struct blame blame = blames->items[i];
        blame.stack = past_wrappers(blame.stack);
        if (blame.stack.depth > depth)
            blame.stack.depth = depth;
        blames_add(&abridged, blame);
    }
    blames_merge(&abridged);
    return abridged;
}
