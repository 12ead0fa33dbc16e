#include "preload/checker/known.h"

#include "preload/recorder/clock.h"
#include "preload/recorder/memory.h"

enum {
    ORDER_BUCKETS = 1 << 14,
    GATES = 13
};

/* One lock taken while another was held. Its gates are the others that were held every time. */
struct order {
    _Atomic uint64_t hash;
    _Atomic uint32_t tid;
    _Atomic uint32_t gates[GATES]; /* Zero, or as gate_of makes them. */
};

_Atomic uint64_t (*od_chains)[OD_WAYS];
static struct order (*orders_seen)[OD_WAYS];

bool od_known_start(void)
{
    od_chains = od_memory_new(OD_CHAIN_BUCKETS * sizeof *od_chains);
    orders_seen = od_memory_new(ORDER_BUCKETS * sizeof *orders_seen);
    return od_chains && orders_seen;
}

void od_orders_forget(void)
{
    od_memory_replace(orders_seen, ORDER_BUCKETS * sizeof *orders_seen);
}

void od_known_forget(void)
{
    od_memory_replace(od_chains, OD_CHAIN_BUCKETS * sizeof *od_chains);
    od_orders_forget();
}

/* At random, so that five entries which take turns in a bucket are not all lost every time. */
static unsigned victim(void)
{
    return (unsigned)od_mix(0, od_ticks()) % OD_WAYS;
}

void od_chain_note(uint64_t hash, uint32_t tid)
{
    _Atomic uint64_t *bucket = od_chains[hash % OD_CHAIN_BUCKETS];
    uint64_t name = hash & ~(uint64_t)OD_ANY_THREAD;
    for (int way = 0; way < OD_WAYS; way++) {
        uint64_t entry = 0;
        if (atomic_compare_exchange_strong(&bucket[way], &entry, name | tid) ||
            entry == (name | tid))
            return;
        if ((entry ^ name) <= OD_ANY_THREAD) {
            atomic_store(&bucket[way], name | OD_ANY_THREAD);
            return;
        }
    }
    atomic_store(&bucket[victim()], name | tid);
}

static uint32_t gate_of(uint64_t key)
{
    return ((uint32_t)(key >> 32) & ~(uint32_t)OD_USE_READ) | 2 | (uint32_t)(key & OD_USE_READ);
}

/* What a chain leaves of a gate: all, its being read, or zero. */
static uint32_t narrowed(uint32_t gate, const struct od_orders *orders)
{
    for (unsigned i = 0; gate && i < orders->count; i++)
        if ((gate_of(orders->held[i]) | OD_USE_READ) == (gate | OD_USE_READ))
            return gate | gate_of(orders->held[i]);
    return 0;
}

static uint64_t hash_of(const struct od_orders *orders, unsigned held)
{
    return od_mix(orders->held[held], orders->taken) | UINT64_C(1) << 63;
}

static struct order *find(uint64_t hash)
{
    struct order *bucket = orders_seen[hash % ORDER_BUCKETS];
    for (unsigned way = 0; way < OD_WAYS; way++)
        if (atomic_load(&bucket[way].hash) == hash)
            return &bucket[way];
    return NULL;
}

static bool is_news(const struct od_orders *orders, unsigned held)
{
    uint64_t hash = hash_of(orders, held);
    const struct order *order = find(hash);
    if (!order || (order->tid != OD_ANY_THREAD && order->tid != orders->tid))
        return true;
    for (int i = 0; i < GATES; i++) {
        uint32_t gate = order->gates[i];
        if (narrowed(gate, orders) != gate)
            return true;
    }
    return order->hash != hash; /* It has gone to another meanwhile. */
}

bool od_orders_are_news(const struct od_orders *orders)
{
    for (unsigned held = 0; held < orders->count; held++)
        if (is_news(orders, held))
            return true;
    return false;
}

static void add(const struct od_orders *orders, unsigned held, uint64_t hash)
{
    struct order *bucket = orders_seen[hash % ORDER_BUCKETS];
    unsigned way = 0;
    /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): it takes a miss for a null table. */
    while (way < OD_WAYS && bucket[way].hash)
        way++;
    struct order *order = &bucket[way < OD_WAYS ? way : victim()];
    order->hash = 0;
    atomic_store_explicit(&order->tid, orders->tid, memory_order_release);
    for (unsigned i = 0; i < GATES; i++) {
        unsigned other = i + (i >= held);
        atomic_store_explicit(&order->gates[i],
                              other < orders->count ? gate_of(orders->held[other]) : 0,
                              memory_order_release);
    }
    atomic_store_explicit(&order->hash, hash, memory_order_release);
}

void od_orders_note(const struct od_orders *orders)
{
    for (unsigned held = 0; held < orders->count; held++) {
        uint64_t hash = hash_of(orders, held);
        struct order *order = find(hash);
        if (!order && orders->count <= GATES + 1)
            add(orders, held, hash);
        if (order && order->tid != orders->tid)
            order->tid = OD_ANY_THREAD;
        for (int i = 0; order && i < GATES; i++)
            atomic_store_explicit(&order->gates[i], narrowed(order->gates[i], orders),
                                  memory_order_release);
    }
}
