#include "preload/command/futex/maps.h"

#include <elfutils/libdwelf.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/futex/file.h"
#include "preload/command/profile/pool.h"

struct mapping {
    uint64_t start;
    uint64_t end;
    bool code;
    size_t head; /* The last mapping, up to this one, that begins a file. */
    /* Of a head only. */
    char *path;
    uint64_t inode;
    uint32_t module; /* Zero until it is asked for. */
};

static const char *next_field(const char *at)
{
    at += strcspn(at, " ");
    return at + strspn(at, " ");
}

/* "START-END PERMISSIONS OFFSET DEVICE INODE PATH". */
static void add_mapping(struct maps *maps, const char *line)
{
    const char *permissions = next_field(line), *offset = next_field(permissions);
    const char *inode = next_field(next_field(offset)), *path = next_field(inode);
    char *dash = NULL;
    struct mapping mapping = {.start = strtoull(line, &dash, 16),
                              .inode = strtoull(inode, NULL, 10)};
    mapping.end = strtoull(dash + (*dash == '-'), NULL, 16);
    mapping.code = *permissions && permissions[1] && permissions[2] == 'x';
    mapping.head = maps->count ? maps->items[maps->count - 1].head : 0;
    /* Several segments of a small file may begin in its first page. */
    bool same_file = maps->count && maps->items[mapping.head].inode == mapping.inode;
    if (*path == '/' && strtoull(offset, NULL, 16) == 0 && !same_file) {
        mapping.head = maps->count;
        mapping.path = must(strndup(path, strcspn(path, "\n")));
    }
    ARRAY_APPEND(maps->items, maps->count, mapping);
}

void maps_read(struct maps *maps, pid_t pid, pid_t tid)
{
    maps_free(maps);
    char *path = text_format("/proc/%d/task/%d/maps", pid, tid), *line = NULL;
    FILE *file = fopen(path, "re");
    for (size_t size = 0; file && getline(&line, &size, file) > 0;)
        add_mapping(maps, line);
    if (file)
        fclose(file);
    free(line);
    free(path);
}

static int by_extent(const void *key, const void *item)
{
    uint64_t address = *(const uint64_t *)key;
    const struct mapping *mapping = item;
    return (address >= mapping->end) - (address < mapping->start);
}

static const struct mapping *mapping_at(const struct maps *maps, uint64_t address)
{
    return maps->count ? bsearch(&address, maps->items, maps->count, sizeof *maps->items, by_extent)
                       : NULL;
}

bool maps_hold(const struct maps *maps, uint64_t address)
{
    return mapping_at(maps, address);
}

bool maps_hold_code(const struct maps *maps, uint64_t address)
{
    const struct mapping *mapping = mapping_at(maps, address);
    return mapping && mapping->code;
}

static void read_elf(struct module *module, int file)
{
    elf_version(EV_CURRENT);
    Elf *elf = elf_begin(file, ELF_C_READ, NULL);
    size_t count = 0;
    if (!elf || elf_getphdrnum(elf, &count) != 0)
        count = 0;
    for (size_t i = 0; i < count; i++) {
        GElf_Phdr segment;
        if (!gelf_getphdr(elf, (int)i, &segment) || segment.p_type != PT_LOAD)
            continue;
        if (!module->end)
            module->start = segment.p_vaddr - segment.p_offset;
        module->end = segment.p_vaddr + segment.p_memsz;
    }
    const void *id = NULL;
    ssize_t size = count ? dwelf_elf_gnu_build_id(elf, &id) : 0;
    for (ssize_t i = 0; i < size && 2 * (size_t)i + 2 < sizeof module->build_id; i++)
        snprintf(module->build_id + 2 * i, 3, "%02x", ((const uint8_t *)id)[i]);
    elf_end(elf);
}

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

static uint32_t module_of(struct modules *modules, const struct mapping *head, pid_t tid)
{
    for (size_t i = 0; i < modules->count; i++)
        if (modules->items[i].inode == head->inode && !strcmp(modules->items[i].path, head->path))
            return (uint32_t)i + 1;
    if (modules->count == FUTEX_MOST_MODULES)
        return 0;
    const char *name = basename(head->path);
    struct module module = {.path = must(strdup(head->path)),
                            .inode = head->inode,
                            .ondeck = starts_with(name, "libondeck"),
                            .c_library = starts_with(name, "libc.so") ||
                                         starts_with(name, "libc-2") ||
                                         starts_with(name, "libpthread")};
    /* Merely opening a device can have an effect. */
    char *path = text_format("/proc/%d/root%s", tid, head->path);
    struct stat status;
    int file = stat(path, &status) == 0 && S_ISREG(status.st_mode)
                   ? open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY)
                   : -1;
    if (file >= 0) {
        read_elf(&module, file);
        close(file);
    }
    free(path);
    ARRAY_APPEND(modules->items, modules->count, module);
    return (uint32_t)modules->count;
}

uint64_t maps_place(struct maps *maps, struct modules *modules, pid_t tid, uint64_t address)
{
    const struct mapping *mapping = mapping_at(maps, address);
    struct mapping *head = mapping ? &maps->items[mapping->head] : NULL;
    if (head && head->path && !head->module)
        head->module = module_of(modules, head, tid);
    if (!head || !head->module)
        return od_rec_frame(0, address);
    const struct module *module = &modules->items[head->module - 1];
    uint64_t in_file = address - head->start + module->start;
    /* A file that an upgrade has replaced cannot be read, but its code is still its own. */
    bool inside = in_file < module->end || (mapping->code && mapping->inode == head->inode);
    return inside ? od_rec_frame(head->module, in_file) : od_rec_frame(0, address);
}

void maps_free(struct maps *maps)
{
    for (size_t i = 0; i < maps->count; i++)
        free(maps->items[i].path);
    free(maps->items);
    *maps = (struct maps){0};
}

void modules_free(struct modules *modules)
{
    for (size_t i = 0; i < modules->count; i++)
        free(modules->items[i].path);
    free(modules->items);
}
