#ifndef ONDECK_TESTS_DROPIN_HARNESS_MEMORY_H
#define ONDECK_TESTS_DROPIN_HARNESS_MEMORY_H

#include <stddef.h>

/* The process's resident anonymous memory, or -1 without /proc. It allocates nothing. */
long anonymous_kib(void);

size_t page_size(void);
void *map_pages(size_t count);
void unmap_page(void *page);

#endif
