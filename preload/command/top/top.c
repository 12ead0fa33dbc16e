/* ondeck top. It only reads the file that the process has mapped, so it cannot disturb it. */
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "preload/command/cli/arguments.h"
#include "preload/command/cli/message.h"
#include "preload/command/cli/style.h"
#include "preload/command/cli/text.h"
#include "preload/command/top/choice.h"
#include "preload/command/top/process.h"
#include "preload/command/top/screen.h"
#include "preload/command/top/view.h"

enum {
    ONCE,
    INTERVAL
};

static const struct flag flags[] = {
    [ONCE] = {"once", 0, NULL,
              "Print one view as text and exit, which is the default unless on a terminal"},
    [INTERVAL] = {"interval", 'i', "TIME",
                  "Measure rates, and redraw, over this time (default 1s)"},
    {0}};

/* The first view comes sooner than the rest. */
#define FIRST_LOOK_SECONDS 0.2

struct watch {
    struct view view;
    char *path;
    long root; /* The PID that was given. */
};

static void pause_for(double seconds)
{
    struct timespec time = {(time_t)seconds, (long)((seconds - (double)(time_t)seconds) * 1e9)};
    while (nanosleep(&time, &time) != 0 && errno == EINTR)
        continue;
}

static long read_pid(const struct arguments *arguments)
{
    if (arguments->operand_count != 1)
        usage_error(arguments, "expected one PID");
    char *end = NULL;
    long pid = strtol(arguments->operands[0], &end, 10);
    if (*end || pid <= 0 || pid > INT_MAX)
        usage_error(arguments, "'%s' is not a PID", arguments->operands[0]);
    return pid;
}

static bool attach(struct watch *watch, long pid)
{
    struct choice choice = choose_process(pid);
    watch->root = pid;
    watch->view.pid = choice.pid ? choice.pid : pid;
    watch->view.others = choice.others;
    watch->path = mapped_recording(watch->view.pid);
    int cause = errno;
    if (watch->path)
        return true;
    if (cause == ENOENT)
        print_error("there is no process %ld", pid);
    else if (cause)
        print_error("cannot look into process %ld: %s", pid, strerror(cause));
    else
        print_error("process %ld is not recording; start it with 'ondeck record', or with "
                    "ONDECK_RECORD=PATH and the preload",
                    pid);
    return false;
}

/* The process that matters may start later than the watch, or be replaced by another. */
static void follow(struct watch *watch)
{
    struct view *view = &watch->view;
    char *path = mapped_recording(view->pid);
    if (!path || !view->now.totals || !lock_wait_ns(&view->now)) {
        struct choice choice = choose_process(watch->root);
        view->pid = choice.threaded ? choice.pid : view->pid;
        view->others = choice.others;
    }
    free(path);
}

/* NULL, or why the recording cannot be read, to be freed. */
static char *advance(struct watch *watch)
{
    struct view *view = &watch->view;
    follow(watch);
    snapshot_free(&view->before);
    view->before = view->now;
    /* Another process, or one that has called exec, has a new file, with which the old one cannot
     * be compared. */
    char *path = mapped_recording(view->pid);
    bool fresh = !view->before.totals || (path && strcmp(path, watch->path) != 0);
    if (path) {
        free(watch->path);
        watch->path = path;
    }
    char *cause = snapshot_take(&view->now, watch->path);
    if (!cause && fresh) {
        snapshot_free(&view->before);
        cause = snapshot_take(&view->before, watch->path);
    }
    return cause;
}

/* Until the user quits, or the process ends: then it returns true, as its last view is to stay. */
static bool show_live(struct watch *watch, double seconds, char **cause)
{
    bool wanted = true;
    while (wanted && !*cause && watch->view.now.recording.running) {
        struct page page = {0};
        view_write(&watch->view, &page);
        wanted = screen_show(&page, seconds);
        page_free(&page);
        if (wanted)
            *cause = advance(watch);
    }
    screen_close();
    return wanted;
}

static bool print_view(const struct view *view)
{
    struct page page = {0};
    view_write(view, &page);
    page_print(&page);
    page_free(&page);
    if (fflush(stdout) == 0 && !ferror(stdout))
        return true;
    print_error("cannot write to standard output: %s", strerror(errno));
    return false;
}

static bool show(struct watch *watch, bool once, double seconds)
{
    char *cause = advance(watch);
    if (!cause) {
        pause_for(once || seconds < FIRST_LOOK_SECONDS ? seconds : FIRST_LOOK_SECONDS);
        cause = advance(watch);
    }
    bool print = cause || once || !screen_open() || show_live(watch, seconds, &cause);
    if (cause)
        print_error("%s: %s", watch->path, cause);
    bool shown = !cause && (!print || print_view(&watch->view));
    free(cause);

    char *const *warnings = NULL;
    size_t count = symbolizer_warnings(watch->view.symbolizer, &warnings);
    for (size_t i = 0; i < count; i++)
        print_warning("%s", warnings[i]);
    return shown;
}

static int top(struct arguments *arguments)
{
    bool once = !is_terminal(stdout) || !isatty(STDIN_FILENO);
    double seconds = 1;
    for (int flag; (flag = next_flag(arguments)) != FLAGS_END;) {
        if (flag == ONCE)
            once = true;
        else
            seconds = flag_seconds(arguments);
    }
    struct watch watch = {0};
    if (!attach(&watch, read_pid(arguments)))
        return EXIT_FAILURE;
    watch.view.symbolizer = symbolizer_new(NULL);
    bool shown = show(&watch, once, seconds);
    symbolizer_free(watch.view.symbolizer);
    snapshot_free(&watch.view.before);
    snapshot_free(&watch.view.now);
    free(watch.path);
    return shown ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct subcommand top_subcommand = {
    .name = "top",
    .summary = "Watch the locks of a process that is recording",
    .operands = "PID",
    .description =
        "Shows the hottest locks of a running process, which thread waits for which "
        "lock, who holds it, and any deadlock. The process must have been started by "
        "'ondeck record' or with ONDECK_RECORD. Given a launcher, such as 'ondeck record' itself, "
        "a shell or timeout, it shows the descendant that has waited longest. WAITERS is the "
        "average number of threads that waited during the interval.",
    .flags = flags,
    .examples = (const struct example[]){{"Watch a server", "ondeck top $(pidof mariadbd)"},
                                         {"See why a program hangs", "ondeck top --once 1234"},
                                         {0}},
    .main = top,
};
