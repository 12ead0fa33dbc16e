/* A function that is found by name is the same implementation as the one that is linked. */
#include <dlfcn.h>
#include <gnu/lib-names.h>
#include <link.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "tests/dropin/harness/crowd.h"
#include "tests/dropin/harness/lookup.h"
#include "tests/dropin/harness/process.h"

#define TOPIC "lookups"

#define PLUGIN "eager-plugin.so"

CASE(on_libcs_handle)
{
    struct calls calls = calls_from(glibc_handle());
    share_with(&calls);
}

/* Before 2.34 these are libc's stubs, which go on to libpthread by a table of their own. */
CASE(of_libcs_own_lock_and_unlock)
{
    void *libc = dlopen(LIBC_SO, RTLD_NOW);
    struct calls calls = CALLS(pthread_mutex, pthread_cond);
    calls.lock = dlsym(libc, "pthread_mutex_lock");
    calls.unlock = dlsym(libc, "pthread_mutex_unlock");
    share_with(&calls);
}

CASE(on_a_plugins_handle)
{
    struct calls calls = calls_from(dlopen(PLUGIN, RTLD_NOW));
    share_with(&calls);
}

CASE(on_both_sides_of_a_deep_bound_load)
{
    struct calls before = calls_from(glibc_handle());
    CHECK(dlopen(PLUGIN, RTLD_NOW | RTLD_DEEPBIND));
    struct calls after = calls_from(glibc_handle());
    CHECK(memcmp(&before, &after, sizeof before) == 0);
    share_with(&before);
}

static struct calls found_early;

static void look_up_early(int argc, char **argv, char **environment)
{
    if (argc == 2 && strcmp(argv[1], TOPIC "/before_any_constructor") == 0) {
        found_early = calls_from(glibc_handle());
        environ = environment; /* So early a dlopen has libc start without one. */
    }
}

PREINIT(look_up_early);

CASE(before_any_constructor)
{
    CHECK(found_early.lock);
    share_with(&found_early);
}

static int dawdle(struct dl_phdr_info *module, size_t size, void *unused)
{
    (void)module, (void)size, (void)unused;
    sleep_for(200 * US);
    return 1;
}

static atomic_bool loading_is_over;

static int list_objects(void *unused)
{
    (void)unused;
    while (!loading_is_over) {
        CHECK_EQUAL(dl_iterate_phdr(dawdle, NULL), 1);
        sleep_for(200 * US);
    }
    return 0;
}

/* The loader looks up lock and unlock too, for mutexes that libc locks by internal calls. */
CASE(by_the_loader)
{
    struct task listers[3];
    for (int i = 0; i < COUNT(listers); i++)
        task_start(&listers[i], list_objects, NULL);
    for (int i = 0; i < 30; i++) {
        void *plugin = dlopen(PLUGIN, RTLD_NOW);
        CHECK(plugin && dlsym(plugin, "plugin_calls"));
        CHECK_EQUAL(dlclose(plugin), 0);
    }
    loading_is_over = true;
    tasks_join(listers, COUNT(listers));
}

static void refuse_mprotect(unsigned protection)
{
    struct sock_filter filter[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_mprotect, 0, 3),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[2])),
        BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, protection, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)};
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 ||
        prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){COUNT(filter), filter}) !=
            0)
        skip("the kernel or the emulator has no seccomp filters");
}

/* As systemd's MemoryDenyWriteExecute does. */
CASE(where_code_may_not_be_written)
{
    refuse_mprotect(PROT_EXEC);
    spawn(&(struct spawn){.program = TOPIC "/on_libcs_handle"});
}

/* One thread, since no other could be given a stack. */
PROGRAM(time_out_in_each_way)
{
    for (enum cond_kind cond = 0; cond < COND_OLD; cond++) {
        struct monitor m;
        monitor_init(&m, cond % 2 ? SHARED : DEFAULT, cond);
        m.patience = 1 * MS;
        CHECK_EQUAL(step_timedwait(&m), ETIMEDOUT);
        monitor_destroy(&m);
    }
}

CASE(where_nothing_may_be_made_writable)
{
    refuse_mprotect(PROT_WRITE);
    struct spawn child = {.program = TOPIC "/time_out_in_each_way",
                          .default_options = true,
                          .settings = {"ONDECK_VERBOSE=1"}};
    spawn(&child);
    CHECK(!library_path() || strstr(child.output, "libc's symbols cannot be changed"));
}
