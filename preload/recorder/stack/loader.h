/* Which loaded object holds an address, found without the dynamic loader's locks. */
#ifndef ONDECK_PRELOAD_RECORDER_STACK_LOADER_H
#define ONDECK_PRELOAD_RECORDER_STACK_LOADER_H

#include <stdbool.h>
#include <stdint.h>

struct od_object {
    uintptr_t start;
    uintptr_t end;
    uintptr_t bias;
    uintptr_t first_segment_end; /* Of the part that is mapped from the file. */
    uintptr_t eh_frame_hdr;      /* Zero if it has none. */
    const char *name;            /* As the loader has it: empty for the program. */
    uint32_t build_id_size;
    uint8_t build_id[36];
};

void od_loader_start(void);
void od_loader_forked(void);

/* The caller keeps the object loaded, by running its code or using its lock. */
bool od_loader_find(uintptr_t address, struct od_object *object);

#endif
