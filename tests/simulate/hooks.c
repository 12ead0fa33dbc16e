/*
 * The simulated code is compiled as for ThreadSanitizer, so that it calls these at each access to
 * memory. ThreadSanitizer's own library is not linked.
 */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "tests/simulate/cache.h"

#define HOOK(type, name, ...)                                                                      \
    type __tsan_##name(__VA_ARGS__);                                                               \
    type __tsan_##name(__VA_ARGS__)

#define UNUSED __attribute__((unused))

#define PLAIN(name, access)                                                                        \
    HOOK(void, name, void *address)                                                                \
    {                                                                                              \
        cache_touch(address, access);                                                              \
    }

#define PLAINS(bytes)                                                                              \
    PLAIN(read##bytes, READ)                                                                       \
    PLAIN(write##bytes, WRITE)                                                                     \
    PLAIN(unaligned_read##bytes, READ)                                                             \
    PLAIN(unaligned_write##bytes, WRITE)

#define UPDATE(bits, name, result)                                                                 \
    HOOK(uint##bits##_t, atomic##bits##_##name, uint##bits##_t *object, uint##bits##_t value,      \
         UNUSED int order)                                                                         \
    {                                                                                              \
        cache_touch(object, LOCKED);                                                               \
        uint##bits##_t old = *object;                                                              \
        *object = (uint##bits##_t)(result);                                                        \
        return old;                                                                                \
    }

#define SWAP(bits, strength)                                                                       \
    HOOK(bool, atomic##bits##_compare_exchange_##strength, uint##bits##_t *object,                 \
         uint##bits##_t *expected, uint##bits##_t value)                                           \
    {                                                                                              \
        uint##bits##_t wanted = *expected;                                                         \
        *expected = __tsan_atomic##bits##_compare_exchange_val(object, wanted, value);             \
        return *expected == wanted;                                                                \
    }

#define ATOMICS(bits)                                                                              \
    HOOK(uint##bits##_t, atomic##bits##_load, const uint##bits##_t *object, UNUSED int order)      \
    {                                                                                              \
        cache_touch(object, READ);                                                                 \
        return *object;                                                                            \
    }                                                                                              \
    HOOK(void, atomic##bits##_store, uint##bits##_t *object, uint##bits##_t value, int order)      \
    {                                                                                              \
        cache_touch(object, order == __ATOMIC_SEQ_CST ? LOCKED : WRITE);                           \
        *object = value;                                                                           \
    }                                                                                              \
    HOOK(uint##bits##_t, atomic##bits##_compare_exchange_val, uint##bits##_t *object,              \
         uint##bits##_t expected, uint##bits##_t value)                                            \
    {                                                                                              \
        cache_touch(object, LOCKED);                                                               \
        uint##bits##_t old = *object;                                                              \
        *object = old == expected ? value : old;                                                   \
        return old;                                                                                \
    }                                                                                              \
    SWAP(bits, weak)                                                                               \
    SWAP(bits, strong)                                                                             \
    UPDATE(bits, exchange, value)                                                                  \
    UPDATE(bits, fetch_add, old + value)                                                           \
    UPDATE(bits, fetch_sub, old - value)                                                           \
    UPDATE(bits, fetch_or, old | value)                                                            \
    UPDATE(bits, fetch_and, (old & value))

#define IGNORED(name)                                                                              \
    HOOK(void, name, void)                                                                         \
    {                                                                                              \
    }

#define COPY(name)                                                                                 \
    HOOK(void *, name, void *to, const void *from, size_t size)                                    \
    {                                                                                              \
        return memmove(to, from, size);                                                            \
    }

// clang-format off
PLAINS(1) PLAINS(2) PLAINS(4) PLAINS(8) PLAINS(16)
PLAIN(read_range, READ) PLAIN(write_range, WRITE)
ATOMICS(8) ATOMICS(16) ATOMICS(32) ATOMICS(64)
IGNORED(init) IGNORED(func_entry) IGNORED(func_exit)
IGNORED(atomic_signal_fence) IGNORED(atomic_thread_fence)
COPY(memcpy) COPY(memmove)

HOOK(void *, memset, void *to, int byte, size_t size)
// clang-format on
{
    return memset(to, byte, size);
}
