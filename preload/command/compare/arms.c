#include "preload/command/compare/arms.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/compare/capture.h"
#include "preload/command/compare/trial.h"
#include "preload/command/launch/preload.h"

enum {
    NAME_COLUMNS = 24
};

static const struct od_option *find_sweepable(const char *name, size_t length)
{
    for (const struct od_option *o = od_option_table; o < od_option_table + od_option_count; o++)
        if (o->flag && strlen(o->variable) == length && strncmp(o->variable, name, length) == 0)
            return o;
    return find_library_option(name, length);
}

/* "a,b,c" if what the option accepts is the plain list "a, b or c"; otherwise NULL. */
static char *every_value(const struct od_option *option)
{
    const char *last = strstr(option->accepts, " or ");
    if (!last || strchr(last + 4, ' '))
        return NULL;
    return text_format("%.*s,%s", (int)(last - option->accepts), option->accepts, last + 4);
}

void read_sweep(struct comparison *comparison, const struct arguments *arguments)
{
    if (comparison->swept)
        usage_error(arguments, "--sweep can be given only once");
    const char *sweep = arguments->value;
    size_t length = strcspn(sweep, "=");
    const struct od_option *option = find_sweepable(sweep, length);
    if (!option || option->is_switch)
        usage_error(arguments,
                    "cannot sweep '%.*s': name a library option that takes a value, "
                    "such as queue",
                    (int)length, sweep);
    char *values = sweep[length] ? must(strdup(sweep + length + 1)) : every_value(option);
    if (!values)
        usage_error(arguments, "--sweep %s needs values, as in %s=off,%s", option->flag,
                    option->flag, option->fallback);

    comparison->swept = option;
    comparison->arm_count = 1;
    char *rest = values;
    for (const char *value; (value = strsep(&rest, ","));) {
        check_library_option(arguments, option, value);
        if (comparison->arm_count > MAX_SWEEP)
            usage_error(arguments, "--sweep takes at most %d values", MAX_SWEEP);
        comparison->arms[comparison->arm_count++].swept_value =
            must(strdup(value + strspn(value, " ")));
    }
    free(values);
}

/* The loader passes over a bad preload, which would leave plain glibc under another's name. This
 * asks it to list what it would load, as ldd does. */
static bool loader_accepts(const char *preload)
{
    char self[] = "/proc/self/exe";
    struct outcome outcome = run_trial(
        &(struct trial){.words = (char *const[]){self, NULL},
                        .settings = {{"LD_PRELOAD", preload}, {"LD_TRACE_LOADED_OBJECTS", "1"}},
                        .keep_output = true});
    if (outcome.ending == TRIAL_INTERRUPTED)
        die_by_signal(outcome.code);
    size_t length = 0;
    char *errors = capture_read(outcome.errors, &length);
    char *listing = capture_read(outcome.output, &length);
    bool accepted = outcome.ending == TRIAL_SUCCEEDED && !strstr(errors, "cannot be preloaded") &&
                    !strstr(listing, "=> not found");
    if (!accepted) {
        print_error("--against: the loader cannot preload '%s'", preload);
        capture_show(*errors ? outcome.errors : outcome.output, "It says");
    }
    free(errors);
    free(listing);
    outcome_release(&outcome);
    return accepted;
}

/* A file, or else a bare name for the loader to look up. NULL after printing why. */
static char *find_rival(const char *name)
{
    char *file = realpath(name, NULL);
    if (!file && (!*name || strpbrk(name, "/ :"))) {
        print_error("--against: cannot read '%s': %s", name, strerror(errno));
        return NULL;
    }
    char *preload = file ? preloadable_path(file) : must(strdup(name));
    free(file);
    if (preload && loader_accepts(preload))
        return preload;
    free(preload);
    return NULL;
}

static char *name_arm(const struct comparison *comparison, const struct arm *arm)
{
    if (arm == comparison->arms)
        return text_fit(comparison->against ? basename(comparison->against) : "glibc",
                        NAME_COLUMNS);
    if (!comparison->swept)
        return must(strdup("OnDeck"));
    char *setting = text_format("%s=%s", comparison->swept->flag, arm->swept_value);
    char *name = text_fit(setting, NAME_COLUMNS);
    free(setting);
    return name;
}

bool prepare_arms(struct comparison *comparison)
{
    char *ondeck = find_library();
    char *rival = ondeck && comparison->against ? find_rival(comparison->against) : NULL;
    bool found = ondeck && (rival || !comparison->against);
    for (size_t i = 0; found && i < comparison->arm_count; i++) {
        struct arm *arm = &comparison->arms[i];
        arm->name = name_arm(comparison, arm);
        arm->preload = preload_list(getenv("LD_PRELOAD"), i == 0 ? rival : ondeck);
        for (int measure = 0; measure < MEASURE_COUNT; measure++)
            arm->samples[measure] = must(calloc(comparison->runs, sizeof(double)));
    }
    free(ondeck);
    free(rival);
    return found;
}
