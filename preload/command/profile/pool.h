/* Allocations that are freed together, and arrays that grow. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_POOL_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_POOL_H

#include <stddef.h>

/* All zero is an empty pool. */
struct pool {
    void **blocks;
    size_t count;
};

/* Takes over a block from malloc, and returns it. Exits if it is NULL. */
void *pool_keep(struct pool *pool, void *block) __attribute__((returns_nonnull));

void pool_free(struct pool *pool);

/* Makes room for one more item in an array that only this function has sized. */
void *array_grow(void *items, size_t count, size_t item_size) __attribute__((returns_nonnull));

#define ARRAY_APPEND(items, count, ...)                                                            \
    do {                                                                                           \
        (items) = array_grow((items), (count), sizeof(__typeof__(*(items))));                      \
        (items)[(count)++] = (__VA_ARGS__);                                                        \
    } while (0)

/* For comparison functions. */
#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

#endif
