/* Included ahead of every source, to send each atomic operation through the scheduler. */
#ifndef ONDECK_TESTS_SCHEDULE_ATOMICS_H
#define ONDECK_TESTS_SCHEDULE_ATOMICS_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct sim_access {
    void *address;
    size_t size;
    const char *file;
    const char *function;
};

enum sim_update {
    SIM_EXCHANGE,
    SIM_ADD,
    SIM_OR,
    SIM_AND
};

uint64_t sim_load(struct sim_access access);
void sim_store(struct sim_access access, uint64_t value, memory_order order);
uint64_t sim_update(struct sim_access access, enum sim_update update, uint64_t operand);
bool sim_compare_exchange(struct sim_access access, void *expected, uint64_t value, bool weak);
void sim_fence(memory_order order);

#define SIM_TYPE(object) __typeof__((void)0, *(object))
#define SIM_ACCESS(object)                                                                         \
    ((struct sim_access){(void *)(object), sizeof(SIM_TYPE(object)), __BASE_FILE__, __func__})
#define SIM_BITS(object, value) ((uint64_t)(SIM_TYPE(object))(value))
#define SIM_UPDATE(object, update, operand)                                                        \
    ({ (SIM_TYPE(object)) sim_update(SIM_ACCESS(object), update, operand); })

#undef atomic_load
#undef atomic_load_explicit
#undef atomic_store
#undef atomic_store_explicit
#undef atomic_exchange
#undef atomic_exchange_explicit
#undef atomic_fetch_add
#undef atomic_fetch_add_explicit
#undef atomic_fetch_sub
#undef atomic_fetch_sub_explicit
#undef atomic_fetch_or
#undef atomic_fetch_or_explicit
#undef atomic_fetch_and
#undef atomic_fetch_and_explicit
#undef atomic_compare_exchange_weak
#undef atomic_compare_exchange_weak_explicit
#undef atomic_compare_exchange_strong
#undef atomic_compare_exchange_strong_explicit
#undef atomic_thread_fence

#define atomic_load_explicit(object, ...) ((SIM_TYPE(object))sim_load(SIM_ACCESS(object)))
#define atomic_store_explicit(object, value, order)                                                \
    sim_store(SIM_ACCESS(object), SIM_BITS(object, value), order)
#define atomic_exchange_explicit(object, value, ...)                                               \
    SIM_UPDATE(object, SIM_EXCHANGE, SIM_BITS(object, value))
#define atomic_fetch_add_explicit(object, value, ...)                                              \
    SIM_UPDATE(object, SIM_ADD, SIM_BITS(object, value))
#define atomic_fetch_sub_explicit(object, value, ...)                                              \
    SIM_UPDATE(object, SIM_ADD, -SIM_BITS(object, value))
#define atomic_fetch_or_explicit(object, value, ...)                                               \
    SIM_UPDATE(object, SIM_OR, SIM_BITS(object, value))
#define atomic_fetch_and_explicit(object, value, ...)                                              \
    SIM_UPDATE(object, SIM_AND, SIM_BITS(object, value))
#define atomic_compare_exchange_weak_explicit(object, expected, value, ...)                        \
    sim_compare_exchange(SIM_ACCESS(object), expected, SIM_BITS(object, value), true)
#define atomic_compare_exchange_strong_explicit(object, expected, value, ...)                      \
    sim_compare_exchange(SIM_ACCESS(object), expected, SIM_BITS(object, value), false)
#define atomic_thread_fence(order) sim_fence(order)

#define atomic_load(...) atomic_load_explicit(__VA_ARGS__, memory_order_seq_cst)
#define atomic_store(...) atomic_store_explicit(__VA_ARGS__, memory_order_seq_cst)
#define atomic_exchange(...) atomic_exchange_explicit(__VA_ARGS__, memory_order_seq_cst)
#define atomic_fetch_add(...) atomic_fetch_add_explicit(__VA_ARGS__, memory_order_seq_cst)
#define atomic_fetch_sub(...) atomic_fetch_sub_explicit(__VA_ARGS__, memory_order_seq_cst)
#define atomic_fetch_or(...) atomic_fetch_or_explicit(__VA_ARGS__, memory_order_seq_cst)
#define atomic_fetch_and(...) atomic_fetch_and_explicit(__VA_ARGS__, memory_order_seq_cst)
#define atomic_compare_exchange_weak(...)                                                          \
    atomic_compare_exchange_weak_explicit(__VA_ARGS__, memory_order_seq_cst)
#define atomic_compare_exchange_strong(...)                                                        \
    atomic_compare_exchange_strong_explicit(__VA_ARGS__, memory_order_seq_cst)

#endif
