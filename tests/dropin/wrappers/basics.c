/*
 * Wraps what a compiler or a start-up routine might call, as a sanitizer does. A call that comes
 * before this library has been relocated crashes.
 */
#include <link.h>
#include <sys/auxv.h>
#include <sys/mman.h>

#include "tests/dropin/wrappers/next.h"

void *memset(void *block, int byte, size_t size)
{
    return NEXT(memset)(block, byte, size);
}

void *memcpy(void *to, const void *from, size_t size)
{
    return NEXT(memcpy)(to, from, size);
}

size_t strlen(const char *text)
{
    return NEXT(strlen)(text);
}

int strcmp(const char *a, const char *b)
{
    return NEXT(strcmp)(a, b);
}

unsigned long getauxval(unsigned long type)
{
    return NEXT(getauxval)(type);
}

int mprotect(void *start, size_t size, int protection)
{
    return NEXT(mprotect)(start, size, protection);
}

int dl_iterate_phdr(int (*visit)(struct dl_phdr_info *, size_t, void *), void *argument)
{
    return NEXT(dl_iterate_phdr)(visit, argument);
}
