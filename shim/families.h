/* The families of objects that OnDeck can run, and how a user lists them. */
#ifndef ONDECK_SHIM_FAMILIES_H
#define ONDECK_SHIM_FAMILIES_H

#include <stdbool.h>
#include <stddef.h>

/* X(identifier, name) */
#define OD_FAMILIES(X)                                                                             \
    X(MUTEX, "mutex")                                                                              \
    X(COND, "cond")                                                                                \
    X(RWLOCK, "rwlock")                                                                            \
    X(SEM, "sem")

enum od_family {
#define X(identifier, name) OD_FAMILY_##identifier,
    OD_FAMILIES(X)
#undef X
    OD_FAMILY_COUNT
};

#define OD_ALL_FAMILIES ((1u << OD_FAMILY_COUNT) - 1)
#define OD_FAMILIES_VARIABLE "ONDECK_REPLACE"

/*
 * Reads "all", "none", or names with commas between them, into one bit for each family. False,
 * with the set unchanged, for anything else. It calls nothing, so it may run during relocation.
 */
bool od_parse_families(const char *text, size_t length, unsigned *set);

#endif
