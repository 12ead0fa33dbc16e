#include "shim/glibc.h"

#include <errno.h>
#include <gnu/lib-names.h>

#include "core/thread/counters.h"
#include "shim/module.h"
#include "shim/thread.h"

void *_Atomic od_glibc_table[OD_GLIBC_FUNCTION_COUNT];

static const struct {
    const char *name, *version;
} functions[] = {
#define X(prefix, name, version) {#prefix #name, version},
    OD_GLIBC_FUNCTIONS(X)
#undef X
};

static int unsupported(void)
{
    return ENOSYS;
}

/* The first answer stands: a later one may come from symbols that have been redirected. */
static void settle(enum od_glibc_function function, void *address)
{
    void *unknown = NULL;
    atomic_compare_exchange_strong(&od_glibc_table[function], &unknown, address);
}

static void take_from(const struct link_map *module)
{
    struct od_symbols symbols;
    od_symbols_read(&symbols, module);
    for (enum od_glibc_function f = 0; f < OD_GLIBC_FUNCTION_COUNT; f++)
        if (!atomic_load(&od_glibc_table[f]))
            settle(f, od_symbol_address(&symbols, functions[f].name, functions[f].version));
}

void od_glibc_resolve(const struct link_map *own)
{
    /* Before 2.34 there are three, and libc has stubs for some of libpthread's functions. */
    const struct link_map *first = od_first_module(own);
    take_from(od_module_named(first, LIBPTHREAD_SO));
    take_from(od_module_named(first, LIBC_SO));
    take_from(od_module_named(first, LIBDL_SO));
    for (enum od_glibc_function f = 0; f < OD_GLIBC_FUNCTION_COUNT; f++)
        settle(f, unsupported);
}

void *od_glibc_resolve_late(enum od_glibc_function function)
{
    od_glibc_resolve(od_own_module_at_any_cost());
    return atomic_load(&od_glibc_table[function]);
}

void od_count_forwarded(void)
{
    od_shim_enter();
    if (od_interest() & (OD_COUNTING | OD_COLLECTING))
        od_count(OD_FORWARDED_CALLS);
}
