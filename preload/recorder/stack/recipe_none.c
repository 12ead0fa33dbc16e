/* For a build without libunwind's headers. */
#include "preload/recorder/stack/recipe.h"

const char *od_recipes_start(void)
{
    return "this build has no libunwind";
}

bool od_recipe_learn(const struct od_object *object, uintptr_t pc, struct od_recipe *recipe)
{
    (void)object, (void)pc, (void)recipe;
    return false;
}
