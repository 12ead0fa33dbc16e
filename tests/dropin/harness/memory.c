#include "tests/dropin/harness/memory.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tests/dropin/harness/case.h"

/* From smaps_rollup, which counts pages; the figures in status and statm are estimates. */
long anonymous_kib(void)
{
    char text[2048];
    int file = open("/proc/self/smaps_rollup", O_RDONLY);
    if (file < 0)
        return -1;
    ssize_t length = read(file, text, sizeof text - 1);
    close(file);
    text[length < 0 ? 0 : length] = '\0';
    const char *line = strstr(text, "\nAnonymous:");
    return line ? strtol(line + strlen("\nAnonymous:"), NULL, 10) : -1;
}

size_t page_size(void)
{
    return (size_t)sysconf(_SC_PAGESIZE);
}

void *map_pages(size_t count)
{
    void *pages =
        mmap(NULL, count * page_size(), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(pages != MAP_FAILED);
    return pages;
}

void unmap_page(void *page)
{
    CHECK(munmap(page, page_size()) == 0);
}
