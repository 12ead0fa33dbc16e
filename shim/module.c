#include "shim/module.h"

#include <dlfcn.h>
#include <stddef.h>

/* Weak, so that the library needs only libc. */
#pragma weak _r_debug

enum {
    VERSION_INDEX = 0x7fff
};

/* A program that names _r_debug has a copy of it, which is empty until the program is relocated. */
const struct link_map *od_own_module(void)
{
    const struct link_map *module = &_r_debug ? _r_debug.r_map : NULL;
    while (module && module->l_ld != _DYNAMIC)
        module = module->l_next;
    return module;
}

const struct link_map *od_own_module_at_any_cost(void)
{
    const struct link_map *module = od_own_module();
    Dl_info unused;
    if (!module)
        dladdr1(_DYNAMIC, &unused, (void **)&module, RTLD_DL_LINKMAP);
    return module;
}

const struct link_map *od_first_module(const struct link_map *any)
{
    while (any && any->l_prev)
        any = any->l_prev;
    return any;
}

static bool same(const char *a, const char *b)
{
    while (*a && *a == *b)
        a++, b++;
    return *a == *b;
}

/* Zero if there is none. */
static uintptr_t dynamic_value(const struct link_map *module, ElfW(Sxword) tag)
{
    for (const ElfW(Dyn) *entry = module ? module->l_ld : NULL; entry && entry->d_tag; entry++)
        if (entry->d_tag == tag)
            return entry->d_un.d_ptr;
    return 0;
}

static void *table(const struct link_map *module, ElfW(Sxword) tag)
{
    /* The loader relocates some entries in place and leaves others as offsets. */
    uintptr_t address = dynamic_value(module, tag);
    return (void *)(address && address < module->l_addr ? address + module->l_addr : address);
}

bool od_module_is(const struct link_map *module, const char *soname)
{
    uintptr_t offset = dynamic_value(module, DT_SONAME);
    const char *names = table(module, DT_STRTAB);
    return offset && names && same(names + offset, soname);
}

const struct link_map *od_module_named(const struct link_map *from, const char *soname)
{
    while (from && !od_module_is(from, soname))
        from = from->l_next;
    return from;
}

void od_symbols_read(struct od_symbols *symbols, const struct link_map *module)
{
    symbols->base = module ? module->l_addr : 0;
    symbols->entries = table(module, DT_SYMTAB);
    symbols->names = table(module, DT_STRTAB);
    symbols->gnu_hash = table(module, DT_GNU_HASH);
    symbols->old_hash = table(module, DT_HASH);
    symbols->versions = table(module, DT_VERSYM);
    symbols->version_names = table(module, DT_VERDEF);
}

/* A symbol with no version answers to any. */
static bool has_version(const struct od_symbols *symbols, uint32_t index, const char *version)
{
    const ElfW(Verdef) *definition = symbols->version_names;
    if (!version || !definition || !symbols->versions ||
        (symbols->versions[index] & VERSION_INDEX) <= VER_NDX_GLOBAL)
        return true;
    while (definition->vd_ndx != (symbols->versions[index] & VERSION_INDEX)) {
        if (!definition->vd_next)
            return false;
        definition = (const void *)((const char *)definition + definition->vd_next);
    }
    const ElfW(Verdaux) *name = (const void *)((const char *)definition + definition->vd_aux);
    return same(symbols->names + name->vda_name, version);
}

static bool matches(const struct od_symbols *symbols, uint32_t index, const char *name,
                    const char *version)
{
    const ElfW(Sym) *symbol = &symbols->entries[index];
    return symbol->st_shndx != SHN_UNDEF && ELF64_ST_TYPE(symbol->st_info) == STT_FUNC &&
           same(symbols->names + symbol->st_name, name) && has_version(symbols, index, version);
}

/* These two return the symbol's index, or zero. */
static uint32_t search_by_hash(const struct od_symbols *symbols, const char *name,
                               const char *version)
{
    uint32_t hash = 5381;
    for (const char *c = name; *c; c++)
        hash = hash * 33 + (unsigned char)*c;
    uint32_t bucket_count = symbols->gnu_hash[0];
    uint32_t first_hashed = symbols->gnu_hash[1];
    const uint32_t *buckets =
        symbols->gnu_hash + 4 + symbols->gnu_hash[2] * (sizeof(ElfW(Addr)) / 4);
    const uint32_t *chains = buckets + bucket_count;
    for (uint32_t i = bucket_count ? buckets[hash % bucket_count] : 0; i != 0; i++) {
        uint32_t link = chains[i - first_hashed];
        if ((link | 1) == (hash | 1) && matches(symbols, i, name, version))
            return i;
        if (link & 1)
            break;
    }
    return 0;
}

static uint32_t search_all(const struct od_symbols *symbols, const char *name, const char *version)
{
    uint32_t count = symbols->old_hash ? symbols->old_hash[1] : 0;
    for (uint32_t i = 1; i < count; i++)
        if (matches(symbols, i, name, version))
            return i;
    return 0;
}

ElfW(Sym) * od_symbol_find(const struct od_symbols *symbols, const char *name, const char *version)
{
    if (!symbols->entries || !symbols->names)
        return NULL;
    uint32_t index = symbols->gnu_hash ? search_by_hash(symbols, name, version)
                                       : search_all(symbols, name, version);
    return index ? &symbols->entries[index] : NULL;
}

void *od_symbol_address(const struct od_symbols *symbols, const char *name, const char *version)
{
    const ElfW(Sym) *symbol = od_symbol_find(symbols, name, version);
    return symbol ? (void *)(symbols->base + symbol->st_value) : NULL;
}

const ElfW(Phdr) * od_segment_of(uintptr_t base, const void *address)
{
    const ElfW(Ehdr) *header = (const void *)base;
    if (!header)
        return NULL;
    const ElfW(Phdr) *segment = (const void *)(base + header->e_phoff);
    for (unsigned i = 0; i < header->e_phnum; i++, segment++)
        if (segment->p_type == PT_LOAD &&
            (uintptr_t)address - base - segment->p_vaddr < segment->p_memsz)
            return segment;
    return NULL;
}

uintptr_t od_module_size(uintptr_t base)
{
    const ElfW(Ehdr) *header = (const void *)base;
    const ElfW(Phdr) *segment = (const void *)(base + header->e_phoff);
    uintptr_t size = 0;
    for (unsigned i = 0; i < header->e_phnum; i++, segment++)
        if (segment->p_type == PT_LOAD)
            size = segment->p_vaddr + segment->p_memsz;
    return size;
}
