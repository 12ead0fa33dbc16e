/* Plugins that share mutexes with the program, RTLD_DEEPBIND ones above all, and dlopen itself. */
#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sendfile.h>

#include "tests/dropin/harness/crowd.h"
#include "tests/dropin/harness/lookup.h"
#include "tests/dropin/harness/process.h"
#include "tests/dropin/plugins/plugin.h"

#define TOPIC "plugins"

/* Bare names, found through the RUNPATH of whoever calls dlopen. Only the plugins' own RUNPATH
 * leads to the inner one. */
#define EAGER "eager-plugin.so"
#define LAZY "lazy-plugin.so"
#define INNER "inner-plugin.so"

static const struct calls *calls_of(void *plugin)
{
    if (!plugin)
        fail("%s", dlerror());
    const struct calls *calls = dlsym(plugin, "plugin_calls");
    CHECK(calls);
    return calls;
}

static void share_all(void *plugin)
{
    share_with(calls_of(plugin));
}

CASE(ordinary)
{
    share_all(dlopen(EAGER, RTLD_NOW));
}

CASE(deep_bound)
{
    share_all(dlopen(EAGER, RTLD_NOW | RTLD_DEEPBIND));
    for_each_cond_kind(SHARED, exercise);
}

CASE(deep_bound_lazily)
{
    share_all(dlopen(LAZY, RTLD_LAZY | RTLD_DEEPBIND));
}

CASE(deep_bound_again_after_dlclose)
{
    for (int i = 0; i < 2; i++) {
        void *plugin = dlopen(i ? LAZY : EAGER, RTLD_LAZY | RTLD_DEEPBIND | RTLD_GLOBAL);
        share_all(plugin);
        CHECK_EQUAL(dlclose(plugin), 0);
    }
}

PROGRAM(share_by_every_route)
{
    share_all(dlopen(EAGER, RTLD_NOW | RTLD_DEEPBIND));
    const char *both = getenv("LD_PRELOAD");
    CHECK(both);
    void *copy = dlopen(strrchr(both, ':') + 1, RTLD_NOW | RTLD_NOLOAD);
    CHECK(copy);
    struct calls calls = calls_from(copy);
    share_with(&calls);
}

/* Each copy has its own events, so all routes must lead to the same one. */
CASE(deep_bound_with_two_copies_preloaded)
{
    skip_on_glibc();
    int original = open(library_path(), O_RDONLY), copy = memfd_create("copy", 0);
    CHECK(original >= 0 && copy >= 0);
    for (ssize_t sent; (sent = sendfile(copy, original, NULL, INT_MAX));)
        CHECK(sent > 0);
    char both[PATH_MAX + 32];
    snprintf(both, sizeof both, "%s:/proc/self/fd/%d", library_path(), copy);
    struct spawn child = {.program = TOPIC "/share_by_every_route",
                          .preload = both,
                          .default_options = true,
                          .settings = {"ONDECK_VERBOSE=1"}};
    spawn(&child);
    const char *line = strstr(child.output, " loaded in ");
    CHECK(line && !strstr(line + 1, " loaded in "));
}

static const char *const bindings[] = {"ordinary", "deep_bound"};

CASE_FOR(deep_bound_by_a_plugin, bindings, deep)
{
    void *outer = dlopen(EAGER, RTLD_NOW | (deep ? RTLD_DEEPBIND : 0));
    CHECK(calls_of(outer));
    __typeof__(&plugin_open) open_from_plugin = dlsym(outer, "plugin_open");
    CHECK(!dlopen(INNER, RTLD_NOW));
    share_all(open_from_plugin(INNER, RTLD_NOW | RTLD_DEEPBIND));
}

static struct monitor *contended_while_loading;

void plugin_loading(const struct calls *calls)
{
    struct monitor *m = contended_while_loading;
    if (m) {
        OK(calls->unlock(&m->mutex));
        OK(calls->lock(&m->mutex));
        OK(calls->broadcast(&m->cond));
        contended_while_loading = NULL;
    }
}

/* The threads are queued before the plugin exists, and its constructor has to wake them. */
CASE(deep_bound_constructor_wakes_waiters)
{
    struct monitor m;
    struct task tasks[4];
    monitor_init(&m, ERRORCHECK, COND_DEFAULT);
    start_waiters(tasks, 2, &m);
    LOCK(&m);
    tasks_start_blocked(tasks + 2, 2, step_lock, &m);
    contended_while_loading = &m;
    CHECK(calls_of(dlopen(EAGER, RTLD_NOW | RTLD_DEEPBIND)));
    CHECK(!contended_while_loading);
    UNLOCK(&m);
    tasks_join(tasks, 4);
}

static int open_and_share(void *name)
{
    share_all(dlopen(name, RTLD_LAZY | RTLD_DEEPBIND));
    return 0;
}

CASE(deep_bound_by_several_threads_at_once)
{
    struct task tasks[4];
    for (int i = 0; i < 4; i++)
        task_start(&tasks[i], open_and_share, (void *)(i % 2 ? EAGER : LAZY));
    tasks_join(tasks, 4);
}

CASE(libc_is_left_read_only)
{
    FILE *maps = fopen("/proc/self/maps", "r");
    if (!maps)
        skip("needs /proc");
    int parts = 0;
    char line[512], rights[8];
    unsigned long offset;
    while (fgets(line, sizeof line, maps)) {
        if (sscanf(line, "%*x-%*x %7s %lx", rights, &offset) == 2 && offset == 0 &&
            (strstr(line, "/libc.so") || strstr(line, "/libc-") || strstr(line, "/libpthread"))) {
            CHECK_EQUAL(rights[1], '-'); /* The first mapping has the symbols. */
            parts++;
        }
    }
    fclose(maps);
    CHECK(parts > 0);
}

CASE_FOR(dlopen_is_itself, bindings, deep)
{
    int flags = RTLD_NOW | (deep ? RTLD_DEEPBIND : 0);
    CHECK(!dlopen("no-such-plugin.so", flags));
    const char *error = dlerror();
    CHECK(error && strstr(error, "no-such-plugin.so"));
    CHECK(!dlopen(EAGER, flags | RTLD_NOLOAD));
    CHECK(dlopen("$ORIGIN/" EAGER, flags)); /* The caller's folder, not the library's. */
    CHECK(!dlerror());
    CHECK(dlsym(dlopen(NULL, flags), "plugin_loading") == (void *)plugin_loading);
}

/* libstdc++ comes in with the plugin, and is deep-bound too. */
CASE(deep_bound_cxx_in_a_c_program)
{
    void *plugin = dlopen("cxx-plugin.so", RTLD_LAZY | RTLD_DEEPBIND);
    if (!plugin && !HAVE_CXX)
        skip("not built, for want of a C++ compiler");
    CHECK(plugin);
    int (*turns_missed)(void) = (int (*)(void))dlsym(plugin, "plugin_play_alone");
    CHECK_EQUAL(turns_missed(), 0);
}
