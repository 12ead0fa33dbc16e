#include "preload/recorder/memory.h"

#include <errno.h>
#include <sys/mman.h>

#include "preload/recorder/system.h"

static void *map(void *address, size_t size, int flags)
{
    int saved_errno = errno;
    void *mapped = od_sys_map(address, size, PROT_READ | PROT_WRITE,
                              MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | flags, -1);
    errno = saved_errno;
    return mapped == MAP_FAILED ? NULL : mapped;
}

void *od_memory_new(size_t size)
{
    return map(NULL, size, 0);
}

void od_memory_replace(void *address, size_t size)
{
    map(address, size, MAP_FIXED);
}

void *od_memory_install(void *_Atomic *place, size_t size)
{
    void *fresh = od_memory_new(size), *first = NULL;
    if (!fresh || atomic_compare_exchange_strong(place, &first, fresh))
        return fresh;
    syscall(SYS_munmap, fresh, size);
    return first;
}
