/* A class's name may hold a line number, or depend on which site waited most, so names alone cannot
 * pair classes. Each class gives clues, and the pairs with the most weight in common go first. */
#include "preload/command/profile/diff.h"

#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/profile/naming.h"

/* An edit moves lines, so that one class may get the line of another. Functions count for more. */
enum {
    SAME_LINE = 1,
    SAME_NAME = 3,
    SAME_FUNCTION = 8,
    MOST_PAIRS_PER_CLUE = 4096
};

struct clue {
    char *text;
    unsigned weight;
    enum side side;
    size_t class;
};

struct clues {
    struct clue *items;
    size_t count;
};

struct pair {
    size_t class[SIDES];
    unsigned weight;
    bool same_line;
};

struct pairs {
    struct pair *items;
    size_t count;
};

/* Takes the text. */
static void add_clue(struct clues *clues, struct clue clue, const char *scope, unsigned weight,
                     char *text)
{
    clue.text = text_format("%s %u %s", scope, weight, text);
    clue.weight = weight;
    ARRAY_APPEND(clues->items, clues->count, clue);
    free(text);
}

static void add_clues(struct clues *clues, struct clue clue, const struct lock *class)
{
    /* A variable is paired only with one of its own name. */
    const struct variable *variable = &class->variable;
    char *scope = text_format(
        "%s %s", variable->symbol ? variable->symbol : "",
        variable->symbol && variable->ambiguous && variable->file ? variable->file : "");
    add_clue(clues, clue, scope, SAME_NAME, text_format("%s", class->name));
    if (variable->symbol)
        add_clue(clues, clue, scope, SAME_FUNCTION, text_format("the variable"));
    else if (class->named_by == NAMED_BY_CREATION)
        add_clue(clues, clue, scope, SAME_FUNCTION,
                 text_format("made in %s", class->site->function));

    struct blames sites = blames_abridged(&class->waiters, 1);
    for (size_t i = 0; i < sites.count; i++) {
        if (!sites.items[i].stack.depth)
            continue;
        const struct frame *site = sites.items[i].stack.frames[0];
        add_clue(clues, clue, scope, SAME_FUNCTION, text_format("%s", site->function));
        add_clue(clues, clue, scope, SAME_LINE, site_name(site));
    }
    free(sites.items);
    free(scope);
}

static int by_text(const void *left, const void *right)
{
    const struct clue *a = left, *b = right;
    int order = strcmp(a->text, b->text);
    return order ? order : a->side != b->side ? ORDER(a->side, b->side) : ORDER(a->class, b->class);
}

/* Sorted, and none twice. */
static struct clues clues_of(const struct ranking *const rankings[SIDES])
{
    struct clues clues = {0};
    for (enum side side = BEFORE; side < SIDES; side++)
        for (size_t i = 0; i < rankings[side]->count; i++)
            add_clues(&clues, (struct clue){.side = side, .class = i}, &rankings[side]->locks[i]);
    if (!clues.count)
        return clues;
    qsort(clues.items, clues.count, sizeof *clues.items, by_text);
    size_t kept = 1;
    for (size_t i = 1; i < clues.count; i++) {
        if (by_text(&clues.items[kept - 1], &clues.items[i]) == 0)
            free(clues.items[i].text);
        else
            clues.items[kept++] = clues.items[i];
    }
    clues.count = kept;
    return clues;
}

/* The clues have one text. */
static void add_pairs(struct pairs *pairs, const struct clue *clues, size_t count)
{
    size_t before = 0;
    while (before < count && clues[before].side == BEFORE)
        before++;
    if (before * (count - before) > MOST_PAIRS_PER_CLUE)
        return;
    for (size_t i = 0; i < before; i++)
        for (size_t j = before; j < count; j++)
            ARRAY_APPEND(pairs->items, pairs->count,
                         (struct pair){{clues[i].class, clues[j].class},
                                       clues->weight,
                                       clues->weight == SAME_LINE});
}

static int by_classes(const void *left, const void *right)
{
    const struct pair *a = left, *b = right;
    int order = ORDER(a->class[BEFORE], b -> class[BEFORE]);
    return order ? order : ORDER(a->class[AFTER], b -> class[AFTER]);
}

static int likeliest_first(const void *left, const void *right)
{
    const struct pair *a = left, *b = right;
    return a->weight != b->weight ? ORDER(b->weight, a->weight) : by_classes(a, b);
}

static struct pairs pairs_of(const struct ranking *const rankings[SIDES])
{
    struct clues clues = clues_of(rankings);
    struct pairs pairs = {0};
    for (size_t first = 0, end = 0; first < clues.count; first = end) {
        while (end < clues.count && strcmp(clues.items[first].text, clues.items[end].text) == 0)
            end++;
        add_pairs(&pairs, &clues.items[first], end - first);
    }
    for (size_t i = 0; i < clues.count; i++)
        free(clues.items[i].text);
    free(clues.items);
    if (!pairs.count)
        return pairs;

    qsort(pairs.items, pairs.count, sizeof *pairs.items, by_classes);
    struct pair *last = pairs.items;
    for (size_t i = 1; i < pairs.count; i++) {
        if (by_classes(last, &pairs.items[i]) != 0) {
            *++last = pairs.items[i];
            continue;
        }
        last->weight += pairs.items[i].weight;
        last->same_line |= pairs.items[i].same_line;
    }
    pairs.count = (size_t)(last - pairs.items) + 1;
    qsort(pairs.items, pairs.count, sizeof *pairs.items, likeliest_first);
    return pairs;
}

/* Waits are all that shows which sites lock one instance, so one run may see two classes where the
 * other sees one. */
static bool may_be_a_part(const struct lock *class)
{
    return class->named_by != NAMED_BY_CREATION;
}

/* Gives each class that has a partner its row, counted from 1. Returns the number of rows. */
static size_t pair_up(const struct ranking *const rankings[SIDES], size_t *const rows[SIDES])
{
    struct pairs pairs = pairs_of(rankings);
    size_t count = 0;
    for (size_t i = 0; i < pairs.count; i++) {
        const size_t *class = pairs.items[i].class;
        if (!rows[BEFORE][class[BEFORE]] && !rows[AFTER][class[AFTER]])
            rows[BEFORE][class[BEFORE]] = rows[AFTER][class[AFTER]] = ++count;
    }
    for (size_t i = 0; i < pairs.count; i++) {
        const size_t *class = pairs.items[i].class;
        for (enum side side = BEFORE; side < SIDES && pairs.items[i].same_line; side++)
            if (!rows[side][class[side]] && may_be_a_part(&rankings[side]->locks[class[side]]))
                rows[side][class[side]] = rows[!side][class[!side]];
    }
    free(pairs.items);
    return count;
}

static void add_to(struct tally *tally, const struct lock *class)
{
    tally->name = tally->name ? tally->name : class->name;
    add_capped(&tally->instances, class->instances);
    add_capped(&tally->contended, class->contended);
    add_capped(&tally->wait_ns, class->wait_ns);
    if (class->max_wait_ns > tally->max_wait_ns)
        tally->max_wait_ns = class->max_wait_ns;
}

static bool is_wanted(const struct change *change, const char *filter)
{
    for (enum side side = BEFORE; side < SIDES; side++)
        if (change->side[side].name && (!filter || strstr(change->side[side].name, filter)))
            return true;
    return false;
}

static int largest_first(const void *left, const void *right)
{
    int order = ORDER(llabs(wait_change_ns(right)), llabs(wait_change_ns(left)));
    return order ? order : strcmp(change_name(left), change_name(right));
}

struct changes changes_between(const struct ranking *before, const struct ranking *after,
                               const char *filter)
{
    const struct ranking *const rankings[SIDES] = {before, after};
    size_t *const rows[SIDES] = {must(calloc(before->count + 1, sizeof(size_t))),
                                 must(calloc(after->count + 1, sizeof(size_t)))};
    size_t count = pair_up(rankings, rows);
    struct changes changes = {
        .items = must(calloc(before->count + after->count + 1, sizeof *changes.items))};
    for (enum side side = BEFORE; side < SIDES; side++) {
        for (size_t i = 0; i < rankings[side]->count; i++) {
            size_t row = rows[side][i] ? rows[side][i] : ++count;
            add_to(&changes.items[row - 1].side[side], &rankings[side]->locks[i]);
            add_to(&changes.total.side[side], &rankings[side]->locks[i]);
        }
        free(rows[side]);
    }
    for (size_t i = 0; i < count; i++)
        if (is_wanted(&changes.items[i], filter))
            changes.items[changes.count++] = changes.items[i];
    qsort(changes.items, changes.count, sizeof *changes.items, largest_first);
    return changes;
}
