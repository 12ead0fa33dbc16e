/* Each lock has some traits, and locks that have one in common are of one class. */
#include "preload/command/profile/classes.h"

#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/message.h"
#include "preload/command/profile/naming.h"

struct trait {
    /* These must all agree. */
    enum od_rec_lock_kind kind;
    const char *module; /* "" for a lock that is not static. */
    uint64_t place;     /* In the module. */
    const struct frame *site;
    const struct frame *caller;

    /* A holder's stack may be that of an unlock by a tail call, and so begin at an indirect call
     * that leads to many classes. Such a trait counts only if some lock has it for certain. */
    bool doubtful;
    size_t lock;
};

struct traits {
    struct trait *items;
    size_t count;
};

static int compare_sites(const struct frame *a, const struct frame *b)
{
    return a && b ? compare_frames(a, b) : ORDER(a != NULL, b != NULL);
}

static int compare_traits(const struct trait *a, const struct trait *b)
{
    int order = a->kind != b->kind ? ORDER(a->kind, b->kind) : ORDER(a->place, b->place);
    if (!order)
        order = compare_sites(a->site, b->site);
    if (!order)
        order = compare_sites(a->caller, b->caller);
    return order ? order : strcmp(a->module, b->module);
}

static int certain_first(const void *left, const void *right)
{
    const struct trait *a = left, *b = right;
    int order = compare_traits(a, b);
    return order ? order : ORDER(a->doubtful, b->doubtful);
}

static void add_sites(struct traits *traits, struct trait trait, const struct lock *lock,
                      const struct blames *blames)
{
    for (size_t i = 0; i < blames->count; i++) {
        struct stack stack = past_wrappers(blames->items[i].stack);
        if (!stack.depth)
            continue;
        trait.site = stack.frames[0];
        /* Without symbols, the site may be a wrapper that locks every static in the module. */
        bool stripped = lock->module && !lock->variable.symbol;
        trait.caller = stripped && stack.depth > 1 ? stack.frames[1] : NULL;
        ARRAY_APPEND(traits->items, traits->count, trait);
    }
}

/* A static lock has traits in common only with the other locks of its variable. */
static void add_traits(struct traits *traits, const struct lock *lock, size_t index)
{
    const struct variable *variable = &lock->variable;
    struct trait trait = {.kind = lock->kind, .module = "", .lock = index};
    if (lock->module) {
        trait.module = lock->module;
        trait.place = variable->start + variable->offset;
        ARRAY_APPEND(traits->items, traits->count, trait);
        trait.place = variable->symbol ? variable->start : 0;
    }
    const struct frame *creation = creation_site(lock->created);
    bool stripped = lock->module && !variable->symbol;
    trait.site = creation ? creation : lock->site;
    if (trait.site && (creation || !stripped))
        ARRAY_APPEND(traits->items, traits->count, trait);
    if (creation && !lock->module)
        return;
    add_sites(traits, trait, lock, &lock->waiters);
    trait.doubtful = true;
    add_sites(traits, trait, lock, &lock->holders);
}

static size_t leader_of(size_t *leaders, size_t lock)
{
    while (leaders[lock] != lock)
        lock = leaders[lock] = leaders[leaders[lock]];
    return lock;
}

/* For each lock, an earlier one of its class, or itself if it is the first. */
static size_t *find_leaders(const struct lock *locks, size_t count)
{
    struct traits traits = {0};
    size_t *leaders = must(calloc(count, sizeof *leaders));
    for (size_t i = 0; i < count; i++) {
        leaders[i] = i;
        add_traits(&traits, &locks[i], i);
    }
    if (traits.count)
        qsort(traits.items, traits.count, sizeof *traits.items, certain_first);
    for (size_t i = 1, first = 0; i < traits.count; i++) {
        if (compare_traits(&traits.items[first], &traits.items[i]) != 0) {
            first = i;
        } else if (!traits.items[first].doubtful) {
            size_t a = leader_of(leaders, traits.items[first].lock);
            size_t b = leader_of(leaders, traits.items[i].lock);
            leaders[a > b ? a : b] = a < b ? a : b;
        }
    }
    free(traits.items);
    return leaders;
}

/* The locks of an array go by its name, or without symbols by the first of them. */
static void name_by_variable(struct lock *class, const struct lock *member, struct pool *pool)
{
    struct variable *variable = &class->variable;
    if (variable->symbol && variable->offset != member->variable.offset) {
        struct variable whole = *variable;
        whole.offset = 0;
        class->name = pool_keep(pool, variable_name(&whole, class->module, NAME_IN_FULL));
    } else if (member->variable.start < variable->start) {
        *variable = member->variable;
        class->name = member->name;
    }
}

static void name_by_site(struct lock *class, struct pool *pool)
{
    const struct frame *site = creation_site(class->created);
    if (site) {
        class->named_by = NAMED_BY_CREATION;
    } else if (class->instances > 1) {
        struct blames sites = blames_abridged(&class->waiters, 1);
        for (size_t i = 0; i < sites.count && !site; i++)
            site = sites.items[i].stack.depth ? sites.items[i].stack.frames[0] : NULL;
        free(sites.items);
        class->named_by = site ? NAMED_BY_MOST_WAIT : class->named_by;
    }
    if (site) {
        class->site = site;
        class->name = pool_keep(pool, site_name(site));
    }
}

size_t merge_classes(struct lock *locks, size_t count, struct pool *pool)
{
    size_t *leaders = find_leaders(locks, count), classes = 0;
    for (size_t i = 0; i < count; i++) {
        struct lock *class = &locks[leader_of(leaders, i)];
        if (class == &locks[i])
            continue;
        if (class->module)
            name_by_variable(class, &locks[i], pool);
        lock_absorb(class, &locks[i]);
    }
    for (size_t i = 0; i < count; i++) {
        if (leaders[i] != i)
            continue;
        if (!locks[i].module)
            name_by_site(&locks[i], pool);
        locks[classes++] = locks[i];
    }
    free(leaders);
    return classes;
}
