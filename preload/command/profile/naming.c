#include "preload/command/profile/naming.h"

#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/profile/idioms.h"

struct stack past_wrappers(struct stack stack)
{
    for (size_t i = 0; i < stack.depth; i++)
        if (!stack.frames[i]->wrapper)
            return (struct stack){stack.frames + i, stack.depth - i};
    return stack;
}

const struct frame *creation_site(struct stack created)
{
    for (size_t i = 0; i < created.depth; i++)
        if (!created.frames[i]->wrapper && !created.frames[i]->maker)
            return created.frames[i];
    return NULL;
}

const struct frame *lock_site(struct symbolizer *symbolizer, const struct recording *recording,
                              uint32_t lock_id)
{
    uint32_t stack_id = recording->locks[lock_id].first_stack;
    struct stack stack = symbolize_stack(symbolizer, recording, stack_id, 0);
    const struct frame *site = stack.depth ? past_wrappers(stack).frames[0] : NULL;
    free(stack.frames);
    return site;
}

char *frame_place(const struct frame *frame)
{
    if (frame->file)
        return text_format("%s:%u", basename(frame->file), frame->line);
    if (frame->named && frame->module)
        return text_format("%s+0x%jx", basename(frame->module), (uintmax_t)frame->offset);
    return must(strdup(""));
}

char *site_name(const struct frame *site)
{
    char *place = frame_place(site);
    char *name =
        *place ? text_format("%s (%s)", site->function, place) : must(strdup(site->function));
    free(place);
    return name;
}

char *variable_name(const struct variable *variable, const char *module, enum name_form form)
{
    if (!variable->symbol)
        return text_format("%s%s0x%jx", basename(module), *module ? "+" : "",
                           (uintmax_t)variable->start);
    char offset[24] = "";
    if (variable->offset)
        snprintf(offset, sizeof offset, "+0x%jx", (uintmax_t)variable->offset);
    if (variable->file &&
        (variable->ambiguous || (form == NAME_IN_FULL && names_any_lock(variable->symbol))))
        return text_format("%s%s (%s)", variable->symbol, offset, basename(variable->file));
    return text_format("%s%s", variable->symbol, offset);
}

char *lock_name(struct symbolizer *symbolizer, const struct recording *recording, uint32_t lock_id)
{
    const struct od_rec_lock *lock = &recording->locks[lock_id];
    if (lock->module && lock->address) {
        struct variable variable =
            symbolize_variable(symbolizer, recording, lock->module, lock->address);
        return variable_name(&variable, recording->modules[lock->module].path, NAME_IN_BRIEF);
    }
    const struct frame *site = lock_site(symbolizer, recording, lock_id);
    if (site)
        return site_name(site);
    return lock->address ? text_format("0x%jx", (uintmax_t)lock->address)
                         : must(strdup("[unknown]"));
}
