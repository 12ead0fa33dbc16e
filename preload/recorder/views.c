#include "preload/recorder/views.h"

#include <sys/mman.h>

#include "core/platform/clock.h"
#include "preload/recorder/memory.h"
#include "preload/recorder/system.h"

#define MEMBER(name) ((struct od_file *)NULL)->name
#define TABLE(name)                                                                                \
    {                                                                                              \
        offsetof(struct od_file, name), sizeof MEMBER(name)[0],                                    \
            sizeof MEMBER(name) / sizeof MEMBER(name)[0]                                           \
    }

struct od_layout od_layout[OD_REC_TABLE_COUNT] = {
    [OD_REC_MODULES] = TABLE(modules), [OD_REC_LOCKS] = TABLE(locks),
    [OD_REC_STACKS] = TABLE(stacks),   [OD_REC_FRAMES] = TABLE(frames),
    [OD_REC_CHARGES] = TABLE(charges), [OD_REC_WAITS] = TABLE(waits),
    [OD_REC_THREADS] = TABLE(threads)};

/* Each level is four times the last, so the last covers any table. */
enum {
    LEVELS = 5
};
_Static_assert(sizeof MEMBER(locks) <= OD_LARGEST_PAGE << 2 * (LEVELS - 1), "the largest fits");

struct mapping {
    char *address;
    size_t size;
};

struct od_rec_header *od_header;
static size_t header_mapping_size;
static char *_Atomic views[OD_REC_TABLE_COUNT][LEVELS];
static struct mapping retired[1 + OD_REC_TABLE_COUNT * LEVELS];

static size_t table_size(enum od_rec_table_id table)
{
    return (size_t)od_layout[table].capacity * od_layout[table].entry_size;
}

void od_layout_for_check(void)
{
    od_layout[OD_REC_STEPS].entry_size = sizeof(struct od_rec_step);
    od_layout[OD_REC_STEPS].capacity = OD_MAX_STEPS;
    od_layout[OD_REC_SPARE].entry_size = sizeof(struct od_rec_step);
    od_layout[OD_REC_SPARE].capacity = OD_MAX_SPARE_STEPS;
    _Static_assert(sizeof(union od_rec_claim) == sizeof(struct od_rec_charge), "it stays as it is");
}

static size_t view_size(enum od_rec_table_id table, int level)
{
    return od_min((size_t)OD_LARGEST_PAGE << 2 * level, table_size(table));
}

/* A second mapping of the same pages and those after them. It needs no descriptor or permission. */
static char *duplicate(char *view, size_t size)
{
    char *copy = (char *)syscall(SYS_mremap, view, 0L, size, MREMAP_MAYMOVE);
    return copy == MAP_FAILED ? NULL : copy;
}

/* Emulators cannot duplicate, and there the file stays mapped whole. */
void od_views_adopt(void *mapping, size_t size)
{
    od_header = mapping;
    header_mapping_size = size;
    if (size < sizeof(struct od_file))
        return;
    char *trial = duplicate(mapping, OD_LARGEST_PAGE);
    if (trial) {
        syscall(SYS_munmap, trial, (size_t)OD_LARGEST_PAGE);
        header_mapping_size = od_layout[0].offset;
    }
    for (enum od_rec_table_id table = 0; table < OD_REC_TABLE_COUNT; table++) {
        char *start = (char *)mapping + od_layout[table].offset;
        for (int level = 0; level < LEVELS; level++)
            views[table][level] = level && trial ? NULL : start;
        if (trial)
            syscall(SYS_munmap, start + OD_LARGEST_PAGE, table_size(table) - OD_LARGEST_PAGE);
    }
}

/* Whatever the last fork interrupted is long over, so its views can go. */
void od_views_retire(void)
{
    struct mapping *place = retired;
    for (; place < retired + sizeof retired / sizeof *retired && place->address; place++)
        syscall(SYS_munmap, place->address, place->size);
    struct mapping *old_end = place;
    place = retired;
    *place++ = (struct mapping){(char *)od_header, header_mapping_size};
    for (enum od_rec_table_id table = 0; table < OD_REC_TABLE_COUNT; table++)
        for (int level = 0; level < LEVELS; level++)
            if (views[table][level] && header_mapping_size < sizeof(struct od_file))
                *place++ = (struct mapping){views[table][level], view_size(table, level)};
    while (old_end > place)
        *--old_end = (struct mapping){0};
    while (place-- > retired)
        od_memory_replace(place->address, place->size);
}

static int level_for(enum od_rec_table_id table, uint32_t end)
{
    int level = 0;
    while (level < LEVELS - 1 &&
           view_size(table, level) < (size_t)end * od_layout[table].entry_size)
        level++;
    return level;
}

bool od_view_reach(enum od_rec_table_id table, uint32_t end)
{
    int level = level_for(table, end);
    if (atomic_load(&views[table][level]))
        return true;
    /* After mlockall, a duplicate of a locked view would be locked and filled as well. */
    syscall(SYS_munlock, views[table][0], view_size(table, 0));
    char *fresh = duplicate(views[table][0], view_size(table, level)), *none = NULL;
    if (fresh && !atomic_compare_exchange_strong(&views[table][level], &none, fresh))
        syscall(SYS_munmap, fresh, view_size(table, level));
    return fresh;
}

void *od_entry(enum od_rec_table_id table, uint32_t id)
{
    int level = LEVELS - 1;
    char *view = NULL;
    while (!(view = atomic_load_explicit(&views[table][level], memory_order_acquire)))
        level--;
    return view + (size_t)id * od_layout[table].entry_size;
}
