#include "preload/recorder/locks.h"

#include <errno.h>

#include "preload/recorder/index.h"
#include "preload/recorder/stack/modules.h"

/* Past this, locks on the heap share one entry for each stack, so that a program that makes locks
 * without end still shows where it waits. */
enum {
    MAX_SINGLE_LOCKS = OD_MAX_LOCKS - OD_MAX_LOCKS / 8
};

static uint32_t append(uintptr_t address, uint32_t module, uint32_t first_stack)
{
    uint32_t id = od_file_append(OD_REC_LOCKS, 1);
    if (id) {
        od_file->locks[id].address = address;
        od_file->locks[id].module = module;
        od_file->locks[id].first_stack = first_stack;
    }
    return id;
}

static uint32_t shared_entry(enum od_rec_lock_kind kind, uint32_t stack)
{
    uint64_t hash = od_hash(od_hash(OD_INDEX_SITE, kind), stack);
    uint32_t id = od_index_find(hash);
    if (id == 0 && (id = append(0, 0, stack)) != 0)
        od_index_add(hash, id);
    return id ? id | OD_TAG_SHARED : 0;
}

struct od_rec_lock *od_lock_add(const void *object, _Atomic uint32_t *tag,
                                enum od_rec_lock_kind kind, uint32_t first_stack)
{
    uint32_t old = atomic_load(tag);
    struct od_rec_lock *lock = od_lock_find(object, old);
    if (lock)
        return lock;
    int saved_errno = errno;
    struct od_object holder;
    uint32_t module = od_module_at((uintptr_t)object, &holder);
    uint32_t fresh = module || od_file_count(OD_REC_LOCKS) < MAX_SINGLE_LOCKS
                         ? append((uintptr_t)object, module, first_stack)
                         : shared_entry(kind, first_stack);
    errno = saved_errno;
    if (fresh == 0)
        return NULL;
    /* The loser's entry is never published. */
    lock = od_lock_find(object, atomic_compare_exchange_strong(tag, &old, fresh) ? fresh : old);
    if (lock)
        atomic_store_explicit(&lock->kind, kind, memory_order_release);
    return lock;
}

uint32_t od_lock_charge(struct od_rec_lock *lock, enum od_rec_role role, uint32_t stack,
                        uint64_t count, uint64_t wait_ns)
{
    uint64_t hash = od_hash(od_hash(od_hash(OD_INDEX_CHARGE, od_lock_id(lock)), role), stack);
    uint32_t id = od_index_find(hash);
    if (id == 0) {
        if ((id = od_file_append(OD_REC_CHARGES, 1)) == 0)
            return 0;
        od_file->charges[id].lock = od_lock_id(lock);
        od_file->charges[id].stack = stack;
        atomic_store_explicit(&od_file->charges[id].role, role, memory_order_release);
        od_index_add(hash, id);
    }
    atomic_fetch_add_explicit(&od_file->charges[id].count, count, memory_order_relaxed);
    atomic_fetch_add_explicit(&od_file->charges[id].wait_ns, wait_ns, memory_order_relaxed);
    return id;
}
