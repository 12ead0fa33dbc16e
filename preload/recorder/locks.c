/*
 * Entries are never reused, so a program that makes locks without end must not get one for each.
 * Locks that were initialized in one place, or else first waited for in one, are a class. Once a
 * class has shown that its locks are short-lived, or has many, the rest share one entry.
 */
#include "preload/recorder/locks.h"

#include <errno.h>
#include <string.h>

#include "preload/recorder/index.h"
#include "preload/recorder/origins.h"
#include "preload/recorder/stack/modules.h"

enum {
    MAX_REUSES = 8, /* Of addresses, by the locks of one class. */
    MAX_PER_CLASS = 1024,
    MAX_SINGLES = OD_MAX_LOCKS / 2,
    CLASSES = 2048,
    RECENT = 1024,
    ID_MASK = UINT16_MAX
};
_Static_assert(OD_MAX_LOCKS - 1 <= UINT16_MAX, "an id fits");

/* Classes that share a cell are folded sooner, and that is all. */
struct class
{
    _Atomic uint16_t singles;
    _Atomic uint16_t reuses;
};

/* A lock that the index lacks: one that is folded, or has had no wait. Races cost one sample. */
struct recent {
    _Atomic uint64_t name; /* Its hash, with the id of its entry, if any, in the low bits. */
    _Atomic uint64_t acquisitions;
    _Atomic uint64_t hold_ns;
};

static struct class classes[CLASSES];
static struct recent recents[RECENT];

static uint64_t hash_of(uint64_t key)
{
    return od_mix(OD_INDEX_LOCK, key);
}

static uint64_t class_hash(enum od_object_kind kind, unsigned traits, uint32_t stack)
{
    return od_mix(od_mix(od_mix(OD_INDEX_CLASS, kind), traits), stack);
}

static bool is_named(uint64_t name, uint64_t hash)
{
    return (name ^ hash) <= ID_MASK;
}

static uint32_t find_whole(uint64_t key, bool fresh)
{
    uint64_t hash = hash_of(key);
    uint64_t name = atomic_load_explicit(&recents[hash % RECENT].name, memory_order_acquire);
    if (!is_named(name, hash) || !(name & ID_MASK))
        return od_index_find(hash);
    uint32_t id = name & ID_MASK;
    if (fresh && !od_lock_at(id)->address) /* A new lock with an earlier one's key. */
        atomic_fetch_add(&od_lock_at(id)->folded, 1);
    return id;
}

static uint32_t append(const struct od_rec_lock *identity, uint64_t hash)
{
    uint32_t id = od_file_append(OD_REC_LOCKS, 1);
    if (id == 0)
        return 0;
    struct od_rec_lock *lock = od_lock_at(id);
    lock->whole = identity->whole;
    lock->address = identity->address;
    lock->module = identity->module;
    lock->first_stack = identity->first_stack;
    lock->created_stack = identity->created_stack;
    lock->traits = identity->traits;
    od_index_add(hash, id);
    /* Of threads that add at once, all use the first, and the others' are never published. */
    uint32_t first = od_index_find(hash);
    id = first ? first : id;
    atomic_store_explicit(&od_lock_at(id)->kind, identity->kind, memory_order_release);
    return id;
}

static bool must_fold(uint64_t key, const struct od_rec_lock *identity, struct class *class)
{
    bool is_reuse = od_index_find(od_mix(OD_INDEX_ADDRESS, identity->address));
    if (identity->module && !is_reuse)
        return od_file_count(OD_REC_LOCKS) >= OD_MAX_LOCKS - OD_MAX_LOCKS / 4;
    if (od_key_is_folded(key) || class->reuses >= MAX_REUSES || class->singles >= MAX_PER_CLASS ||
        od_file_count(OD_REC_LOCKS) >= MAX_SINGLES)
        return true;
    class->singles++;
    class->reuses += is_reuse;
    return false;
}

static uint32_t enter(uint64_t key, struct od_rec_lock *identity)
{
    uint64_t class =
        class_hash(identity->kind, identity->traits,
                   identity->created_stack ? identity->created_stack : identity->first_stack);
    if (!must_fold(key, identity, &classes[class % CLASSES])) {
        uint32_t id = append(identity, hash_of(key));
        if (id)
            od_index_add(od_mix(OD_INDEX_ADDRESS, identity->address), id);
        return id;
    }
    od_origin_fold(key);
    identity->address = identity->module = 0;
    uint32_t id = od_index_find(class);
    if (id || (id = append(identity, class)) != 0)
        atomic_fetch_add(&od_lock_at(id)->folded, 1);
    return id;
}

static void add_holds(uint32_t id, uint64_t acquisitions, uint64_t hold_ns)
{
    struct od_rec_lock *lock = od_lock_at(id);
    atomic_fetch_add_explicit(&lock->acquisitions, acquisitions, memory_order_relaxed);
    atomic_fetch_add_explicit(&lock->hold_ns, hold_ns, memory_order_relaxed);
}

/* The holds that were kept under this key go to its entry. */
static void adopt_recent(uint64_t key, uint32_t id)
{
    uint64_t hash = hash_of(key), name = hash & ~(uint64_t)ID_MASK;
    struct recent *recent = &recents[hash % RECENT];
    if (id && atomic_exchange(&recent->name, name | id) == name)
        add_holds(id, recent->acquisitions, recent->hold_ns);
}

/* An rwlock's readers have an entry beside its own. */
static uint32_t entry_for(uint64_t key, uint32_t whole)
{
    if (!(key & OD_KEY_READS) || !whole)
        return whole;
    uint64_t hash = od_mix(OD_INDEX_READS, whole);
    uint32_t id = od_index_find(hash);
    if (id)
        return id;
    int saved_errno = errno;
    const struct od_rec_lock *lock = od_lock_at(whole);
    id = append(&(struct od_rec_lock){.kind = OD_REC_RWLOCK,
                                      .whole = whole,
                                      .address = lock->address,
                                      .module = lock->module,
                                      .first_stack = lock->first_stack,
                                      .created_stack = lock->created_stack,
                                      .traits = lock->traits},
                hash);
    errno = saved_errno;
    adopt_recent(key, id);
    return id;
}

uint32_t od_lock_find(uint64_t key, bool fresh)
{
    return entry_for(key, find_whole(key & ~(uint64_t)OD_KEY_READS, fresh));
}

uint32_t od_lock_add(uint64_t key, const struct od_subject *subject, uint32_t first_stack)
{
    int saved_errno = errno;
    struct od_object holder;
    uintptr_t address = (uintptr_t)subject->address;
    uint64_t whole_key = key & ~(uint64_t)OD_KEY_READS;
    uint32_t id = enter(whole_key, &(struct od_rec_lock){.kind = subject->kind,
                                                         .address = address,
                                                         .module = od_module_at(address, &holder),
                                                         .first_stack = first_stack,
                                                         .created_stack = od_origin_stack(key),
                                                         .traits = subject->traits});
    errno = saved_errno;
    adopt_recent(whole_key, id);
    if (subject->kind != OD_OBJECT_RWLOCK)
        return id;
    uint32_t readers = entry_for(whole_key | OD_KEY_READS, id);
    return subject->reads ? readers : id;
}

void od_lock_add_holds(uint64_t key, uint64_t acquisitions, uint64_t hold_ns)
{
    uint32_t id = od_lock_find(key, false);
    if (id) {
        add_holds(id, acquisitions, hold_ns);
        return;
    }
    uint64_t hash = hash_of(key);
    struct recent *recent = &recents[hash % RECENT];
    if (is_named(atomic_load_explicit(&recent->name, memory_order_relaxed), hash)) {
        acquisitions += atomic_load_explicit(&recent->acquisitions, memory_order_relaxed);
        hold_ns += atomic_load_explicit(&recent->hold_ns, memory_order_relaxed);
    } else {
        atomic_store_explicit(&recent->name, hash & ~(uint64_t)ID_MASK, memory_order_relaxed);
    }
    atomic_store_explicit(&recent->acquisitions, acquisitions, memory_order_relaxed);
    atomic_store_explicit(&recent->hold_ns, hold_ns, memory_order_relaxed);
}

/* As the table fills, what is left is kept for stacks, and then for static locks and classes. */
static bool deserves_room(uint32_t lock, enum od_rec_role role)
{
    uint32_t used = od_file_count(OD_REC_CHARGES);
    if (role == OD_REC_THREAD)
        return used < OD_MAX_CHARGES / 2;
    if (used < OD_MAX_CHARGES - OD_MAX_CHARGES / 4 || od_lock_at(lock)->module ||
        !od_lock_at(lock)->address)
        return true;
    atomic_fetch_add(&od_header->table[OD_REC_CHARGES].dropped, 1);
    return false;
}

void od_lock_charge(uint32_t lock, enum od_rec_role role, uint32_t stack, uint64_t count,
                    uint64_t wait_ns)
{
    uint64_t hash = od_mix(od_mix(od_mix(OD_INDEX_CHARGE, lock), role), stack);
    uint32_t id = od_index_find(hash);
    bool is_new = id == 0;
    if (is_new && (!deserves_room(lock, role) || (id = od_file_append(OD_REC_CHARGES, 1)) == 0))
        return;
    struct od_rec_charge *charge = od_entry(OD_REC_CHARGES, id);
    if (is_new) {
        charge->lock = lock;
        charge->stack = stack;
        atomic_store_explicit(&charge->role, role, memory_order_release);
        od_index_add(hash, id);
    }
    atomic_fetch_add_explicit(&charge->count, count, memory_order_relaxed);
    atomic_fetch_add_explicit(&charge->wait_ns, wait_ns, memory_order_relaxed);
}

static void forget_recents(void)
{
    for (struct recent *recent = recents; recent < recents + RECENT; recent++)
        if (atomic_load_explicit(&recent->name, memory_order_relaxed))
            atomic_store_explicit(&recent->name, 0, memory_order_relaxed);
}

void od_locks_clear_figures(void)
{
    size_t first = offsetof(struct od_rec_lock, folded);
    for (uint32_t id = 1; id < od_file_count(OD_REC_LOCKS); id++)
        memset((char *)od_lock_at(id) + first, 0, sizeof(struct od_rec_lock) - first);
    for (uint32_t id = 1; id < od_file_count(OD_REC_CHARGES); id++) {
        struct od_rec_charge *charge = od_entry(OD_REC_CHARGES, id);
        charge->count = charge->wait_ns = 0;
    }
    forget_recents();
}

void od_locks_forked(void)
{
    forget_recents();
    for (struct class *class = classes; class < classes + CLASSES; class ++)
        if (class->singles)
            class->singles = class->reuses = 0;
}
