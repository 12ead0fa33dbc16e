#include "tests/dropin/harness/elf_file.h"

#include <elf.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tests/dropin/harness/case.h"

enum {
    VERSION_HIDDEN = 0x8000
};

struct section {
    const void *data;
    size_t size;
    const char *strings;
};

/* It stays mapped, as the names that callers get point into it. */
static const char *map_file(const char *path)
{
    int file = open(path, O_RDONLY);
    if (file < 0)
        fail("cannot open %s: %s", path, strerror(errno));
    const char *image =
        mmap(NULL, (size_t)lseek(file, 0, SEEK_END), PROT_READ, MAP_PRIVATE, file, 0);
    CHECK(image != MAP_FAILED);
    close(file);
    return image;
}

static struct section find_section(const char *image, Elf64_Word type)
{
    const Elf64_Ehdr *header = (const void *)image;
    const Elf64_Shdr *all = (const void *)(image + header->e_shoff);
    for (const Elf64_Shdr *one = all; one < all + header->e_shnum; one++)
        if (one->sh_type == type)
            return (struct section){image + one->sh_offset, one->sh_size,
                                    image + all[one->sh_link].sh_offset};
    fail("the library has no section of type %#x", type);
}

static const char *version_name(const char *image, unsigned index)
{
    struct section definitions = find_section(image, SHT_GNU_verdef);
    for (const char *at = definitions.data; index > VER_NDX_GLOBAL;) {
        const Elf64_Verdef *definition = (const void *)at;
        if (definition->vd_ndx == index)
            return definitions.strings +
                   ((const Elf64_Verdaux *)(at + definition->vd_aux))->vda_name;
        CHECK(definition->vd_next != 0);
        at += definition->vd_next;
    }
    return "";
}

bool has_export(const struct exports *exports, const struct export *export)
{
    for (const struct export *e = exports->entry; e < exports->entry + exports->count; e++)
        if (strcmp(e->name, export->name) == 0 && strcmp(e->version, export->version) == 0 &&
            e->is_default == export->is_default)
            return true;
    return false;
}

void read_exports(const char *path, bool (*wanted)(const char *name), struct exports *exports)
{
    const char *image = map_file(path);
    struct section table = find_section(image, SHT_DYNSYM);
    const Elf64_Sym *symbols = table.data;
    const Elf64_Half *versions = find_section(image, SHT_GNU_versym).data;
    for (size_t i = 0; i < table.size / sizeof *symbols; i++) {
        if (symbols[i].st_shndx == SHN_UNDEF || symbols[i].st_shndx == SHN_ABS ||
            ELF64_ST_BIND(symbols[i].st_info) == STB_LOCAL)
            continue;
        struct export export = {table.strings + symbols[i].st_name,
                                version_name(image, versions[i] & (VERSION_HIDDEN - 1)),
                                !(versions[i] & VERSION_HIDDEN)};
        if (wanted(export.name) && !has_export(exports, &export)) {
            CHECK(exports->count < COUNT(exports->entry));
            exports->entry[exports->count++] = export;
        }
    }
}

void for_each_needed_library(const char *path, void (*visit)(const char *name))
{
    struct section dynamic = find_section(map_file(path), SHT_DYNAMIC);
    for (const Elf64_Dyn *entry = dynamic.data; entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == DT_NEEDED)
            visit(dynamic.strings + entry->d_un.d_val);
}
