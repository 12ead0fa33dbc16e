#include "preload/library/deepbind.h"

#include <dlfcn.h>
#include <gnu/lib-names.h>
#include <link.h>
#include <stdatomic.h>
#include <stdint.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>

#include "preload/library/exports.h"
#include "shim/glibc.h"

/* A loaded library's dynamic symbols. */
struct module {
    uintptr_t base;
    uintptr_t size;
    ElfW(Sym) * symbols;
    const char *names;
    const uint32_t *hash; /* DT_GNU_HASH. */
    const ElfW(Half) * versions;
    const ElfW(Verdef) * version_names;
    int protection; /* Of the segment that holds the symbols. */
};

static void *table(const struct dl_phdr_info *info, const ElfW(Dyn) * entry, ElfW(Sxword) tag)
{
    while (entry->d_tag != tag && entry->d_tag != DT_NULL)
        entry++;
    if (entry->d_tag == DT_NULL)
        return NULL;
    /* The loader relocates some entries in place and leaves others as offsets. */
    uintptr_t address = entry->d_un.d_ptr;
    return (void *)(address < info->dlpi_addr ? address + info->dlpi_addr : address);
}

static bool read_module(const struct dl_phdr_info *info, struct module *module)
{
    const ElfW(Phdr) *end = info->dlpi_phdr + info->dlpi_phnum;
    *module = (struct module){.base = info->dlpi_addr};
    for (const ElfW(Phdr) *segment = info->dlpi_phdr; segment < end; segment++) {
        if (segment->p_type == PT_LOAD)
            module->size = segment->p_vaddr + segment->p_memsz;
        if (segment->p_type != PT_DYNAMIC)
            continue;
        const ElfW(Dyn) *dynamic = (const ElfW(Dyn) *)(module->base + segment->p_vaddr);
        module->symbols = table(info, dynamic, DT_SYMTAB);
        module->names = table(info, dynamic, DT_STRTAB);
        module->hash = table(info, dynamic, DT_GNU_HASH);
        module->versions = table(info, dynamic, DT_VERSYM);
        module->version_names = table(info, dynamic, DT_VERDEF);
    }
    for (const ElfW(Phdr) *segment = info->dlpi_phdr; segment < end; segment++)
        if (segment->p_type == PT_LOAD &&
            (uintptr_t)module->symbols - module->base - segment->p_vaddr < segment->p_memsz)
            module->protection = PROT_READ | (segment->p_flags & PF_X ? PROT_EXEC : 0) |
                                 (segment->p_flags & PF_W ? PROT_WRITE : 0);
    return module->protection && module->names && module->hash && module->versions &&
           module->version_names;
}

static bool has_version(const struct module *module, uint32_t symbol, const char *version)
{
    const ElfW(Verdef) *definition = module->version_names;
    while (definition->vd_ndx != (module->versions[symbol] & 0x7fff)) {
        if (!definition->vd_next)
            return false;
        definition = (const void *)((const char *)definition + definition->vd_next);
    }
    const ElfW(Verdaux) *name = (const void *)((const char *)definition + definition->vd_aux);
    return strcmp(module->names + name->vda_name, version) == 0;
}

static ElfW(Sym) * find_symbol(const struct module *module, const struct od_export *export)
{
    uint32_t hash = 5381;
    for (const char *c = export->name; *c; c++)
        hash = hash * 33 + (unsigned char)*c;
    uint32_t bucket_count = module->hash[0];
    uint32_t first_hashed = module->hash[1];
    const uint32_t *buckets = module->hash + 4 + module->hash[2] * (sizeof(ElfW(Addr)) / 4);
    const uint32_t *chains = buckets + bucket_count;
    for (uint32_t i = buckets[hash % bucket_count]; i != 0; i++) {
        if (strcmp(module->names + module->symbols[i].st_name, export->name) == 0 &&
            has_version(module, i, export->version))
            return &module->symbols[i];
        if (chains[i - first_hashed] & 1)
            break;
    }
    return NULL;
}

static void redirect(const struct module *module, const struct od_export *export)
{
    ElfW(Sym) *symbol = find_symbol(module, export);
    uintptr_t value = (uintptr_t) export->function - module->base;
    /* One that points elsewhere already is an earlier copy's, to which the program is bound. */
    if (!symbol || symbol->st_value >= module->size)
        return;
    size_t page_size = getauxval(AT_PAGESZ);
    void *page = (void *)((uintptr_t)&symbol->st_value & ~(page_size - 1));
    if (mprotect(page, page_size, module->protection | PROT_WRITE) != 0)
        return;
    __atomic_store_n(&symbol->st_value, value, __ATOMIC_RELAXED);
    mprotect(page, page_size, module->protection);
}

/* The loader's lock is held around this, so that two threads do not change the pages at once. */
static int visit(struct dl_phdr_info *info, size_t size, void *unused)
{
    (void)size;
    (void)unused;
    const char *slash = strrchr(info->dlpi_name, '/');
    const char *name = slash ? slash + 1 : info->dlpi_name;
    struct module module;
    if ((strcmp(name, LIBC_SO) == 0 || strcmp(name, LIBPTHREAD_SO) == 0) &&
        read_module(info, &module))
        for (size_t i = 0; i < od_export_count; i++)
            redirect(&module, &od_exports[i]);
    return 0;
}

void od_redirect_libc(void)
{
    static _Atomic bool done;
    if (atomic_load(&done))
        return;
    od_glibc_resolve(); /* Afterwards glibc's own functions cannot be found by name. */
    dl_iterate_phdr(visit, NULL);
    atomic_store(&done, true);
}
