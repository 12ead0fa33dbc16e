/* Like shim/module.h, this runs during relocation, and may call nothing outside the library. */
#include "preload/library/takeover.h"

#include <gnu/lib-names.h>
#include <sys/mman.h>

#include "core/platform/clock.h"
#include "core/platform/syscall.h"
#include "preload/library/exports.h"
#include "shim/family.h"
#include "shim/glibc.h"
#include "shim/module.h"

#define OWN_SONAME "libondeck.so"

/* Weak, so that the library need not name the loader as a dependency. */
extern __attribute__((weak)) void *__libc_stack_end;

static enum od_takeover outcome;

static bool defines(const struct link_map *module, const char *name)
{
    struct od_symbols symbols;
    od_symbols_read(&symbols, module);
    return od_symbol_find(&symbols, name, NULL);
}

/* Since 2.34, libpthread is an empty shell. */
static bool has_glibcs_locks(const struct link_map *module)
{
    return od_module_is(module, LIBC_SO) ||
           (od_module_is(module, LIBPTHREAD_SO) && defines(module, "pthread_mutex_lock"));
}

static bool protect(uintptr_t start, uintptr_t end, int protection)
{
    return od_syscall(SYS_mprotect, (long)start, (long)(end - start), protection, 0, 0, 0) == 0;
}

static bool redirect(const struct link_map *module)
{
    struct od_symbols symbols;
    od_symbols_read(&symbols, module);
    const ElfW(Phdr) *segment = od_segment_of(symbols.base, symbols.entries);
    if (!segment)
        return false;

    uintptr_t page_mask = OD_GLIBC(getauxval)(AT_PAGESZ) - 1;
    uintptr_t start = (symbols.base + segment->p_vaddr) & ~page_mask;
    uintptr_t end = symbols.base + segment->p_vaddr + segment->p_memsz;
    int protection = PROT_READ | (segment->p_flags & PF_W ? PROT_WRITE : 0);
    if (segment->p_flags & PF_X) {
        /*
         * As on aarch64, where a service is often denied writable code. The linker puts the names
         * between the symbols and the versions, and all code after them.
         */
        end = (uintptr_t)symbols.names;
        if (end < (uintptr_t)symbols.entries)
            return false;
        if ((end | page_mask) >= (uintptr_t)symbols.versions)
            protection |= PROT_EXEC;
    }

    if (!protect(start, end, protection | PROT_WRITE))
        return false;
    for (const struct od_export *e = od_exports; e < od_exports + od_export_count; e++) {
        ElfW(Sym) *symbol = od_symbol_find(&symbols, e->name, e->version);
        if (symbol)
            __atomic_store_n(&symbol->st_value, (uintptr_t)e->route->from_libc - symbols.base,
                             __ATOMIC_RELAXED);
    }
    protect(start, end, protection);
    return true;
}

/*
 * A later preload that fakes the clock, such as libfaketime, has to translate deadlines, so it is
 * given the calls that it wraps for that. One that also wraps signals is following the condvars or
 * replacing them, and would go wrong on a part of their calls.
 */
static void admit_clock_wrapper(const struct link_map *module)
{
    if (!defines(module, "clock_gettime") || defines(module, "pthread_cond_signal"))
        return;
    struct od_symbols symbols;
    od_symbols_read(&symbols, module);
    for (const struct od_export *e = od_exports; e < od_exports + od_export_count; e++)
        if (e->route->concerns_time && !atomic_load(&e->route->wrapper))
            atomic_store(&e->route->wrapper, od_symbol_address(&symbols, e->name, e->version));
}

/* libc has yet to set environ, but the loader knows where the kernel put the count of arguments. */
static char *const *first_environment(void)
{
    const uintptr_t *count = &__libc_stack_end ? __libc_stack_end : NULL;
    return count ? (char *const *)(count + 1 + *count + 1) : NULL;
}

static void choose_families(char *const *environment)
{
    unsigned families = OD_ALL_FAMILIES;
    for (; environment && *environment; environment++) {
        const char *name = OD_FAMILIES_VARIABLE "=", *value = *environment;
        while (*name && *name == *value)
            name++, value++;
        const volatile char *end = value; /* Or the compiler would call strlen. */
        while (!*name && *end)
            end++;
        if (!*name)
            od_parse_families(value, (size_t)(end - value), &families);
    }
    od_replace_only(families);
}

static enum od_takeover take_over(const struct link_map *own)
{
    od_glibc_resolve(own);
    od_clock_use(OD_GLIBC(clock_gettime));
    const struct link_map *first = od_first_module(own);
    for (const struct link_map *module = first; module != own; module = module->l_next) {
        if (has_glibcs_locks(module))
            return OD_BEHIND_GLIBC;
        if (od_module_is(module, OWN_SONAME))
            return OD_BEHIND_A_COPY;
    }
    const struct link_map *loader = od_module_named(first, LD_SO);
    if (!loader || !loader->l_addr)
        return OD_TAKEOVER_REFUSED;
    od_loader_range.start = loader->l_addr;
    od_loader_range.size = od_module_size(loader->l_addr);

    for (const struct link_map *module = own->l_next; module; module = module->l_next)
        if ((has_glibcs_locks(module) || od_module_is(module, OWN_SONAME)) && !redirect(module))
            return OD_TAKEOVER_REFUSED;
    /* Only now does what such a wrapper passes on come back to this library. */
    for (const struct link_map *module = own->l_next; module && !has_glibcs_locks(module);
         module = module->l_next)
        admit_clock_wrapper(module);
    return OD_TAKEN_OVER;
}

static enum od_takeover finish(void)
{
    if (outcome == OD_TAKEOVER_PENDING)
        outcome = take_over(od_own_module_at_any_cost());
    return outcome;
}

/*
 * The resolver of an indirect function runs when the loader relocates this library: after libc,
 * and before every constructor and the program's .preinit_array.
 */
__attribute__((used)) static __typeof__(&finish) while_relocating(void)
{
    const struct link_map *own = od_own_module();
    if (own)
        outcome = take_over(own);
    if (own && !OD_GLIBC(getauxval)(AT_SECURE))
        choose_families(first_environment());
    return finish;
}

static enum od_takeover finish_indirectly(void) __attribute__((ifunc("while_relocating")));

enum od_takeover od_take_over(void)
{
    return finish_indirectly();
}
