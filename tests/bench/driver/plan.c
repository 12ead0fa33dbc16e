#include "tests/bench/driver/plan.h"

#include "tests/bench/driver/load.h"

#include <err.h>
#include <getopt.h>
#include <libgen.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    USAGE_ERROR = 2,
    MAX_THREAD_FACTOR = 32
};

static const char usage[] =
    "Usage: scripts/bench [OPTION]... [ROW]...\n"
    "Measures the rows, keeps their samples, and rewrites docs/performance*.md and the charts.\n"
    "A ROW is a name, a group, a set or a glob. The default is every row. The sets are corpus,\n"
    "tuning, validation, lock-bound, servers, unsaturated, headline and rwlocks.\n"
    "\n"
    "  --list             Show the rows and their commands\n"
    "  --render           Only rewrite the docs, from the kept samples\n"
    "  --rounds N         Runs of each contender (7; quick: 5; half that for waiters)\n"
    "  --extra S          Time for more rounds, where noise hides a verdict (150; quick: 20)\n"
    "  --seconds S        Length of a run, before the row's scale (0.08)\n"
    "  --timeout S        When to give up on a run (default: by the row's length)\n"
    "  --thread-factor N  Multiply the rows' threads (default: half the cores)\n"
    "  --previous PATH    Also run an earlier release of the library, and compare with it\n"
    "  --docs DIR         The folder that holds performance.md\n"
    "  --samples DIR      The folder that keeps the samples\n"
    "\n"
    "Tuning. Each of these implies --quick:\n"
    "  -q, --quick        Write nothing, and pass ONDECK_* on. Default: patterns, glibc and "
    "ondeck\n"
    "  -c, --contenders A,B  From glibc, adaptive, nsync, abseil and ondeck, or all.\n"
    "                     Ratios are to the first\n"
    "  -l, --library PATH    Add another build, and compare this one with it; repeatable\n"
    "  -v, --variant 'NAME=VALUE ...'  Add this build with these variables; repeatable\n"
    "  -w, --waits        Time waits in every round\n"
    "  -k, --counters     Show OnDeck's counters, for each 1,000 operations\n";

static const struct option options[] = {
    {"list", no_argument, NULL, 'L'},
    {"render", no_argument, NULL, 'R'},
    {"rounds", required_argument, NULL, 'r'},
    {"extra", required_argument, NULL, 'E'},
    {"seconds", required_argument, NULL, 's'},
    {"timeout", required_argument, NULL, 'T'},
    {"thread-factor", required_argument, NULL, 'F'},
    {"previous", required_argument, NULL, 'P'},
    {"docs", required_argument, NULL, 'D'},
    {"samples", required_argument, NULL, 'S'},
    {"contenders", required_argument, NULL, 'c'},
    {"quick", no_argument, NULL, 'q'},
    {"library", required_argument, NULL, 'l'},
    {"waits", no_argument, NULL, 'w'},
    {"variant", required_argument, NULL, 'v'},
    {"counters", no_argument, NULL, 'k'},
    {"help", no_argument, NULL, 'h'},
    {0},
};

/* Options that name contenders are applied last, so that their order does not matter. */
struct lineup {
    const char *names, *previous;
    struct {
        const char *library, *settings;
    } extra[MAX_CONTENDERS];
    int extra_count;
};

static double number(const char *option, double least, double most)
{
    char *end;
    double value = strtod(optarg, &end);
    if (end == optarg || *end || !(value >= least && value <= most))
        errx(USAGE_ERROR, "--%s takes a number from %g to %g", option, least, most);
    return value;
}

static void add(struct plan *plan, const char *name, enum role role, const char *library,
                const char *settings)
{
    if (plan->contender_count == MAX_CONTENDERS)
        errx(USAGE_ERROR, "too many contenders");
    struct contender *contender = &plan->contenders[plan->contender_count++];
    *contender = (struct contender){.role = role, .settings = settings};
    size_t length = strlen(name);
    snprintf(contender->name, NAME_SIZE, "%s",
             name + (length < NAME_SIZE ? 0 : length - NAME_SIZE + 1));
    if (library && !realpath(library, contender->library.s))
        err(USAGE_ERROR, "%s", library);
}

static struct text own_library(const struct plan *plan)
{
    return text("%s/../../libondeck.so", plan->home.s);
}

static void add_named(struct plan *plan, const char *name)
{
    if (strcmp(name, "glibc") == 0)
        add(plan, name, STANDARD, NULL, "");
    else if (strcmp(name, "ondeck") == 0)
        add(plan, name, STANDARD, own_library(plan).s, "");
    else if (!strcmp(name, "adaptive") || !strcmp(name, "nsync") || !strcmp(name, "abseil"))
        add(plan, name, RIVAL, text("%s/rival-%s.so", plan->home.s, name).s, "");
    else
        errx(USAGE_ERROR, "the contenders are glibc, adaptive, nsync, abseil and ondeck, or all");
}

static void add_contenders(struct plan *plan, const struct lineup *lineup)
{
    const char *list = lineup->names;
    if (!list)
        list = plan->action == QUICK ? "glibc,ondeck" : "all";
    struct text names =
        text("%s", strcmp(list, "all") ? list : "glibc,adaptive,nsync,abseil,ondeck");
    for (char *rest = names.s; rest;)
        add_named(plan, strsep(&rest, ","));
    if (lineup->previous)
        add(plan, "previous", PREVIOUS, lineup->previous, "");
    for (int i = 0; i < lineup->extra_count; i++) {
        const char *library = lineup->extra[i].library, *settings = lineup->extra[i].settings;
        if (library)
            add(plan, library, STANDARD, library, "");
        else
            add(plan, settings, STANDARD, own_library(plan).s, settings);
    }
    add(plan, "recording", RECORDER, own_library(plan).s, "BENCH_RECORD=1");
    add(plan, "standby", RECORDER, own_library(plan).s, "BENCH_STANDBY=1");
    add(plan, "checking", RECORDER, own_library(plan).s, "BENCH_CHECK=1");
    if (plan->action != QUICK)
        add(plan, "helgrind", YARDSTICK, NULL, "BENCH_HELGRIND=1");
}

static void note_extra(struct lineup *lineup, const char *library, const char *settings)
{
    if (lineup->extra_count == MAX_CONTENDERS)
        errx(USAGE_ERROR, "too many contenders");
    if (settings && !strchr(settings, '='))
        errx(USAGE_ERROR, "--variant takes words of the form NAME=VALUE");
    lineup->extra[lineup->extra_count].library = library;
    lineup->extra[lineup->extra_count++].settings = settings;
}

static void apply(struct plan *plan, struct lineup *lineup, int option)
{
    if (strchr("qclvwk", option) && plan->action == PUBLISH)
        plan->action = QUICK;
    switch (option) {
    case 'q':
        break;
    case 'L':
        plan->action = LIST;
        break;
    case 'R':
        plan->action = RENDER;
        break;
    case 'r':
        plan->rounds = (int)number("rounds", 1, MAX_ROUNDS);
        break;
    case 'E':
        plan->extra_seconds = number("extra", 0, 86400);
        break;
    case 's':
        plan->seconds = number("seconds", 0.001, 600);
        break;
    case 'T':
        plan->timeout = number("timeout", 0.001, 86400);
        break;
    case 'F':
        plan->thread_factor = (int)number("thread-factor", 1, MAX_THREAD_FACTOR);
        break;
    case 'P':
        lineup->previous = optarg;
        break;
    case 'D':
        plan->docs = optarg;
        break;
    case 'S':
        plan->samples = optarg;
        break;
    case 'c':
        lineup->names = optarg;
        break;
    case 'l':
        note_extra(lineup, optarg, NULL);
        break;
    case 'v':
        note_extra(lineup, NULL, optarg);
        break;
    case 'w':
        plan->waits = true;
        break;
    case 'k':
        plan->counters = true;
        break;
    case 'h':
        fputs(usage, stdout);
        exit(EXIT_SUCCESS);
    default:
        errx(USAGE_ERROR, "see --help");
    }
}

static void check(const struct plan *plan)
{
    for (int i = 0; i < plan->glob_count; i++) {
        bool matched = false;
        for (size_t r = 0; r < row_count; r++)
            matched |= row_matches(&rows[r], plan->globs[i]);
        if (!matched)
            errx(USAGE_ERROR, "no row matches '%s'; see --list", plan->globs[i]);
    }
    if ((plan->action == PUBLISH || plan->action == RENDER) && !(plan->docs && plan->samples))
        errx(USAGE_ERROR, "--docs and --samples are needed without --quick");
    for (char **entry = environ; *entry && plan->action == PUBLISH; entry++)
        if (strncmp(*entry, "ONDECK_", strlen("ONDECK_")) == 0)
            errx(USAGE_ERROR, "the docs show the defaults: unset %.*s, or use --quick",
                 (int)strcspn(*entry, "="), *entry);
}

void read_plan(struct plan *plan, int argc, char **argv)
{
    struct lineup lineup = {0};
    plan->extra_seconds = -1;
    for (int option; (option = getopt_long(argc, argv, "qc:l:v:wkr:s:h", options, NULL)) != -1;)
        apply(plan, &lineup, option);
    plan->globs = argv + optind;
    plan->glob_count = argc - optind;
    if (plan->rounds == 0)
        plan->rounds = plan->action == QUICK ? 5 : 7;
    if (plan->extra_seconds < 0)
        plan->extra_seconds = plan->action == QUICK ? 20 : 150;
    if (plan->seconds == 0)
        plan->seconds = 0.08;
    if (plan->thread_factor == 0)
        plan->thread_factor = (int)fmin(fmax(usable_cores() * 0.5, 1), MAX_THREAD_FACTOR);
    struct text self;
    if (!realpath("/proc/self/exe", self.s))
        err(EXIT_FAILURE, "/proc/self/exe");
    plan->home = text("%s", dirname(self.s));
    check(plan);
    add_contenders(plan, &lineup);
}

bool plan_includes(const struct plan *plan, const struct row *row)
{
    for (int i = 0; i < plan->glob_count; i++)
        if (row_matches(row, plan->globs[i]))
            return true;
    return plan->glob_count == 0 && (plan->action != QUICK || row->group == PATTERNS);
}

bool has_targets(const struct contender *contender)
{
    return contender->role != RIVAL && contender->role != PREVIOUS && contender->role != YARDSTICK;
}
