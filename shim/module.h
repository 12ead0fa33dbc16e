/*
 * The loaded objects and their dynamic symbols, read from memory. Any loader call may be wrapped by
 * another preload, so there is none here. Nor is there any other call, not even one that a compiler
 * makes to copy or clear a structure: this runs while the loader is still relocating.
 */
#ifndef ONDECK_SHIM_MODULE_H
#define ONDECK_SHIM_MODULE_H

#include <link.h>
#include <stdbool.h>
#include <stdint.h>

/* This library's place in the loader's list, or NULL if the program hides that list. */
const struct link_map *od_own_module(void);

/* The same, but it asks the loader if it must, so the process has to be relocated. */
const struct link_map *od_own_module_at_any_cost(void);

const struct link_map *od_first_module(const struct link_map *any);
bool od_module_is(const struct link_map *module, const char *soname);

/* The first with that name, from this one on, or NULL. */
const struct link_map *od_module_named(const struct link_map *from, const char *soname);

/* Any table may be NULL. */
struct od_symbols {
    uintptr_t base;
    ElfW(Sym) * entries;
    const char *names;
    const uint32_t *gnu_hash;
    const uint32_t *old_hash;
    const ElfW(Half) * versions;
    const ElfW(Verdef) * version_names;
};

/* A NULL module has no symbols. */
void od_symbols_read(struct od_symbols *symbols, const struct link_map *module);

/* The function that a reference to this version (or with NULL, to any) binds to, or NULL. */
ElfW(Sym) * od_symbol_find(const struct od_symbols *symbols, const char *name, const char *version);
void *od_symbol_address(const struct od_symbols *symbols, const char *name, const char *version);

/* These two read the ELF header at the base, so they are for libraries known to have one. */
const ElfW(Phdr) * od_segment_of(uintptr_t base, const void *address); /* NULL if none holds it. */
uintptr_t od_module_size(uintptr_t base);

#endif
