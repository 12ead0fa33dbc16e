#include "preload/command/profile/naming.h"

#include <regex.h>
#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/profile/demangle.h"

#define GUARD "[^:]*(Lock|Locker|Guard|_guard)"

/* Matched against names without template arguments. Narrow on purpose: a wrapper that is missed
 * gives a dull name, but a false match gives a wrong one. */
static const char wrappers[] =
    "^__gthread_|^__gnu_cxx::__(mutex|recursive_mutex|scoped_lock|cond)::"
    "|^(std|boost)::.*(mutex|condition_variable|condvar|lock_guard|_lock|[Uu]nlock)"
    "|^(std|boost)::lock(<>)?$"
    /* Methods of a lock class. */
    "|([Mm]utex|[Cc]ond[Vv]ar|Condition|Monitor|Lock|[Ss]pinlock)(Base|Impl)?(<>)?::"
    "([Tt]ry|[Tt]imed)?_?([Ll]ock|[Uu]nlock|[Ww]ait|[Aa]cquire|[Rr]elease|[Ee]nter)[^:]*$"
    /* Constructors and destructors of a guard. */
    "|(^|::)" GUARD "(<>)?::~?" GUARD "$"
    /* C: uv_mutex_lock, pthreadMutexEnter, PyCOND_TIMEDWAIT. */
    "|([Mm]utex|MUTEX|mtx)_?(timed)?([Ll]ock|LOCK|[Uu]nlock|UNLOCK|[Ee]nter|[Ll]eave)$"
    "|([Cc]ond|COND|cnd)_?(timed|TIMED)?([Ww]ait|WAIT)$";

static bool is_wrapper(const struct frame *frame)
{
    static regex_t pattern;
    static bool compiled;
    if (!compiled && regcomp(&pattern, wrappers, REG_EXTENDED | REG_NOSUB) != 0)
        out_of_memory();
    compiled = true;
    char *name = without_template_arguments(frame->function);
    bool matches = frame->named && regexec(&pattern, name, 0, NULL, 0) == 0;
    free(name);
    return matches;
}

struct stack past_wrappers(struct stack stack)
{
    for (size_t i = 0; i < stack.depth; i++)
        if (!is_wrapper(stack.frames[i]))
            return (struct stack){stack.frames + i, stack.depth - i};
    return stack;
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

char *lock_name(struct symbolizer *symbolizer, const struct recording *recording, uint32_t lock_id)
{
    const struct od_rec_lock *lock = &recording->locks[lock_id];
    if (lock->module && lock->address)
        return symbolize_object(symbolizer, recording, lock->module, lock->address);
    const struct frame *site = lock_site(symbolizer, recording, lock_id);
    if (!site)
        return lock->address ? text_format("0x%jx", (uintmax_t)lock->address)
                             : must(strdup("[unknown]"));
    char *place = frame_place(site);
    char *name =
        *place ? text_format("%s (%s)", site->function, place) : must(strdup(site->function));
    free(place);
    return name;
}
