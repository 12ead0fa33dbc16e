/* The recording's table of modules, filled as addresses in them turn up. */
#ifndef ONDECK_PRELOAD_RECORDER_STACK_MODULES_H
#define ONDECK_PRELOAD_RECORDER_STACK_MODULES_H

#include "preload/recorder/stack/loader.h"

/* The id of the module that holds the address, which `object` then describes; or zero. */
uint32_t od_module_at(uintptr_t address, struct od_object *object);

/* Makes the program module 1 of a new file. */
void od_modules_begin(void);

#endif
