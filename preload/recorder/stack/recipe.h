/* How to get from the registers at one instruction to those of its caller. */
#ifndef ONDECK_PRELOAD_RECORDER_STACK_RECIPE_H
#define ONDECK_PRELOAD_RECORDER_STACK_RECIPE_H

#include <stdbool.h>
#include <stdint.h>

#include "preload/recorder/stack/loader.h"

enum od_base {
    OD_FROM_NOWHERE,
    OD_FROM_SP,
    OD_FROM_FP,
    OD_FROM_CALLER_SP
};

/* A register's value is base + offset, or what is stored there. */
struct od_rule {
    int32_t offset;
    uint8_t base;
    bool stored;
};

/* All zero ends the stack. */
struct od_recipe {
    struct od_rule sp;
    struct od_rule fp;
    struct od_rule pc;
};

/* Loads libunwind. Returns NULL, or why it cannot. */
const char *od_recipes_start(void);

/* Asks libunwind, which takes microseconds. False if it cannot be asked now. */
bool od_recipe_learn(const struct od_object *object, uintptr_t pc, struct od_recipe *recipe);

#endif
