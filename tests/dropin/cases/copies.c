/* An object's bytes may name waiters that are not its own. They must harm neither it nor them. */
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/dropin/harness/crowd.h"
#include "tests/dropin/harness/memory.h"
#include "tests/dropin/harness/process.h"

#define TOPIC "copies"

enum {
    FEW = 3,
    CROWD = 18
};

enum queue {
    FRESH,
    IDLE,
    CROWDED,
    WITH_AN_HEIR
};

static const char *const queues[] = {"fresh", "idle", "crowded", "with_an_heir"};

static struct monitor original;
static struct task waiters[CROWD];

/* Leaves the mutex held, and returns the number of its waiters. */
static int contend(struct monitor *m, enum queue queue)
{
    int count = queue == CROWDED ? CROWD : FEW;
    monitor_init(m, DEFAULT, COND_DEFAULT);
    LOCK(m);
    tasks_start_blocked(waiters, count, lock_until_woken, m);
    if (queue == IDLE)
        sleep_for(20 * MS);
    if (queue == WITH_AN_HEIR) {
        UNLOCK(m);
        LOCK(m);
    }
    return count;
}

static void finish(struct monitor *m, int count)
{
    CHECK(is_mine(&m->mutex));
    for (int i = 0; i < count; i++)
        task_await_blocked(&waiters[i]);
    m->woken = true;
    UNLOCK(m);
    tasks_join(waiters, count);
}

static void use_mutex_of(const struct monitor *source, struct monitor *m)
{
    memcpy(m, source, sizeof *m);
    UNLOCK(m);
    exercise(m);
}

CASE_FOR(of_a_contended_mutex, queues, queue)
{
    int count = contend(&original, queue);
    struct monitor copy;
    use_mutex_of(&original, &copy);
    monitor_destroy(&copy);
    finish(&original, count);
    monitor_destroy(&original);
}

/* As when a checkpoint is restored. The threads that it names have moved on to another mutex. */
CASE_FOR(put_back_after_the_waiters_have_gone, queues, queue)
{
    struct monitor saved, other;
    int count = contend(&original, queue);
    memcpy(&saved, &original, sizeof saved);
    finish(&original, count);
    count = contend(&other, queue);
    use_mutex_of(&saved, &original);
    monitor_destroy(&original);
    finish(&other, count);
}

/* So many that some will pass for the original in any short check of their address. */
CASE(at_every_address)
{
    size_t size = (size_t)2 << 20;
    char *pages = map_pages(size / page_size() + 1);
    int count = contend(&original, WITH_AN_HEIR);
    for (size_t offset = 0; offset < size; offset += _Alignof(pthread_mutex_t)) {
        pthread_mutex_t *copy = memcpy(pages + offset, &original.mutex, sizeof(pthread_mutex_t));
        OK(pthread_mutex_unlock(copy));
        OK(pthread_mutex_trylock(copy));
        OK(pthread_mutex_unlock(copy));
    }
    finish(&original, count);
}

/* Taken with no lock, so a copy may be torn, or show any step of a lock or an unlock. */
CASE(of_a_mutex_in_use)
{
    monitor_init(&original, DEFAULT, COND_DEFAULT);
    struct crowd crowd = {.monitor = &original, .size = 4, .rounds = 200};
    crowd_gather(&crowd);
    crowd_release(&crowd);
    for (int i = 0; i < 100; i++) {
        struct monitor copy;
        struct task waiter;
        monitor_init(&copy, DEFAULT, COND_DEFAULT);
        memcpy(&copy.mutex, &original.mutex, sizeof(pthread_mutex_t));
        int result = CALL(pthread_mutex_trylock(&copy.mutex));
        CHECK(result == 0 || result == EBUSY);
        if (i % 10 == 0)
            task_start_blocked(&waiter, step_lock, &copy);
        UNLOCK(&copy);
        if (i % 10 == 0)
            CHECK_EQUAL(task_join(&waiter), 0);
        CHECK_EQUAL(step_lock(&copy), 0);
        sleep_for(50 * US);
    }
    crowd_await(&crowd);
    crowd_dismiss(&crowd);
}

/* glibc counts the absent waiters in, so it bears no more than this. The library forgets them. */
static void use_condvar(struct monitor *m)
{
    struct task waiter;
    LOCK(m);
    EXPECT(wait_for(m, 100 * US), ETIMEDOUT);
    UNLOCK(m);
    start_waiter(&waiter, step_wait, m);
    BROADCAST(m);
    CHECK_EQUAL(task_join(&waiter), 0);
    if (library_path()) {
        exercise(m);
        OK(pthread_cond_destroy(&m->cond));
    }
}

static const char *const first_calls[] = {"wait", "signal", "broadcast", "destroy"};

CASE_FOR(of_a_condvar_with_waiters, first_calls, call)
{
    struct monitor copy;
    monitor_init(&original, DEFAULT, COND_DEFAULT);
    start_waiters(waiters, FEW - 1, &original);
    LOCK(&original);
    EXPECT(wait_for(&original, 0), ETIMEDOUT); /* Sorts the waiters so far from the last. */
    UNLOCK(&original);
    start_waiters(waiters + FEW - 1, 1, &original);
    memcpy(&copy, &original, sizeof copy);
    if (call == 0) {
        use_condvar(&copy);
    } else if (call == 3) {
        skip_on_glibc();
        OK(pthread_cond_destroy(&copy.cond));
    } else {
        OK(call == 1 ? pthread_cond_signal(&copy.cond) : pthread_cond_broadcast(&copy.cond));
    }
    for (int i = 0; i < FEW; i++)
        task_await_blocked(&waiters[i]);
    BROADCAST(&original);
    tasks_join(waiters, FEW);
    monitor_destroy(&original);
}

struct file {
    struct monitor held, awaited, busy;
    atomic_bool ready;
};

static void be_killed_amid(struct file *file, enum queue queue)
{
    struct task others[2 * FEW];
    monitor_init(&file->awaited, DEFAULT, COND_DEFAULT);
    start_waiters(others, FEW, &file->awaited);
    contend(&file->held, queue);
    monitor_init(&file->busy, DEFAULT, COND_DEFAULT);
    for (int i = FEW; i < 2 * FEW; i++)
        task_start(&others[i], lock_until_woken, &file->busy);
    sleep_for(1 * MS);
    file->ready = true;
    raise(SIGKILL);
}

static void recover(struct file *file)
{
    int count = contend(&original, FRESH); /* Takes the places that the dead threads had. */
    UNLOCK(&file->held);
    exercise(&file->held);
    use_condvar(&file->awaited);
    int result = CALL(pthread_mutex_trylock(&file->busy.mutex));
    CHECK(result == 0 || result == EBUSY);
    UNLOCK(&file->busy);
    exercise(&file->busy);
    finish(&original, count);
}

/* A sibling is the harder heir: it has the dead process's addresses and its history. */
CASE_FOR(left_in_a_file_by_a_dead_process, queues, queue)
{
    FILE *stream = tmpfile();
    CHECK(stream && ftruncate(fileno(stream), sizeof(struct file)) == 0);
    struct file *file =
        mmap(NULL, sizeof *file, PROT_READ | PROT_WRITE, MAP_SHARED, fileno(stream), 0);
    CHECK(file != MAP_FAILED);
    monitor_init(&original, DEFAULT, COND_DEFAULT);
    CHECK_EQUAL(step_lock(&original), 0);

    pid_t child = fork_child();
    if (child == 0)
        be_killed_amid(file, queue);
    CHECK(waitpid(child, NULL, 0) == child && file->ready);
    struct file left;
    memcpy(&left, file, sizeof left);

    set_context("a sibling");
    if ((child = fork_child()) == 0) {
        recover(file);
        _exit(0);
    }
    await_success(child);
    set_context("the parent");
    memcpy(file, &left, sizeof left);
    recover(file);
}
