/* A check's report for a terminal. */
#include <stdlib.h>
#include <string.h>

#include "preload/command/check/findings.h"
#include "preload/command/check/phrases.h"
#include "preload/command/cli/figure.h"
#include "preload/command/cli/text.h"
#include "preload/command/profile/naming.h"
#include "preload/command/report/lines.h"
#include "preload/command/report/phrases.h"

enum {
    FRAME_INDENT = 8,
    LOCKS_IN_TITLE = 6
};

/* Never cut, so that a name can be copied into a file of suppressions. Frees the text. */
static void print_whole(FILE *stream, int indent, enum style look, char *text)
{
    fprintf(stream, "%*s%s", indent, "", style(stream, look));
    print_escaped(stream, text);
    fprintf(stream, "%s\n", style(stream, STYLE_PLAIN));
    free(text);
}

static char *title_of(struct findings *findings, const struct event *event)
{
    const struct lock_name *name = name_of_lock(&findings->names, event->lock);
    if (name->is_static)
        return text_format("%s", name->text);
    return text_format("the lock of %s at 0x%jx", name->text, (uintmax_t)event->step.address);
}

static void print_event(FILE *stream, struct findings *findings, const char *verb,
                        const struct event *event)
{
    unsigned use = event->step.use;
    char *title = title_of(findings, event);
    bool unlocks = event->step.role == OD_REC_STRANGER_UNLOCKED;
    const char *mode = !(use & OD_USE_RWLOCK) || unlocks ? ""
                       : use & OD_USE_READ               ? " for reading"
                                                         : " for writing";
    const char *call = use & OD_USE_TRY     ? ", by a try call"
                       : use & OD_USE_TIMED ? ", with a deadline"
                                            : "";
    print_whole(stream, 4, STYLE_PLAIN,
                text_format("%s %s%s%s", verb, title, mode,
                            use & OD_USE_RELOCK ? ", in a condvar wait" : call));
    free(title);
    struct stack stack = past_wrappers(stack_of(&findings->names, event));
    for (size_t i = 0; i < stack.depth && i < findings->options->depth; i++) {
        fprintf(stream, "%*s", FRAME_INDENT, "");
        print_frame_line(stream, stack.frames[i], FRAME_INDENT);
    }
    if (!stack.depth)
        fprintf(stream, "%*s" UNKNOWN_STACK "\n", FRAME_INDENT, "");
}

static void print_thread(FILE *stream, const struct findings *findings, const struct event *event)
{
    char *name = thread_name(&findings->graph, event);
    char *process = findings->graph.set->file_count > 1
                        ? text_format(" of process %u", file_of(&findings->graph, event)->pid)
                        : NULL;
    fputc('\n', stream);
    print_whole(stream, 2, STYLE_CYAN,
                text_format("Thread %u%s%s%s%s", event->step.tid, *name ? " (" : "", name,
                            *name ? ")" : "", process ? process : ""));
    free(process);
    free(name);
}

static void print_title(FILE *stream, struct findings *findings, const char *noun, size_t number,
                        const struct cycle *cycle)
{
    fprintf(stream, "\n%s%s %zu: ", style(stream, cycle->verdict.excuse ? STYLE_BOLD : STYLE_RED),
            noun, number);
    for (size_t i = 0; i <= cycle->length; i++) {
        const struct event *event =
            &findings->graph.events[cycle->links[(i + cycle->length - 1) % cycle->length].taken];
        if (i == LOCKS_IN_TITLE && i < cycle->length)
            fprintf(stream, "(%zu more) -> ", cycle->length - i);
        if (i >= LOCKS_IN_TITLE && i < cycle->length)
            continue;
        print_escaped(stream, name_of_lock(&findings->names, event->lock)->text);
        fputs(i < cycle->length ? " -> " : "", stream);
    }
    fprintf(stream, "%s\n", style(stream, STYLE_PLAIN));
}

static void print_cycle(FILE *stream, struct findings *findings, const struct cycle *cycle,
                        size_t number)
{
    const struct event *events = findings->graph.events;
    print_title(stream, findings, cycle->verdict.excuse ? "Excused" : "Cycle", number, cycle);
    if (cycle->is_deadlock)
        fputs("  This deadlock has happened.\n", stream);
    if (cycle->verdict.excuse) {
        char *reason = excuse_sentence(&findings->names, &cycle->verdict);
        print_whole(stream, 2, STYLE_PLAIN, text_format("Reason: %s.", reason));
        free(reason);
    }
    for (const struct sighting *link = cycle->links; link < cycle->links + cycle->length; link++) {
        print_thread(stream, findings, &events[link->taken]);
        if (link->held)
            print_event(stream, findings, cycle->is_deadlock ? "holds" : "held",
                        &events[link->held]);
        const char *waits = link->held ? "and waits for" : "keeps readers out while it waits for";
        print_event(stream, findings, cycle->is_deadlock ? waits : "and then took",
                    &events[link->taken]);
    }
}

static void print_hazard(FILE *stream, struct findings *findings, const struct event *warning)
{
    char *sentence = warning_sentence(&findings->names, warning);
    fputc('\n', stream);
    print_whole(stream, 0, STYLE_YELLOW, text_format("Warning: %s", sentence));
    free(sentence);
    const struct event *other = &findings->graph.events[warning->step.parent];
    if (other->lock) {
        print_thread(stream, findings, other);
        print_event(stream, findings, "held", other);
    }
    if (!other->lock || other->step.tid != warning->step.tid)
        print_thread(stream, findings, warning);
    static const char *const verbs[OD_REC_STEP_ROLE_END] = {[OD_REC_WAITED_HOLDING] = "and gave up",
                                                            [OD_REC_READ_AGAIN] = "and then took",
                                                            [OD_REC_STRANGER_UNLOCKED] = "unlocked",
                                                            [OD_REC_EXITED_HOLDING] = "held"};
    print_event(stream, findings, verbs[warning->step.role], warning);
}

static void print_ranks(FILE *stream, const struct findings *findings)
{
    fputc('\n', stream);
    print_line(stream, 0, STYLE_BOLD, text_format("Ranks: a lower one is taken first"));
    fputs(findings->rank_count ? "  rank     locks  class\n"
                               : "  No lock was taken while another was held.\n",
          stream);
    for (size_t i = 0; i < findings->rank_count; i++) {
        const struct rank *rank = &findings->ranks[i];
        print_whole(stream, 0, STYLE_PLAIN,
                    text_format("%6u %9s  %s%s", rank->rank, figure_count(rank->locks).text,
                                rank->class,
                                rank->is_tangled ? "  [also nested within its rank]" : ""));
    }
}

static void print_remarks(FILE *stream, const struct findings *findings)
{
    const struct profile *profile = &findings->profile;
    for (size_t i = 0; i < findings->limit_count; i++)
        print_whole(stream, 0, STYLE_YELLOW, text_format("Limit reached: %s", findings->limits[i]));
    for (size_t i = 0; i < findings->options->suppressions.count; i++) {
        char *sentence = unused_sentence(&findings->options->suppressions.items[i]);
        if (sentence)
            print_whole(stream, 0, STYLE_YELLOW, sentence);
    }
    for (size_t i = 0; i < profile->warning_count; i++)
        print_whole(stream, 0, STYLE_YELLOW, text_format("Note: %s", profile->warnings[i]));
    if (profile->hint)
        print_aside(stream, profile->hint);
}

static void print_summary(FILE *stream, const struct findings *findings)
{
    size_t cycles = findings->cycles.count, processes = findings->graph.set->process_count;
    fprintf(stream, "%s%s cycle%s and %s warning%s in %zu process%s%s", style(stream, STYLE_BOLD),
            cycles ? figure_count(cycles).text : "No", plural(cycles),
            findings->warning_count ? figure_count(findings->warning_count).text : "no",
            plural(findings->warning_count), processes, processes == 1 ? "" : "es",
            style(stream, STYLE_PLAIN));
    if (findings->excused.count)
        fprintf(stream, "; %zu excused%s", findings->excused.count,
                findings->options->all ? "" : " (see --all)");
    if (findings->suppressed_warnings)
        fprintf(stream, "; %zu suppressed warning%s", findings->suppressed_warnings,
                plural(findings->suppressed_warnings));
    fputs(".\n", stream);
}

void write_findings_text(FILE *stream, struct findings *findings)
{
    print_line(stream, 0, STYLE_BOLD,
               text_format("Lock order of: %s", findings->graph.set->files[0].command));
    for (size_t i = 0; i < findings->cycles.count; i++)
        print_cycle(stream, findings, &findings->cycles.items[i], i + 1);
    for (size_t i = 0; i < findings->warning_count; i++)
        print_hazard(stream, findings, &findings->graph.events[findings->warnings[i]]);
    for (size_t i = 0; findings->options->all && i < findings->excused.count; i++)
        print_cycle(stream, findings, &findings->excused.items[i], i + 1);
    if (findings->options->ranks)
        print_ranks(stream, findings);
    fputc('\n', stream);
    print_remarks(stream, findings);
    print_summary(stream, findings);
}
