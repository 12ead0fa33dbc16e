#include "preload/command/check/findings.h"

#include <search.h>
#include <stdlib.h>
#include <unistd.h>

#include "preload/command/check/deadlocks.h"
#include "preload/command/check/phrases.h"
#include "preload/command/cli/figure.h"
#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/profile/naming.h"

bool is_check(const struct recording_set *set)
{
    for (size_t i = 0; i < set->file_count; i++)
        if (set->files[i].flags & OD_REC_CHECK)
            return true;
    return false;
}

static uint32_t add_claim(struct graph *graph, const struct member *member,
                          const union od_rec_claim *claim)
{
    if (!claim)
        return 0;
    uint64_t place = recording_frame_at(&graph->set->files[member->file], claim->lock.address);
    return graph_add(graph,
                     (struct event){.step = {.role = OD_REC_HELD,
                                             .use = claim->lock.use,
                                             .address = claim->lock.address,
                                             .tag = claim->lock.tag,
                                             .tid = member->waiter->waiter.tid,
                                             .stack = claim->lock.stack,
                                             .module = (uint16_t)od_rec_frame_module(place),
                                             .thread = (uint16_t)member->waiter->waiter.thread},
                                    .pc = claim->lock.pc,
                                    .file = member->file});
}

static void add_deadlocks(struct findings *findings, const struct recording_set *set)
{
    struct claims *claims = must(calloc(set->file_count, sizeof *claims));
    for (size_t i = 0; i < set->file_count; i++)
        claims[i] = set->files[i].steps.claims;
    struct deadlocks deadlocks = find_waiting_cycles(claims, set->file_count);
    for (size_t i = 0; i < deadlocks.count; i++) {
        const struct deadlock *deadlock = &deadlocks.items[i];
        struct cycle cycle = {.is_deadlock = true};
        for (const struct member *member = deadlock->members;
             member < deadlock->members + deadlock->count; member++) {
            struct sighting link = {.held = add_claim(&findings->graph, member, member->held)};
            link.taken = add_claim(&findings->graph, member, member->waiter + 1);
            ARRAY_APPEND(cycle.links, cycle.length, link);
        }
        ARRAY_APPEND(findings->cycles.items, findings->cycles.count, cycle);
    }
    deadlocks_free(&deadlocks);
    free(claims);
}

static void borrow_stack(struct graph *graph, uint32_t id, uint32_t logged)
{
    struct event *event = &graph->events[id];
    const struct recording *file = file_of(graph, event);
    const struct event *lender = &graph->events[logged];
    if (event->step.stack || lender->file != event->file || lender->step.tid != event->step.tid)
        return;
    const struct od_rec_stack *stack = &file->stacks[lender->step.stack];
    if (stack->depth && file->frames[stack->first_frame] == recording_frame_at(file, event->pc))
        event->step.stack = lender->step.stack;
}

/* A busy thread shows only the calls that it waits in. Their stacks are those of the first time
 * that it made the same calls on the same locks. */
static void complete_deadlock(struct graph *graph, const struct cycle *deadlock)
{
    for (const struct sighting *link = deadlock->links; link < deadlock->links + deadlock->length;
         link++) {
        const struct edge *end = NULL;
        for (const struct edge *edge = edges_between(graph, graph->events[link->held].lock,
                                                     graph->events[link->taken].lock, &end);
             edge != end; edge++) {
            for (uint32_t i = 0; i < edge->sighting_count; i++) {
                borrow_stack(graph, link->held, edge->sightings[i].held);
                borrow_stack(graph, link->taken, edge->sightings[i].taken);
            }
        }
    }
}

struct match {
    bool is_known;
    const struct pattern *pattern;
};

struct matcher {
    struct names *names;
    struct suppressions *suppressions;
    struct match *events;
    void *frames; /* Of struct frame_match. */
};

struct frame_match {
    const char *name;
    enum name_sort sort;
    const struct pattern *pattern;
};

static int by_name(const void *left, const void *right)
{
    const struct frame_match *a = left, *b = right;
    return a->name != b->name ? ORDER((uintptr_t)a->name, (uintptr_t)b->name)
                              : ORDER(a->sort, b->sort);
}

/* Every name is tried, so that a pattern does not seem unused because another came first. */
static void match_name(struct matcher *matcher, struct match *match, enum name_sort sort,
                       const char *name)
{
    if (!name)
        return;
    struct frame_match key = {name, sort, NULL}, **found = tfind(&key, &matcher->frames, by_name);
    if (!found) {
        struct frame_match *kept = must(malloc(sizeof key));
        *kept =
            (struct frame_match){name, sort, suppressions_match(matcher->suppressions, sort, name)};
        found = must(tsearch(kept, &matcher->frames, by_name));
    }
    if (!match->pattern)
        match->pattern = (*found)->pattern;
}

static const struct pattern *match_event(struct matcher *matcher, uint32_t id)
{
    struct match *match = &matcher->events[id];
    if (match->is_known || !id || !matcher->suppressions->count)
        return match->pattern;
    const struct event *event = &matcher->names->graph->events[id];
    const struct lock_name *name = name_of_lock(matcher->names, event->lock);
    match_name(matcher, match, LOCK_NAME, name->text);
    match_name(matcher, match, LOCK_NAME, name->symbol);
    struct stack stack = stack_of(matcher->names, event);
    for (size_t i = 0; i < stack.depth; i++)
        match_name(matcher, match, FUNCTION_NAME, stack.frames[i]->function);
    match->is_known = true;
    return match->pattern;
}

static const struct pattern *match_pair(struct matcher *matcher, uint32_t held, uint32_t taken)
{
    const struct pattern *first = match_event(matcher, held), *second = match_event(matcher, taken);
    return first ? first : second;
}

static void suppress_edges(struct graph *graph, struct matcher *matcher)
{
    for (size_t i = 0; i < graph->edge_count; i++) {
        struct edge *edge = &graph->edges[i];
        for (uint32_t j = 0; j < edge->sighting_count; j++) {
            const struct pattern *pattern =
                match_pair(matcher, edge->sightings[j].held, edge->sightings[j].taken);
            edge->suppressed_by = edge->suppressed_by ? edge->suppressed_by : pattern;
        }
    }
}

/* One for each line of code, and class of the other lock, whatever called it in whichever process.
 */
static bool is_new_warning(struct names *names, const struct event *event)
{
    char *key = text_format("warning %d", event->step.role);
    for (; event->lock; event = &names->graph->events[event->step.parent]) {
        struct stack stack = past_wrappers(stack_of(names, event));
        char *site = stack.depth ? site_name(stack.frames[0]) : NULL;
        char *longer = text_format("%s\n%u %s", key, name_of_lock(names, event->lock)->origin,
                                   site ? site : "");
        free(site);
        free(key);
        key = longer;
    }
    uint32_t known = names->word_count;
    return number_for(names, key) > known;
}

static void add_warnings(struct findings *findings, struct matcher *matcher)
{
    for (uint32_t id = 1; id < findings->graph.event_count; id++) {
        const struct event *event = &findings->graph.events[id];
        if (event->step.role <= OD_REC_ENDED)
            continue;
        if (match_pair(matcher, event->step.parent, id))
            findings->suppressed_warnings++;
        else if (is_new_warning(&findings->names, event))
            ARRAY_APPEND(findings->warnings, findings->warning_count, id);
    }
}

static void add_limit(struct findings *findings, uint64_t count, const char *before,
                      const char *after)
{
    if (count)
        ARRAY_APPEND(findings->limits, findings->limit_count,
                     text_format("%s (%s): %s", before, figure_count(count).text, after));
}

static void add_limits(struct findings *findings, const struct recording_set *set)
{
    struct steps sum = {0};
    uint64_t profiles = 0;
    for (size_t i = 0; i < set->file_count; i++) {
        const struct steps *steps = &set->files[i].steps;
        add_capped(&sum.forgotten, steps->forgotten);
        add_capped(&sum.unlogged, steps->unlogged);
        add_capped(&sum.unfollowed, steps->unfollowed);
        add_capped(&sum.unclaimed, steps->unclaimed);
        add_capped(&sum.unsaid, steps->unsaid);
        profiles += !(set->files[i].flags & OD_REC_CHECK);
    }
    const char *missed = "a cycle may have been missed";
    add_limit(findings, sum.forgotten,
              "orders were forgotten, as too many were of locks still alive or on cycles", missed);
    add_limit(findings, sum.unlogged, "orders could not be written, for want of disk or memory",
              missed);
    add_limit(findings, sum.unfollowed,
              "acquisitions went unchecked, as a thread held 4,096 locks or had no memory", missed);
    add_limit(findings, sum.unclaimed, "waits could not be shown, as there were too many threads",
              "a deadlock may go unseen");
    add_limit(findings, sum.unsaid, "warnings came after the first 4,096 of their process",
              "they are left out");
    add_limit(findings, set->failure_count, "processes could not record", "they were not checked");
    add_limit(findings, profiles, "files are profiles, not checks",
              "name one of them by itself to see it");
}

/* So that what the symbolizer has to say is known before anything is written. */
static void name_cycles(struct findings *findings, const struct cycles *cycles)
{
    for (size_t i = 0; i < cycles->count; i++) {
        for (size_t j = 0; j < 2 * cycles->items[i].length; j++) {
            const struct sighting *link = &cycles->items[i].links[j / 2];
            const struct event *event = &findings->graph.events[j % 2 ? link->taken : link->held];
            if (event->lock && name_of_lock(&findings->names, event->lock))
                stack_of(&findings->names, event);
        }
    }
}

void findings_build(struct findings *findings, const struct recording_set *set,
                    struct symbolizer *symbolizer, struct check_options *options)
{
    *findings = (struct findings){.options = options};
    struct graph *graph = &findings->graph;
    graph_start(graph, set);
    add_deadlocks(findings, set);
    graph_connect(graph);
    for (size_t i = 0; i < findings->cycles.count; i++)
        complete_deadlock(graph, &findings->cycles.items[i]);
    findings->names = names_new(graph, symbolizer);

    struct matcher matcher = {&findings->names, &options->suppressions,
                              must(calloc(graph->event_count, sizeof(struct match))), NULL};
    suppress_edges(graph, &matcher);
    add_warnings(findings, &matcher);
    free(matcher.events);
    tdestroy(matcher.frames, free);

    add_limits(findings, set);
    if (!choose_cycles(&findings->names, &findings->cycles, &findings->excused) || graph->is_cut)
        ARRAY_APPEND(findings->limits, findings->limit_count,
                     text_format("the search was cut short, as too many orders lie on cycles: a "
                                 "cycle may have been missed"));
    name_cycles(findings, &findings->cycles);
    if (options->all)
        name_cycles(findings, &findings->excused);
    if (options->ranks)
        findings->ranks = rank_classes(&findings->names, &findings->rank_count);
    profile_build(&findings->profile, set, symbolizer, &(struct profile_options){0});
    if (findings->profile.hint && options->is_fleeting)
        findings->profile.hint =
            "Some modules are stripped. For names and source lines, install their -dbgsym "
            "packages, or keep the files with ONDECK_CHECK for 'ondeck report --debug-dir'.";
}

void findings_free(struct findings *findings)
{
    profile_free(&findings->profile);
    for (size_t i = 0; i < findings->limit_count; i++)
        free(findings->limits[i]);
    free(findings->limits);
    free(findings->ranks);
    free(findings->warnings);
    cycles_free(&findings->cycles);
    cycles_free(&findings->excused);
    names_free(&findings->names);
    graph_free(&findings->graph);
}

size_t report_check(FILE *stream, const struct recording_set *set, struct symbolizer *symbolizer,
                    struct check_options *options)
{
    struct findings findings;
    findings_build(&findings, set, symbolizer, options);
    (options->json ? write_findings_json : write_findings_text)(stream, &findings);
    /* Whoever watches the text has seen these at its end. */
    bool is_watched = stream == stderr || (!options->json && isatty(fileno(stream)));
    for (size_t i = 0; !is_watched && i < findings.limit_count; i++)
        print_warning("%s", findings.limits[i]);
    for (size_t i = 0; !is_watched && i < options->suppressions.count; i++) {
        char *sentence = unused_sentence(&options->suppressions.items[i]);
        if (sentence)
            print_warning("%s", sentence);
        free(sentence);
    }
    size_t cycles = findings.cycles.count;
    findings_free(&findings);
    return cycles;
}
