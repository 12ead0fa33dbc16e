#include "preload/command/check/names.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/profile/blame.h"
#include "preload/command/profile/naming.h"

struct word {
    const char *text;
    uint32_t number;
};

struct names names_new(const struct graph *graph, struct symbolizer *symbolizer)
{
    return (struct names){.graph = graph,
                          .symbolizer = symbolizer,
                          .locks = must(calloc(graph->lock_count, sizeof(struct lock_name))),
                          .stacks =
                              must(calloc(graph->set->file_count + 1, sizeof(struct stack *)))};
}

void names_free(struct names *names)
{
    tdestroy(names->words, free);
    free(names->locks);
    free(names->stacks);
    pool_free(&names->pool);
}

static int by_text(const void *a, const void *b)
{
    return strcmp(((const struct word *)a)->text, ((const struct word *)b)->text);
}

static const struct word *word_for(struct names *names, char *text)
{
    struct word **found = tfind(&(struct word){.text = text}, &names->words, by_text);
    if (found) {
        free(text);
        return *found;
    }
    struct word *word = must(malloc(sizeof *word));
    *word = (struct word){pool_keep(&names->pool, text), ++names->word_count};
    must(tsearch(word, &names->words, by_text));
    return word;
}

uint32_t number_for(struct names *names, char *text)
{
    return word_for(names, text)->number;
}

static struct stack symbolize(struct names *names, uint32_t file, uint32_t id, uint64_t pc)
{
    struct stack stack =
        symbolize_stack(names->symbolizer, &names->graph->set->files[file], id, pc);
    if (stack.frames)
        pool_keep(&names->pool, stack.frames);
    return stack;
}

static struct stack stack_in(struct names *names, uint32_t file, uint32_t id)
{
    size_t count = names->graph->set->files[file].count[OD_REC_STACKS];
    if (!names->stacks[file])
        names->stacks[file] = pool_keep(&names->pool, calloc(count, sizeof(struct stack)));
    struct stack *stack = &names->stacks[file][id];
    if (!stack->frames)
        *stack = symbolize(names, file, id, 0);
    return *stack;
}

struct stack stack_of(struct names *names, const struct event *event)
{
    return event->step.stack ? stack_in(names, event->file, event->step.stack)
                             : symbolize(names, event->file, 0, event->pc);
}

static void name_by_variable(struct names *names, const struct event *first, struct lock_name *name)
{
    const struct recording *file = file_of(names->graph, first);
    const char *module = file->modules[first->step.module].path;
    struct variable variable =
        symbolize_variable(names->symbolizer, file, first->step.module, first->step.address);
    name->is_static = true;
    name->symbol = variable.symbol;
    name->text = word_for(names, variable_name(&variable, module, NAME_IN_BRIEF))->text;
    variable.offset = 0;
    name->class = word_for(names, variable_name(&variable, module, NAME_IN_BRIEF))->text;
    /* Without a symbol, a variable of its own cannot be told from one of an array. */
    if (variable.symbol)
        name->origin =
            number_for(names, text_format("%s 0x%jx", module, (uintmax_t)variable.start));
}

static void name_by_site(struct names *names, const struct event *first, struct lock_name *name)
{
    const struct frame *created = creation_site(name->created), *site = created;
    struct stack taken = past_wrappers(stack_of(names, first));
    if (!site && taken.depth)
        site = taken.frames[0];
    const struct word *word = word_for(
        names, site ? site_name(site) : text_format("0x%jx", (uintmax_t)first->step.address));
    name->text = name->class = word->text;
    name->symbol = site ? site->function : NULL;
    name->origin = created ? word->number : 0;
}

const struct lock_name *name_of_lock(struct names *names, uint32_t lock)
{
    struct lock_name *name = &names->locks[lock];
    if (name->text)
        return name;
    const struct event *first = first_of(names->graph, lock);
    name->created = stack_in(names, first->file, first->step.created_stack);
    if (first->step.module)
        name_by_variable(names, first, name);
    else
        name_by_site(names, first, name);
    return name;
}

static unsigned sort_of(struct names *names, const struct event *event)
{
    unsigned use = event->step.use & (OD_USE_RWLOCK | OD_USE_SHARED);
    return use | (unsigned)name_of_lock(names, event->lock)->is_static;
}

/* Frames that both stacks begin with are of a wrapper that is not known by its name. */
struct order_class class_of_order(struct names *names, const struct event *held,
                                  const struct event *taken)
{
    struct order_class class = {.origins = {name_of_lock(names, held->lock)->origin,
                                            name_of_lock(names, taken->lock)->origin},
                                .sorts = sort_of(names, held) << 8 | sort_of(names, taken)};
    if (class.origins[0] && class.origins[1] && class.origins[0] != class.origins[1])
        return class;
    struct stack a = past_wrappers(stack_of(names, held)),
                 b = past_wrappers(stack_of(names, taken));
    size_t common = 0;
    while (common < a.depth && common < b.depth &&
           compare_frames(a.frames[common], b.frames[common]) == 0)
        common++;
    if (common == a.depth || common == b.depth)
        common = 0;
    class.sites[0] = a.depth ? a.frames[common] : NULL;
    class.sites[1] = b.depth ? b.frames[common] : NULL;
    return class;
}

int compare_order_classes(const void *left, const void *right)
{
    const struct order_class *a = left, *b = right;
    int order = a->sorts != b->sorts ? ORDER(a->sorts, b->sorts)
                                     : memcmp(a->origins, b->origins, sizeof a->origins);
    for (int i = 0; i < 2 && !order; i++)
        if (a->sites[i] != b->sites[i])
            order = a->sites[i] && b->sites[i] ? compare_frames(a->sites[i], b->sites[i])
                                               : ORDER(a->sites[i] != NULL, b->sites[i] != NULL);
    return order;
}
