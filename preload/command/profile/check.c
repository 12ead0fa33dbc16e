#include "preload/command/profile/check.h"

#include <string.h>

#include "preload/command/cli/text.h"

enum {
    /* Far above any writer's, yet a sparse file cannot ask for all of memory. */
    MAX_TABLE_BYTES = 256 << 20,
    MAX_MODULES = 1 << 16,
    VERSION_1_WAIT_SIZE = 64
};

/* Over a century: more than any clock or total can reach. */
#define MAX_FIGURE (UINT64_C(1) << 62)

size_t table_entry_size(enum od_rec_table_id id, uint32_t version)
{
    static const size_t sizes[OD_REC_TABLE_COUNT] = {
        [OD_REC_MODULES] = sizeof(struct od_rec_module),
        [OD_REC_LOCKS] = sizeof(struct od_rec_lock),
        [OD_REC_STACKS] = sizeof(struct od_rec_stack),
        [OD_REC_FRAMES] = sizeof(uint64_t),
        [OD_REC_CHARGES] = sizeof(struct od_rec_charge),
        [OD_REC_WAITS] = sizeof(struct od_rec_wait),
        [OD_REC_THREADS] = sizeof(struct od_rec_thread)};
    return version == 1 && id == OD_REC_WAITS ? VERSION_1_WAIT_SIZE : sizes[id];
}

bool header_is_unwritten(const struct od_rec_header *header)
{
    static const char zeros[sizeof header->magic];
    return memcmp(header->magic, zeros, sizeof zeros) == 0 && header->version <= OD_REC_VERSION;
}

static char *check_identity(const struct od_rec_header *header, uint64_t file_size)
{
    size_t present = file_size < sizeof header->magic ? file_size : sizeof header->magic;
    if (memcmp(header->magic, OD_REC_MAGIC, present) != 0)
        return text_format("not an OnDeck recording");
    if (file_size >= offsetof(struct od_rec_header, flags)) {
        uint32_t swapped = __builtin_bswap32(header->version);
        if (header->version == 0)
            return text_format("corrupt: its format version is 0");
        if (swapped <= OD_REC_VERSION)
            return text_format("written on a machine with the other byte order; read it there");
        if (header->version > OD_REC_VERSION)
            return text_format("written by a newer OnDeck, in format version %u; this one reads up "
                               "to version %d",
                               header->version, OD_REC_VERSION);
    }
    if (file_size < sizeof *header)
        return text_format("truncated: it has %ju bytes, and the header alone takes %zu",
                           (uintmax_t)file_size, sizeof *header);
    if (file_size < header->file_size)
        return text_format("truncated: it has %ju of its %ju bytes", (uintmax_t)file_size,
                           (uintmax_t)header->file_size);
    return NULL;
}

static bool table_fits(const struct od_rec_header *header, enum od_rec_table_id id)
{
    const struct od_rec_table *table = &header->table[id];
    uint64_t bytes = (uint64_t)table->capacity * table->entry_size;
    if (!header_has_table(header, id) || table->capacity == 0)
        return true;
    return table->entry_size == table_entry_size(id, header->version) &&
           table->capacity * table_entry_size(id, OD_REC_VERSION) <= MAX_TABLE_BYTES &&
           (id != OD_REC_MODULES || table->capacity <= MAX_MODULES) &&
           table->offset >= sizeof *header && table->offset <= header->file_size &&
           bytes <= header->file_size - table->offset;
}

char *check_header(const struct od_rec_header *header, uint64_t file_size)
{
    char *cause = check_identity(header, file_size);
    if (cause)
        return cause;
    if (header->file_size < sizeof *header || header->counter_count > OD_COUNTER_SLOTS ||
        header->exited > 1 || header->start_ns > MAX_FIGURE || header->alive_ns > MAX_FIGURE ||
        !memchr(header_command(header), '\0',
                (size_t)((const char *)&header->counters - header_command(header))))
        return text_format("corrupt: its header holds impossible values");
    for (enum od_rec_table_id id = 0; id < OD_REC_TABLE_COUNT; id++)
        if (!table_fits(header, id))
            return text_format("corrupt: its table of %s has an impossible size or place",
                               recording_table_names[id]);
    return NULL;
}

static bool accept_module(struct od_rec_module *module)
{
    if (!module->end)
        memset(module, 0, sizeof *module);
    return module->start <= module->end && module->build_id_size <= sizeof module->build_id &&
           memchr(module->path, '\0', sizeof module->path);
}

static bool accept_stack(const struct recording *recording, struct od_rec_stack *stack)
{
    if (!stack->depth)
        stack->first_frame = 0;
    return stack->depth <= OD_REC_MAX_DEPTH &&
           (uint64_t)stack->first_frame + stack->depth <= recording->count[OD_REC_FRAMES];
}

/* In a live file, an rwlock's own entry may be published after its readers'. */
static bool accept_whole(const struct recording *recording, struct od_rec_lock *lock)
{
    if (!lock->whole)
        return true;
    if (lock->kind != OD_REC_RWLOCK || lock->whole >= lock - recording->locks)
        return false;
    const struct od_rec_lock *whole = &recording->locks[lock->whole];
    if (!whole->kind)
        memset(lock, 0, sizeof *lock);
    return !whole->kind || (whole->kind == OD_REC_RWLOCK && !whole->whole);
}

static bool accept_lock(const struct recording *recording, struct od_rec_lock *lock)
{
    size_t added = offsetof(struct od_rec_lock, created_stack);
    if (!lock->kind)
        memset(lock, 0, sizeof *lock);
    if (recording->version == 1) {
        lock->whole = 0;
        memset((char *)lock + added, 0, offsetof(struct od_rec_lock, contended) - added);
    }
    /* A mutex is counted when a condvar's sleeper releases it, whether or not it is waited for. */
    if (lock->folded > lock->contended && lock->kind != OD_REC_RWLOCK)
        lock->folded = lock->contended;
    return accept_whole(recording, lock) && lock->kind < OD_OBJECT_KIND_END &&
           lock->module < recording->count[OD_REC_MODULES] &&
           lock->first_stack < recording->count[OD_REC_STACKS] &&
           lock->created_stack < recording->count[OD_REC_STACKS] &&
           (lock->contended | lock->wait_ns | lock->max_wait_ns | lock->folded |
            lock->acquisitions | lock->hold_ns | lock->wakeups | lock->wakeup_ns |
            lock->max_wakeup_ns) < MAX_FIGURE;
}

static bool accept_charge(const struct recording *recording, struct od_rec_charge *charge)
{
    if (!charge->role)
        memset(charge, 0, sizeof *charge);
    enum od_rec_table_id named = charge->role == OD_REC_THREAD ? OD_REC_THREADS : OD_REC_STACKS;
    return charge->role <= OD_REC_THREAD && charge->lock < recording->count[OD_REC_LOCKS] &&
           charge->stack < recording->count[named] && charge->count <= MAX_FIGURE &&
           charge->wait_ns <= MAX_FIGURE;
}

/* In a live file, a wait may be on a lock that is newer than the copy of the locks. */
static uint32_t known_lock(const struct recording *recording, uint32_t id)
{
    return id < recording->count[OD_REC_LOCKS] && recording->locks[id].kind ? id : 0;
}

static bool accept_wait(const struct recording *recording, struct od_rec_wait *wait,
                        uint32_t lock_capacity)
{
    if (wait->lock && (wait->lock >= lock_capacity || wait->relock >= lock_capacity))
        return false;
    wait->lock = known_lock(recording, wait->lock);
    wait->relock = known_lock(recording, wait->relock);
    if (!wait->lock)
        wait->stack = wait->holder_stack = wait->thread = 0;
    return wait->stack < recording->count[OD_REC_STACKS] &&
           wait->holder_stack < recording->count[OD_REC_STACKS] &&
           wait->thread < recording->count[OD_REC_THREADS];
}

static bool accept_thread(struct od_rec_thread *thread)
{
    if (!thread->threads)
        memset(thread, 0, sizeof *thread);
    return (thread->contended | thread->wait_ns | thread->idle_waits | thread->idle_ns |
            thread->wakeup_ns) < MAX_FIGURE;
}

static bool accept_entry(struct recording *recording, const struct od_rec_header *header,
                         enum od_rec_table_id table, uint32_t id)
{
    switch (table) {
    case OD_REC_MODULES:
        return accept_module(&recording->modules[id]);
    case OD_REC_LOCKS:
        return accept_lock(recording, &recording->locks[id]);
    case OD_REC_STACKS:
        return accept_stack(recording, &recording->stacks[id]);
    case OD_REC_FRAMES:
        return od_rec_frame_module(recording->frames[id]) < recording->count[OD_REC_MODULES];
    case OD_REC_CHARGES:
        return accept_charge(recording, &recording->charges[id]);
    case OD_REC_THREADS:
        return accept_thread(&recording->threads[id]);
    default:
        return accept_wait(recording, &recording->waits[id], header->table[OD_REC_LOCKS].capacity);
    }
}

char *check_tables(struct recording *recording, const struct od_rec_header *header)
{
    for (enum od_rec_table_id table = 0; table < OD_REC_TABLE_COUNT; table++)
        for (uint32_t id = 1; id < recording->count[table]; id++)
            if (!accept_entry(recording, header, table, id))
                return text_format("corrupt: entry %u of its %s holds impossible values", id,
                                   recording_table_names[table]);
    return NULL;
}
