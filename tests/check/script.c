/*
 * Takes locks as its arguments say. Each is a thread, and they run in turn; those that begin with &
 * run at once. "fork" leaves the rest to a child, and "kill" is SIGKILL. A thread is a list of
 * words:
 *
 *   +a lock    ?a try      ~a timed lock   -a unlock     <r read   (r try to read
 *   ia init    da destroy  za overwrite    ca condvar wait that times out   Ca one that does not
 *   .  unlock all          |  wait for the other & threads   s  signal   p  pause   f  fork here
 *
 * a to e and g are mutexes of the kind in $KIND; q and r are rwlocks, and w one that prefers
 * writers; x and y are mutexes in shared memory.
 */
#include <err.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

static pthread_mutex_t lock_a, lock_b, lock_c, lock_d, lock_e, lock_g, *shared;
static pthread_rwlock_t lock_q, lock_r, lock_w = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
static pthread_mutexattr_t attributes;
static pthread_condattr_t cond_attributes;
static pthread_cond_t cond;
static pthread_barrier_t barrier;

static struct timespec soon(long ns)
{
    struct timespec time;
    clock_gettime(CLOCK_REALTIME, &time);
    return (struct timespec){time.tv_sec + (time.tv_nsec + ns) / 1000000000,
                             (time.tv_nsec + ns) % 1000000000};
}

static __attribute__((noinline)) int on_mutex(char verb, pthread_mutex_t *mutex)
{
    struct timespec time = soon(verb == '~' ? 1500000000 : 1000);
    switch (verb) {
    case '+':
        return pthread_mutex_lock(mutex) != 0;
    case '?':
        return pthread_mutex_trylock(mutex) != 0;
    case '~':
        return pthread_mutex_timedlock(mutex, &time) != 0;
    case 'c':
        return pthread_cond_timedwait(&cond, mutex, &time) == 0;
    case 'C':
        return pthread_cond_wait(&cond, mutex) != 0;
    case 'i':
        return pthread_mutex_init(mutex, &attributes) != 0;
    case 'd':
        return pthread_mutex_destroy(mutex) != 0;
    case 'z':
        return !memcpy(mutex, &(pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER, sizeof(pthread_mutex_t));
    default:
        return pthread_mutex_unlock(mutex) != 0;
    }
}

static __attribute__((noinline)) int on_rwlock(char verb, pthread_rwlock_t *rwlock)
{
    switch (verb) {
    case '+':
        return pthread_rwlock_wrlock(rwlock) != 0;
    case '?':
        return pthread_rwlock_trywrlock(rwlock) != 0;
    case '<':
        return pthread_rwlock_rdlock(rwlock) != 0;
    case '(':
        return pthread_rwlock_tryrdlock(rwlock) != 0;
    case 'i':
        return pthread_rwlock_init(rwlock, NULL) != 0;
    case 'd':
        return pthread_rwlock_destroy(rwlock) != 0;
    case 'z':
        return !memset(rwlock, 0, sizeof *rwlock);
    default:
        return pthread_rwlock_unlock(rwlock) != 0;
    }
}

static int act(char verb, char name)
{
    static const char names[] = "abcdegxyqrw";
    void *const locks[] = {&lock_a, &lock_b,    &lock_c, &lock_d, &lock_e, &lock_g,
                           shared,  shared + 1, &lock_q, &lock_r, &lock_w};
    void *lock = locks[strchr(names, name) - names];
    return strchr("qrw", name) ? on_rwlock(verb, lock) : on_mutex(verb, lock);
}

/* The parent only waits, and ends as the child did. */
static void become_child(void)
{
    int status = 0;
    pid_t child = fork();
    if (child != 0)
        _exit(waitpid(child, &status, 0) != child || status != 0);
}

static void *perform(void *script)
{
    char held[64], *words = script;
    size_t count = 0;
    const char *name = getenv("NAME");
    pthread_setname_np(pthread_self(), name ? name : "worker");
    for (const char *word; (word = strsep(&words, " &"));) {
        while (*word == '.' && count)
            act('-', held[--count]);
        if (*word == '|')
            pthread_barrier_wait(&barrier);
        else if (*word == 's')
            pthread_cond_broadcast(&cond);
        else if (*word == 'p')
            usleep(900000);
        else if (*word == 'f')
            become_child();
        else if (*word && word[1] && act(word[0], word[1]) == 0 && strchr("+?~<(", *word))
            held[count++] = word[1];
    }
    return NULL;
}

static void make_locks(const char *kind)
{
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    shared = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    act('i', 'x');
    act('i', 'y');
    pthread_mutexattr_setpshared(&attributes, strcmp(kind, "shared") == 0);
    pthread_mutexattr_setrobust(&attributes, strcmp(kind, "robust") == 0);
    pthread_mutexattr_setprotocol(&attributes, strcmp(kind, "priority") == 0);
    if (strcmp(kind, "recursive") == 0 || strcmp(kind, "errorcheck") == 0)
        pthread_mutexattr_settype(&attributes, *kind == 'r' ? PTHREAD_MUTEX_RECURSIVE
                                                            : PTHREAD_MUTEX_ERRORCHECK);
    for (const char *name = "abcdeg"; *kind && *name; name++)
        act('i', *name);
    pthread_condattr_init(&cond_attributes);
    pthread_condattr_setpshared(&cond_attributes, strcmp(kind, "shared-cond") == 0);
    pthread_cond_init(&cond, &cond_attributes);
}

int main(int argc, char **argv)
{
    const char *kind = getenv("KIND");
    make_locks(kind ? kind : "");
    pthread_t together[16];
    unsigned count = 0;
    for (int i = 1; i < argc; i++)
        count += argv[i][0] == '&';
    pthread_barrier_init(&barrier, NULL, count ? count : 1);
    count = 0;
    for (int i = 1; i < argc; i++) {
        bool at_once = argv[i][0] == '&';
        if (strcmp(argv[i], "fork") == 0)
            become_child();
        else if (strcmp(argv[i], "kill") == 0)
            raise(SIGKILL);
        else if (pthread_create(&together[count], NULL, perform, argv[i]) != 0)
            errx(EXIT_FAILURE, "cannot start a thread");
        else if (at_once)
            count++;
        else
            pthread_join(together[count], NULL);
    }
    while (count)
        pthread_join(together[--count], NULL);
}
