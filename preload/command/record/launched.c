#include "preload/command/record/launched.h"

#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/futex/watch.h"
#include "preload/command/launch/preload.h"
#include "preload/command/profile/failures.h"
#include "preload/command/record/heartbeat.h"
#include "preload/command/record/mailbox.h"

struct session {
    const struct supervised *program;
    struct mailbox mailbox;
    double from_ns, until_ns;
    bool has_begun;
    struct futex_watch *watch;
};

static void tick(void *context)
{
    struct session *session = context;
    stamp_living(session->mailbox.folder);
    mailbox_empty(&session->mailbox);
    if (!session->has_begun && now_ns() >= session->from_ns) {
        session->has_begun = true;
        session->watch = futex_watch_start(session->mailbox.folder, session->program->pid);
    }
    if (now_ns() >= session->until_ns) {
        futex_watch_stop(session->watch);
        session->watch = NULL;
    }
}

/* In times of the clock, so that processes that start later keep to the same span. */
static void set_window(const struct session *session)
{
    char *text = isfinite(session->until_ns)
                     ? text_format("%.0fns,%.0fns", session->from_ns, ceil(session->until_ns) + 1)
                     : text_format("%.0fns", session->from_ns);
    if (setenv("ONDECK_WINDOW", text, 1) != 0)
        out_of_memory();
    free(text);
}

int launched_record(struct supervised *program, struct span span, const char *folder)
{
    struct session session = {.program = program,
                              .mailbox = mailbox_open(folder),
                              .from_ns = now_ns() + span.delay_ns,
                              .has_begun = span.delay_ns <= 0};
    session.until_ns = span.duration_ns > 0 ? session.from_ns + span.duration_ns : INFINITY;
    set_recording("ONDECK_RECORD", folder);
    if (span.delay_ns > 0 || span.duration_ns > 0)
        set_window(&session);
    if (session.has_begun)
        session.watch = futex_watch_start(folder, getpid());
    program->tick = tick;
    program->context = &session;
    int status = supervise(program);
    program->context = NULL;
    futex_watch_stop(session.watch);
    if (status == 0) {
        stamp_reaped(folder, program->pid);
        mailbox_empty(&session.mailbox);
        if (now_ns() < session.from_ns)
            print_warning("the command ended before the delay did");
    }
    for (size_t i = 0; i < session.mailbox.unsaved_count; i++) {
        char *sentence = failure_sentence(&session.mailbox.unsaved[i]);
        print_warning("%s", sentence);
        free(sentence);
    }
    mailbox_close(&session.mailbox);
    return status;
}
