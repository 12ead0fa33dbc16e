/* Programs that the script cannot express. The first argument names one, and the second is a size.
 */
#include <err.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <threads.h>
#include <unistd.h>

#define APART static __attribute__((noinline))

static pthread_mutex_t first, second, outer, inner, *many;
static long size;

static void in_thread(void *(*function)(void *), long argument)
{
    pthread_t thread;
    if (pthread_create(&thread, NULL, function, (void *)argument) != 0)
        errx(EXIT_FAILURE, "cannot start a thread");
    pthread_join(thread, NULL);
}

APART void nest(pthread_mutex_t *one, pthread_mutex_t *other)
{
    pthread_mutex_lock(one);
    pthread_mutex_lock(other);
    pthread_mutex_unlock(other);
    pthread_mutex_unlock(one);
}

APART void *forward(void *unused)
{
    pthread_mutex_lock(&first);  /* forward takes first */
    pthread_mutex_lock(&second); /* forward takes second */
    pthread_mutex_unlock(&second);
    pthread_mutex_unlock(&first);
    return unused;
}

static volatile int calls;

APART void take_second(void)
{
    pthread_mutex_lock(&second); /* backward takes second */
    calls++;
}

/* It is busy first, so that the stack of its hold has to come from the copy. */
APART void *backward(void *unused)
{
    for (int i = 0; i < 10000; i++)
        nest(&outer, &inner);
    take_second();
    pthread_mutex_lock(&first); /* backward takes first */
    pthread_mutex_unlock(&first);
    pthread_mutex_unlock(&second);
    return unused;
}

static void inversion(void)
{
    in_thread(forward, 0);
    in_thread(backward, 0);
}

static void *pairs(void *reversed)
{
    for (long i = 0; i < size; i++)
        nest(&many[2 * i + !!reversed], &many[2 * i + !reversed]);
    return NULL;
}

static void instances(void)
{
    in_thread(pairs, false);
    in_thread(pairs, true);
}

static void children(void)
{
    for (long i = 0; i < size; i++) {
        if (fork() == 0) {
            inversion();
            _exit(0);
        }
        wait(NULL);
    }
}

static void *link_of_ring(void *index)
{
    nest(&many[(long)index], &many[((long)index + 1) % size]);
    return NULL;
}

static void ring(void)
{
    for (long i = 0; i < size; i++)
        in_thread(link_of_ring, i);
}

static void *hold_all(void *unused)
{
    for (int round = 0; round < 3; round++) {
        for (long i = 0; i < size; i++)
            pthread_mutex_lock(&many[i]);
        for (long i = 0; i < size; i++)
            pthread_mutex_unlock(&many[round % 2 ? i : size - 1 - i]);
    }
    return unused;
}

static void deep(void)
{
    in_thread(hold_all, 0);
    in_thread(hold_all, 0);
}

static void *last_then_first(void *unused)
{
    nest(&many[size - 1], &many[0]);
    return unused;
}

static void deep_inversion(void)
{
    deep();
    in_thread(last_then_first, 0);
}

static void *reverse_pair(void *pair)
{
    nest((pthread_mutex_t *)pair + 1, pair);
    return NULL;
}

/* Short-lived locks between two lasting ones, with one inversion among them and one around them. */
static void churn_with(bool destroys)
{
    in_thread(forward, 0);
    for (long i = 0; i < size; i++) {
        pthread_mutex_t *pair =
            destroys ? &many[2 * i] : memset(many, 0, 2 * sizeof(pthread_mutex_t));
        pthread_mutex_lock(&outer);
        nest(pair, pair + 1);
        nest(pair + 1, &inner);
        pthread_mutex_unlock(&outer);
        if (i == size / 3)
            in_thread(reverse_pair, (long)pair);
        for (int j = 0; destroys && j < 2; j++)
            pthread_mutex_destroy(pair + j);
    }
    in_thread(backward, 0);
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    printf("%ld\n", usage.ru_maxrss / 1024);
}

static void churn(void)
{
    churn_with(false);
}

static void churn_destroying(void)
{
    churn_with(true);
}

static void crowd(void)
{
    in_thread(forward, 0);
    for (long i = 0; i < size; i++)
        nest(&outer, &many[i]);
    in_thread(backward, 0);
}

static void *take_subsets(void *seed)
{
    unsigned state = (unsigned)(long)seed;
    for (long i = 0; i < size; i++) {
        int chosen[6], at = -1;
        for (int j = 0; j < 6; j++)
            pthread_mutex_lock(&many[chosen[j] = at += 1 + rand_r(&state) % 10]);
        for (int j = 0; j < 6; j++)
            pthread_mutex_unlock(&many[chosen[j]]);
    }
    return NULL;
}

static void handle(int number)
{
    static __thread pthread_mutex_t own[2];
    nest(&own[number % 2], &own[1 - number % 2]);
}

/* Far more chains than orders, from threads that contend and are interrupted. */
static void subsets(void)
{
    pthread_t threads[4];
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = handle}, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 200}, {0, 200}}, NULL);
    for (long i = 0; i < 4; i++)
        pthread_create(&threads[i], NULL, take_subsets, (void *)i);
    sigset_t alarms;
    sigemptyset(&alarms);
    sigaddset(&alarms, SIGALRM);
    pthread_sigmask(SIG_BLOCK, &alarms, NULL);
    for (int i = 0; i < 4; i++)
        pthread_join(threads[i], NULL);
}

static void *race(void *reversed)
{
    for (;;)
        nest(reversed ? &second : &first, reversed ? &first : &second);
    return NULL;
}

static void hot_deadlock(void)
{
    pthread_t thread;
    pthread_create(&thread, NULL, race, &first);
    race(NULL);
}

static mtx_t c11_first, c11_second;

static void *c11_nest(void *reversed)
{
    mtx_lock(reversed ? &c11_second : &c11_first);
    mtx_lock(reversed ? &c11_first : &c11_second);
    mtx_unlock(&c11_first);
    mtx_unlock(&c11_second);
    return NULL;
}

static void c11(void)
{
    mtx_init(&c11_first, mtx_plain);
    mtx_init(&c11_second, mtx_timed | mtx_recursive);
    in_thread(c11_nest, false);
    in_thread(c11_nest, true);
}

static void unlock(void *mutex)
{
    pthread_mutex_unlock(mutex);
}

static void *leave_to_destructor(void *unused)
{
    pthread_key_t key;
    pthread_key_create(&key, unlock);
    pthread_mutex_lock(&first);
    pthread_setspecific(key, &first);
    return unused;
}

static void *wait_for_ever(void *unused)
{
    static pthread_cond_t cond;
    pthread_mutex_lock(&second);
    pthread_cleanup_push(unlock, &second);
    pthread_cancel(pthread_self());
    pthread_cond_wait(&cond, &second); /* NOLINT(bugprone-spuriously-wake-up-functions) */
    pthread_cleanup_pop(1);
    return unused;
}

static void tidy_exits(void)
{
    in_thread(leave_to_destructor, 0);
    in_thread(wait_for_ever, 0);
    pthread_mutex_lock(&outer);
}

int main(int argc, char **argv)
{
#define SCENE(name)                                                                                \
    {                                                                                              \
#name, name                                                                                \
    }
    static const struct {
        const char *name;
        void (*play)(void);
    } scenes[] = {
        SCENE(inversion), SCENE(instances),      SCENE(children),     SCENE(ring),
        SCENE(deep),      SCENE(deep_inversion), SCENE(churn),        SCENE(churn_destroying),
        SCENE(crowd),     SCENE(subsets),        SCENE(hot_deadlock), SCENE(c11),
        SCENE(tidy_exits)};
    size = argc > 2 ? strtol(argv[2], NULL, 10) : 0;
    many = calloc((size_t)(2 * size + 64), sizeof(pthread_mutex_t));
    for (size_t i = 0; argc > 1 && i < sizeof scenes / sizeof *scenes; i++) {
        if (strcmp(argv[1], scenes[i].name) == 0) {
            scenes[i].play();
            return EXIT_SUCCESS;
        }
    }
    errx(EXIT_FAILURE, "no such scene");
}
