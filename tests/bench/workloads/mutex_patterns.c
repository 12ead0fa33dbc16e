/* Patterns that only lock and unlock. A plain counter under each mutex proves exclusion. */
#include "tests/bench/workloads/patterns.h"

#include <sched.h>

enum {
    MANY = 256,
    HOLDS_FOR_EACH_YIELD = 4,
    OCCASION_NS = 100000
};

static struct guarded {
    _Alignas(APART) pthread_mutex_t mutex;
    uint64_t count;
    uint64_t state;
} guarded[MANY];

static int occasional_index;

static inline __attribute__((always_inline)) void visit(struct worker *self, struct guarded *data,
                                                        uint64_t inside, uint64_t outside)
{
    uint64_t token = 0;
    uint64_t began = begin_wait();
    pthread_mutex_lock(&data->mutex);
    end_wait(self, began);
    uint64_t count = data->count;
    if (inside) {
        token = work(data->state, inside);
        data->state = token;
    }
    data->count = count + 1;
    pthread_mutex_unlock(&data->mutex);
    work(token, outside);
    count_op(self);
}

static void visit_one(struct worker *self)
{
    /* The loop without work is compiled apart, to leave little but the lock in it. */
    if (shape.inside == 0 && shape.outside == 0)
        while (running())
            visit(self, guarded, 0, 0);
    while (running())
        visit(self, guarded, shape.inside, shape.outside);
}

static void visit_any(struct worker *self)
{
    while (running())
        visit(self, &guarded[random_below(self, MANY)], shape.inside, shape.outside);
}

static void hammer_or_visit(struct worker *self)
{
    if (self->index != occasional_index)
        visit_one(self);
    while (running()) {
        sleep_ns(OCCASION_NS);
        visit(self, guarded, shape.inside, 0);
    }
}

/* Most holds are short enough to spin for, but a few last as long as another thread's turn. */
static void visit_and_yield(struct worker *self)
{
    while (running()) {
        uint64_t began = begin_wait();
        pthread_mutex_lock(&guarded->mutex);
        end_wait(self, began);
        uint64_t count = guarded->count, token = work(count, shape.inside);
        if (count % HOLDS_FOR_EACH_YIELD == 0)
            sched_yield();
        guarded->count = count + 1;
        pthread_mutex_unlock(&guarded->mutex);
        work(token, shape.outside);
        count_op(self);
        sched_yield();
    }
}

static void run_in_turn(const struct crew *crews, int count)
{
    for (int i = 0; i < MANY; i++)
        pthread_mutex_init(&guarded[i].mutex, NULL);
    uint64_t ops = 0, updates = 0;
    for (int i = 0; i < count; i++)
        ops += run_crew(&crews[i]);
    for (int i = 0; i < MANY; i++)
        updates += guarded[i].count;
    REQUIRE(updates == ops);
}

void pattern_mutex(void)
{
    run_in_turn(&(struct crew){.threads = shape.threads, .body = visit_one}, 1);
}

void pattern_cooled(void)
{
    struct crew crews[] = {{.threads = shape.threads, .body = visit_one, .rehearsal = true},
                           {.threads = 1, .body = visit_one}};
    run_in_turn(crews, 2);
}

void pattern_many(void)
{
    run_in_turn(&(struct crew){.threads = shape.threads, .body = visit_any}, 1);
}

void pattern_yielding(void)
{
    run_in_turn(&(struct crew){.threads = shape.threads, .body = visit_and_yield}, 1);
}

/* The same two threads, seen from either side: the first worker is the one that counts. */
static void run_unequal_pair(int occasional)
{
    occasional_index = occasional;
    run_in_turn(&(struct crew){.threads = 2, .counted = 1, .body = hammer_or_visit}, 1);
}

void pattern_hammer(void)
{
    run_unequal_pair(1);
}

void pattern_occasional(void)
{
    run_unequal_pair(0);
}
