/* The random operations, and the checks on each. */
#include <sched.h>

#include "tests/dropin/stress/stress.h"

#define STALL (800 * MS)

struct station stations[STATIONS];
_Atomic long stalls, operations;
atomic_bool stopping;

static struct station for_handlers;

/* A second token lets signals overlap, but its signals also make up for a lost one. */
static int tokens_of(const struct station *s)
{
    return s->m.mutex_kind == ADAPTIVE ? 2 : 1;
}

void stations_init(void)
{
    static const struct {
        enum mutex_kind mutex;
        enum cond_kind cond;
    } kinds[STATIONS] = {{STATIC, COND_STATIC},     {ADAPTIVE, COND_MONOTONIC},
                         {RECURSIVE, COND_DEFAULT}, {ERRORCHECK, COND_MONOTONIC},
                         {NORMAL, COND_SHARED},     {SHARED, COND_DEFAULT}};
    for (int i = 0; i < STATIONS; i++) {
        monitor_init(&stations[i].m, kinds[i].mutex, kinds[i].cond);
        stations[i].tokens = tokens_of(&stations[i]);
    }
    monitor_init(&for_handlers.m, DEFAULT, COND_DEFAULT);
}

void stations_audit(void)
{
    for (struct station *s = stations; s < stations + STATIONS; s++) {
        CHECK_EQUAL(s->updates, s->updates_made);
        CHECK_EQUAL(s->tokens, tokens_of(s));
        monitor_destroy(&s->m);
    }
    CHECK_EQUAL(for_handlers.updates, for_handlers.updates_made);
}

/* Mostly nothing, to saturate; else about a spin's length, or long enough that waiters park. */
void dawdle(uint64_t *random)
{
    unsigned choice = random_below(random, 1000);
    if (choice < 200)
        spin_for(random_below(random, 3000));
    else if (choice < 210)
        spin_for(random_below(random, 80000));
    else if (choice < 212)
        sched_yield();
    else if (choice < 215)
        sleep_for(random_below(random, 1500000));
}

static void update(struct station *s, uint64_t *random)
{
    if (s->inside++ != 0)
        fail("two threads hold one mutex");
    long updates = s->updates;
    if (random)
        dawdle(random);
    s->updates = updates + 1;
    s->inside--;
    atomic_fetch_add_explicit(&s->updates_made, 1, memory_order_relaxed);
}

void lock_in_handler(int signal_number)
{
    (void)signal_number;
    int saved = errno, state;
    const char *check = latest_check;
    /* The thread may be in a wait, where a cancellation can come at any instruction. */
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    LOCK(&for_handlers.m);
    update(&for_handlers, NULL);
    UNLOCK(&for_handlers.m);
    latest_check = check;
    errno = saved;
    pthread_setcancelstate(state, NULL);
}

/* From the past to 2 ms. */
int64_t random_patience(uint64_t *random)
{
    return random_below(random, 2000U << random_below(random, 11)) - 1 * US;
}

static void lock_somehow(struct monitor *m, uint64_t *random)
{
    unsigned way = random_below(random, 8);
    clockid_t clock = way == 1 ? CLOCK_REALTIME : CLOCK_MONOTONIC;
    int result = EBUSY;
    if (way == 0) {
        result = CALL(pthread_mutex_trylock(&m->mutex));
        CHECK(result == 0 || result == EBUSY);
    } else if (way <= 2) {
        struct timespec deadline = after(clock, random_patience(random));
        result = way == 1 ? CALL(pthread_mutex_timedlock(&m->mutex, &deadline))
                          : CALL(pthread_mutex_clocklock(&m->mutex, clock, &deadline));
        CHECK(result == 0 || (result == ETIMEDOUT && now_on(clock) >= ns_of(deadline)));
    }
    if (result != 0)
        LOCK(m);
}

static void visit(struct station *s, uint64_t *random)
{
    lock_somehow(&s->m, random);
    update(s, random);
    if (s->m.mutex_kind == RECURSIVE && random_below(random, 4) == 0) {
        lock_somehow(&s->m, random);
        UNLOCK(&s->m);
    }
    UNLOCK(&s->m);
}

static void visit_two(struct station *s, uint64_t *random)
{
    struct station *later = s + random_below(random, (unsigned)(stations + STATIONS - s));
    lock_somehow(&s->m, random);
    if (later != s)
        visit(later, random);
    update(s, random);
    UNLOCK(&s->m);
}

/* The mutex looks saturated for a while, which changes how its waiters behave. */
static void hammer(struct station *s, uint64_t *random)
{
    bool every_way = random_below(random, 2);
    for (unsigned i = random_below(random, 4000); i > 0; i--) {
        if (every_way)
            lock_somehow(&s->m, random);
        else
            LOCK(&s->m);
        update(s, NULL);
        UNLOCK(&s->m);
    }
}

static void leave_station(void *station)
{
    struct station *s = station;
    CHECK(is_mine(&s->m.mutex));
    update(s, NULL);
    UNLOCK(&s->m);
}

/* False if it timed out. It then takes no token, even if one is there, so a signal that it had
 * swallowed would strand another waiter. */
static bool await_token(struct station *s, uint64_t *random)
{
    bool timed = random_below(random, 3) == 0;
    int result = 0;
    while (s->tokens == 0 && result == 0) {
        pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, NULL);
        result = timed ? wait_for(&s->m, random_patience(random))
                       : CALL(pthread_cond_wait(&s->m.cond, &s->m.mutex));
        pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
        CHECK(result == 0 || (timed && result == ETIMEDOUT));
    }
    return result == 0;
}

static bool take_token(struct station *s, uint64_t *random)
{
    volatile bool taken;
    lock_somehow(&s->m, random);
    pthread_cleanup_push(leave_station, s);
    taken = await_token(s, random);
    s->tokens -= taken;
    pthread_cleanup_pop(1);
    return taken;
}

static void borrow_token(struct station *s, uint64_t *random)
{
    if (!take_token(s, random))
        return;
    if (random_below(random, 8) == 0)
        sleep_for(random_below(random, 200000));
    dawdle(random);
    bool inside = random_below(random, 2), all = random_below(random, 8) == 0;
    int (*notify)(pthread_cond_t *) = all ? pthread_cond_broadcast : pthread_cond_signal;
    lock_somehow(&s->m, random);
    s->tokens++;
    if (inside)
        OK(notify(&s->m.cond));
    update(s, random);
    UNLOCK(&s->m);
    if (!inside)
        OK(notify(&s->m.cond));
}

int work(void *worker)
{
    struct worker *w = worker;
    uint64_t *random = &w->random;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    w->check = &latest_check;
    for (; w->operations_left > 0 && !stopping; w->operations_left--) {
        int64_t start = now();
        unsigned other = random_below(random, 4 * STATIONS), choice = random_below(random, 200);
        struct station *s = &stations[other < STATIONS ? other : w->focus];
        if (random_below(random, 100) < w->archive_percent)
            visit_archive(random);
        else
            (choice < 3     ? hammer
             : choice < 20  ? visit_two
             : choice < 110 ? visit
                            : borrow_token)(s, random);
        stalls += now() - start > STALL;
        operations++;
        dawdle(random);
    }
    return 0;
}
