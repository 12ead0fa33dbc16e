/* Hosts that make recording hard. */
#include <alloca.h>
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <link.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/recorder/subjects/subject.h"

static pthread_mutex_t shared_lock = PTHREAD_MUTEX_INITIALIZER;

static void once(void)
{
    contend(&shared_lock, pass_through, NULL);
}

static void await_success(pid_t child)
{
    int status;
    REQUIRE(child > 0 && waitpid(child, &status, 0) == child && status == 0);
}

/* The parent contends once, a forked child twice, and an exec'd one three times. */
static void family(void)
{
    once();
    REQUIRE(chdir("/") == 0);
    for (int fd = STDERR_FILENO + 1; fd < 1024; fd++)
        close(fd);
    pid_t child = fork();
    if (child == 0) {
        once();
        once();
        _exit(0);
    }
    await_success(child);
    child = fork();
    if (child == 0)
        execl(subject_arguments[0], subject_arguments[0], "thrice", NULL);
    await_success(child);
}

static void thrice(void)
{
    for (int i = 0; i < 3; i++)
        once();
}

static _Atomic bool stop;

static void *hammer(void *mutex)
{
    while (!stop) {
        pthread_mutex_lock(mutex);
        free(malloc(100000));
        pthread_mutex_unlock(mutex);
    }
    return NULL;
}

static void fork_under_fire(void)
{
    static pthread_mutex_t parents_lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_t threads[3];
    for (int i = 0; i < 3; i++)
        threads[i] = start(hammer, &parents_lock);
    for (int i = 0; i < 20; i++) {
        pid_t child = fork();
        if (child == 0) {
            once();
            _exit(0);
        }
        await_success(child);
    }
    stop = true;
    for (int i = 0; i < 3; i++)
        pthread_join(threads[i], NULL);
}

static LANDMARK void *in_little_room(void *mutex)
{
    pthread_attr_t attributes;
    void *lowest;
    size_t size;
    pthread_getattr_np(pthread_self(), &attributes);
    pthread_attr_getstack(&attributes, &lowest, &size);
    pthread_attr_destroy(&attributes);
    volatile char *filler = alloca((size_t)((char *)&size - (char *)lowest) - 3072);
    filler[0] = 0;
    pass_through(mutex);
    return NULL;
}

static void small_stack(void)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    REQUIRE(pthread_attr_setstacksize(&attributes, (size_t)PTHREAD_STACK_MIN) == 0);
    contend(&shared_lock, in_little_room, &attributes);
}

static LANDMARK void handler(int signal)
{
    (void)signal;
    pass_through(&shared_lock);
}

static LANDMARK void *interrupted(void *unused)
{
    static char other_stack[1 << 16];
    sigaltstack(&(stack_t){.ss_sp = other_stack, .ss_size = sizeof other_stack}, NULL);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = handler, .sa_flags = SA_ONSTACK}, NULL);
    raise(SIGUSR1);
    return unused;
}

static void in_handler(void)
{
    contend(&shared_lock, interrupted, NULL);
}

/* Its unwind table puts the return address far above any stack. */
void *lying_frame(void *mutex);
#ifdef __x86_64__
#define LYING_BODY "push %rax; .cfi_def_cfa_offset 0x800000; call pass_through; pop %rcx; ret;"
#else
#define LYING_BODY                                                                                 \
    "str x30, [sp, #-16]!; .cfi_def_cfa_offset 0x800000; .cfi_offset 30, -16;"                     \
    "bl pass_through; ldr x30, [sp], #16; ret;"
#endif
__asm__(".pushsection .text; .balign 4; .globl lying_frame; .type lying_frame, %function;"
        "lying_frame: .cfi_startproc;" LYING_BODY
        ".cfi_endproc; .size lying_frame, . - lying_frame; .popsection");

static void wrong_tables(void)
{
    size_t size = 1 << 20;
    char *space = mmap(NULL, 16 * size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    REQUIRE(mprotect(space, size, PROT_READ | PROT_WRITE) == 0);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstack(&attributes, space, size);
    contend(&shared_lock, lying_frame, &attributes);
}

static void *(*plugin_waiter)(void *mutex);

static LANDMARK void *call_plugin(void *mutex)
{
    return plugin_waiter(mutex);
}

static void use_plugin(const char *path, const char *lock, const char *waiter)
{
    REQUIRE(chdir(subject_arguments[2]) == 0);
    void *plugin = dlopen(path, RTLD_NOW);
    REQUIRE(plugin && chdir("/") == 0);
    plugin_waiter = dlsym(plugin, waiter);
    contend(dlsym(plugin, lock), call_plugin, NULL);
    dlclose(plugin);
}

static void plugins(void)
{
    use_plugin("./libapple.so", "apple_lock", "apple_waiter");
    use_plugin("./libberry.so", "berry_lock", "berry_waiter");
}

static int contend_inside_loader(struct dl_phdr_info *info, size_t size, void *unused)
{
    (void)info, (void)size, (void)unused;
    once();
    return 1;
}

/* The waiter unwinds while the holder has the loader's lock. */
static void loader_locked(void)
{
    dl_iterate_phdr(contend_inside_loader, NULL);
}

static void *lock_while_cancelled(void *mutex)
{
    sigset_t before, after;
    sigemptyset(&before);
    sigemptyset(&after);
    pthread_sigmask(SIG_BLOCK, NULL, &before);
    pthread_cancel(pthread_self());
    errno = EDOM;
    pass_through(mutex);
    REQUIRE(errno == EDOM);
    int state;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    pthread_sigmask(SIG_BLOCK, NULL, &after);
    REQUIRE(state == PTHREAD_CANCEL_ENABLE && memcmp(&before, &after, sizeof(uint64_t)) == 0);
    stop = true;
    return NULL;
}

static int count_entries(const char *path)
{
    int count = -2;
    DIR *directory = opendir(path);
    REQUIRE(directory);
    while (readdir(directory))
        count++;
    closedir(directory);
    return count;
}

static bool comes_from_libunwind(const char *symbol)
{
    Dl_info info;
    void *address = dlsym(RTLD_DEFAULT, symbol);
    return address && dladdr(address, &info) && strstr(info.dli_fname, "libunwind");
}

static void undisturbed(void)
{
    REQUIRE(dlerror() == NULL);
    REQUIRE(count_entries("/proc/self/task") == 1);
    contend(&shared_lock, lock_while_cancelled, NULL);
    REQUIRE(stop);
    REQUIRE(!comes_from_libunwind("backtrace") && !comes_from_libunwind("_Unwind_Resume"));
    for (int number = 1; number < 32; number++) {
        struct sigaction action;
        sigaction(number, NULL, &action);
        REQUIRE(action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN);
    }
    print_figure("descriptors", (uint64_t)count_entries("/proc/self/fd"));
}

/* Within the usual limit, which does not bind root. */
static void lock_memory(void)
{
    setrlimit(RLIMIT_MEMLOCK, &(struct rlimit){8 << 20, 8 << 20});
    if (geteuid() == 0)
        (void)!setuid(65534);
    print_figure("error", mlockall(MCL_CURRENT | MCL_FUTURE) == 0 ? 0 : (uint64_t)errno);
}

const struct scenario host_scenarios[] = {{"lock-memory", lock_memory},
                                          {"once", once},
                                          {"thrice", thrice},
                                          {"family", family},
                                          {"fork-under-fire", fork_under_fire},
                                          {"small-stack", small_stack},
                                          {"in-handler", in_handler},
                                          {"wrong-tables", wrong_tables},
                                          {"plugins", plugins},
                                          {"loader-locked", loader_locked},
                                          {"undisturbed", undisturbed},
                                          {0}};
