/*
 * ThreadSanitizer takes a store to the lock byte for a store to the whole word, and forgets that
 * the other bytes still carry a pusher's release. An exchange stores the same and forgets nothing.
 */
#include <stdatomic.h>

#undef atomic_store_explicit
#define atomic_store_explicit(object, value, order)                                                \
    (sizeof *(object) == 1 ? (void)__atomic_exchange_n(object, value, order)                       \
                           : __atomic_store_n(object, value, order))
