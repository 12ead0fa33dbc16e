/* The random operations on rwlocks and on a semaphore. */
#include <semaphore.h>

#include "tests/dropin/harness/rwlock.h"
#include "tests/dropin/stress/stress.h"

enum {
    ARCHIVES = 2,
    SEATS = 2
};

static struct archive {
    pthread_rwlock_t lock;
    enum rw_kind kind;
    struct rw_guarded guarded;
    _Atomic long writes;
} archives[ARCHIVES] = {{.kind = RW_FRESH}, {.kind = RW_WRITERS_FIRST}};

static sem_t seats;
static atomic_int seated;

void archives_init(void)
{
    for (struct archive *a = archives; a < archives + ARCHIVES; a++)
        rw_init(&a->lock, a->kind);
    OK(sem_init(&seats, 0, SEATS));
}

void archives_audit(void)
{
    for (struct archive *a = archives; a < archives + ARCHIVES; a++) {
        CHECK_EQUAL(a->guarded.first, a->writes);
        OK(step_try_write(&a->lock));
    }
    int free_seats;
    OK(sem_getvalue(&seats, &free_seats));
    CHECK_EQUAL(free_seats, SEATS);
}

static void lock_somehow(struct archive *a, bool writes, uint64_t *random)
{
    int way = random_below(random, 2) ? 0 : (int)random_below(random, RW_CALLS / 2);
    int result = rw_call(&a->lock, writes * RW_CALLS / 2 + way, random_patience(random));
    CHECK(result == 0 || (way && result == (way == 1 ? EBUSY : ETIMEDOUT)));
    if (result != 0)
        OK(rw_call(&a->lock, writes * RW_CALLS / 2, 0));
}

static void consult(struct archive *a, bool writes, bool hurries, uint64_t *random)
{
    lock_somehow(a, writes, random);
    bool nests = !writes && a->kind == RW_FRESH && random_below(random, 8) == 0;
    if (nests)
        READ(&a->lock);
    rw_inside(&a->guarded, writes, 0);
    a->writes += writes;
    if (!hurries)
        dawdle(random);
    if (nests)
        RELEASE(&a->lock);
    RELEASE(&a->lock);
}

static void take_a_seat(uint64_t *random)
{
    struct timespec deadline = after(CLOCK_REALTIME, random_patience(random));
    while (random_below(random, 4) ? sem_wait(&seats) : sem_timedwait(&seats, &deadline))
        CHECK(errno == EINTR || errno == ETIMEDOUT);
    CHECK(++seated <= SEATS);
    dawdle(random);
    seated--;
    OK(sem_post(&seats));
}

/* A long run of reads lets the readers spread, and the next write must gather them. */
void visit_archive(uint64_t *random)
{
    unsigned choice = random_below(random, 100), write_odds = 1U << random_below(random, 10);
    struct archive *a = &archives[random_below(random, ARCHIVES)];
    if (choice < 15)
        take_a_seat(random);
    else if (choice < 95)
        consult(a, choice < 40, false, random);
    else
        for (unsigned i = random_below(random, 2000); i > 0; i--)
            consult(a, random_below(random, write_odds) == 0, true, random);
}
