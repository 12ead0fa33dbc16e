/* What a check's locks and stacks are called, and which orders are the same code's. All strings are
 * raw, and all results belong to the names. */
#ifndef ONDECK_PRELOAD_COMMAND_CHECK_NAMES_H
#define ONDECK_PRELOAD_COMMAND_CHECK_NAMES_H

#include "preload/command/check/graph.h"
#include "preload/command/profile/pool.h"
#include "preload/command/profile/symbolizer.h"

struct lock_name {
    const char *text;     /* Its variable; or else where it was initialized, or first taken. */
    const char *class;    /* The same, but for its place in an array or a structure. */
    const char *symbol;   /* The variable's or the function's bare name, or NULL. */
    struct stack created; /* Empty if unknown. */
    bool is_static;
    /* From 1, and equal for the locks of one variable or one place of initialization; or zero. */
    uint32_t origin;
};

struct names {
    const struct graph *graph;
    struct symbolizer *symbolizer;
    struct lock_name *locks;
    struct stack **stacks; /* For each file. */
    void *words;
    uint32_t word_count;
    struct pool pool;
};

struct names names_new(const struct graph *graph, struct symbolizer *symbolizer);
void names_free(struct names *names);

const struct lock_name *name_of_lock(struct names *names, uint32_t lock);
struct stack stack_of(struct names *names, const struct event *event);

/* A number from 1, the same for equal text. Frees the text. */
uint32_t number_for(struct names *names, char *text);

/* Equal for the orders that differ only in their instances. */
struct order_class {
    uint32_t origins[2];
    unsigned sorts;               /* Of each lock, whether it is static, shared or an rwlock. */
    const struct frame *sites[2]; /* NULL if the origins are enough to tell it. */
};

struct order_class class_of_order(struct names *names, const struct event *held,
                                  const struct event *taken);
int compare_order_classes(const void *left, const void *right);

#endif
