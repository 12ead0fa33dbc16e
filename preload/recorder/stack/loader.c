/*
 * glibc 2.35 and later have the lock-free _dl_find_object. Before that there is only
 * dl_iterate_phdr, which locks, so the objects present at start are noted once, and it is left for
 * those that are opened later.
 */
#include "preload/recorder/stack/loader.h"

#include <dlfcn.h>
#include <link.h>
#include <string.h>

#include "preload/recorder/system.h"

/* struct dl_find_object, which older headers lack. */
struct found {
    uint64_t flags;
    const ElfW(Ehdr) * start;
    const void *end;
    const struct link_map *map;
    uint64_t rest[12];
};

struct search {
    uintptr_t address;
    struct od_object *object;
};

enum {
    MAX_INITIAL = 256
};

static int (*find_object)(void *address, struct found *found);
static struct od_object initial[MAX_INITIAL]; /* The program is the first. */
static unsigned initial_count;
static bool forked;

static void read_build_id(struct od_object *object, const ElfW(Phdr) * segment)
{
    uintptr_t mask = segment->p_align == 8 ? 7 : 3;
    uintptr_t at = object->bias + segment->p_vaddr;
    uintptr_t end = at + segment->p_memsz;
    while (at + sizeof(ElfW(Nhdr)) <= end) {
        const ElfW(Nhdr) *note = (const void *)at;
        uintptr_t value = ((uintptr_t)(note + 1) + note->n_namesz + mask) & ~mask;
        if (value + note->n_descsz > end)
            return;
        if (note->n_type == NT_GNU_BUILD_ID && note->n_namesz == sizeof ELF_NOTE_GNU &&
            memcmp(note + 1, ELF_NOTE_GNU, sizeof ELF_NOTE_GNU) == 0 &&
            note->n_descsz <= sizeof object->build_id) {
            object->build_id_size = note->n_descsz;
            memcpy(object->build_id, (const void *)value, note->n_descsz);
        }
        at = (value + note->n_descsz + mask) & ~mask;
    }
}

static void describe(const struct dl_phdr_info *info, struct od_object *object)
{
    *object = (struct od_object){.bias = info->dlpi_addr, .name = info->dlpi_name};
    for (unsigned i = 0; i < info->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &info->dlpi_phdr[i];
        uintptr_t start = object->bias + segment->p_vaddr;
        if (segment->p_type == PT_LOAD && object->end == 0) {
            object->start = start;
            object->first_segment_end = start + segment->p_filesz;
        }
        if (segment->p_type == PT_LOAD)
            object->end = start + segment->p_memsz;
        else if (segment->p_type == PT_GNU_EH_FRAME)
            object->eh_frame_hdr = start;
        else if (segment->p_type == PT_NOTE)
            read_build_id(object, segment);
    }
}

static bool holds(const struct od_object *object, uintptr_t address)
{
    return address >= object->start && address < object->end;
}

static int note_initial(struct dl_phdr_info *info, size_t size, void *unused)
{
    (void)size, (void)unused;
    describe(info, &initial[initial_count++]);
    return find_object || initial_count == MAX_INITIAL;
}

static int match(struct dl_phdr_info *info, size_t size, void *argument)
{
    (void)size;
    struct search *search = argument;
    describe(info, search->object);
    return holds(search->object, search->address);
}

void od_loader_start(void)
{
    find_object = dlsym(RTLD_DEFAULT, "_dl_find_object");
    if (!find_object)
        dlerror(); /* The host must not find our error. */
    dl_iterate_phdr(note_initial, NULL);
}

void od_loader_forked(void)
{
    forked = true;
}

static bool find_without_lock(uintptr_t address, struct od_object *object)
{
    struct found found;
    if (find_object((void *)address, &found) != 0)
        return false;
    const ElfW(Ehdr) *header = found.start;
    if (memcmp(header->e_ident, ELFMAG, SELFMAG) != 0 ||
        header->e_phoff + header->e_phnum * sizeof(ElfW(Phdr)) > OD_PAGE)
        return false;
    struct dl_phdr_info info = {.dlpi_addr = found.map->l_addr,
                                .dlpi_name = found.map->l_name,
                                .dlpi_phdr = (const void *)((uintptr_t)header + header->e_phoff),
                                .dlpi_phnum = header->e_phnum};
    describe(&info, object);
    return holds(object, address);
}

bool od_loader_find(uintptr_t address, struct od_object *object)
{
    for (unsigned i = 0; i < initial_count; i++) {
        if (holds(&initial[i], address)) {
            *object = initial[i];
            return true;
        }
    }
    if (find_object)
        return find_without_lock(address, object);
    /* In a child, a thread that is gone may hold the loader's lock. */
    return !forked && dl_iterate_phdr(match, &(struct search){address, object});
}
