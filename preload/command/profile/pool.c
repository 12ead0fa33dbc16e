#include "preload/command/profile/pool.h"

#include <stdlib.h>

#include "preload/command/cli/message.h"

void *array_grow(void *items, size_t count, size_t item_size)
{
    /* The capacity is not stored: it is at least the count, rounded up to a power of two. */
    if (count & (count - 1))
        return items;
    return must(reallocarray(items, count ? count * 2 : 1, item_size));
}

void *pool_keep(struct pool *pool, void *block)
{
    ARRAY_APPEND(pool->blocks, pool->count, must(block));
    return block;
}

void pool_free(struct pool *pool)
{
    for (size_t i = 0; i < pool->count; i++)
        free(pool->blocks[i]);
    free(pool->blocks);
    *pool = (struct pool){0};
}
