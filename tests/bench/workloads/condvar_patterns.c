/* Patterns in which threads wait for one another on condvars. */
#include "tests/bench/workloads/patterns.h"

enum {
    CAPACITY = 64
};

static struct {
    _Alignas(APART) pthread_mutex_t mutex;
    bool closed;
    pthread_cond_t changed[2];
    uint64_t turns;
    uint64_t arrivals, generation;
    uint64_t produced, consumed, slot[CAPACITY];
} shared;

static pthread_cond_t *const not_empty = &shared.changed[0];
static pthread_cond_t *const not_full = &shared.changed[1];

static void dismiss(void)
{
    pthread_mutex_lock(&shared.mutex);
    shared.closed = true;
    for (int i = 0; i < 2; i++)
        pthread_cond_broadcast(&shared.changed[i]);
    pthread_mutex_unlock(&shared.mutex);
}

static uint64_t run(int threads, int counted, void (*body)(struct worker *))
{
    pthread_mutex_init(&shared.mutex, NULL);
    for (int i = 0; i < 2; i++)
        pthread_cond_init(&shared.changed[i], NULL);
    return run_crew(
        &(struct crew){.threads = threads, .counted = counted, .body = body, .dismiss = dismiss});
}

/* Runs `step` under the mutex until the pattern closes. A wait is the whole of one step. */
static inline void repeat(struct worker *self, bool (*step)(const struct worker *))
{
    for (uint64_t token = 0;; token = work(token, shape.outside)) {
        uint64_t began = begin_wait();
        pthread_mutex_lock(&shared.mutex);
        bool done = step(self);
        pthread_mutex_unlock(&shared.mutex);
        end_wait(self, began);
        if (!done)
            return;
        count_op(self);
    }
}

static bool take_turn(const struct worker *self)
{
    while (shared.turns % 2 != (uint64_t)self->index && !shared.closed)
        pthread_cond_wait(&shared.changed[self->index], &shared.mutex);
    if (shared.closed)
        return false;
    shared.turns++;
    pthread_cond_signal(&shared.changed[!self->index]);
    return true;
}

static void play(struct worker *self)
{
    repeat(self, take_turn);
}

void pattern_ping_pong(void)
{
    uint64_t ops = run(2, 0, play);
    REQUIRE(shared.turns == ops);
}

static bool produce(const struct worker *self)
{
    (void)self;
    while (shared.produced - shared.consumed == CAPACITY && !shared.closed)
        pthread_cond_wait(not_full, &shared.mutex);
    if (shared.closed)
        return false;
    shared.slot[shared.produced % CAPACITY] = shared.produced;
    shared.produced++;
    pthread_cond_signal(not_empty);
    return true;
}

static bool consume(const struct worker *self)
{
    (void)self;
    while (shared.produced == shared.consumed && !shared.closed)
        pthread_cond_wait(not_empty, &shared.mutex);
    if (shared.closed)
        return false;
    REQUIRE(shared.slot[shared.consumed % CAPACITY] == shared.consumed);
    shared.consumed++;
    pthread_cond_signal(not_full);
    return true;
}

static void consume_or_produce(struct worker *self)
{
    if (self->index < shape.threads / 2)
        repeat(self, consume);
    else
        repeat(self, produce);
}

void pattern_queue(void)
{
    uint64_t ops = run(shape.threads, shape.threads / 2, consume_or_produce);
    REQUIRE(shared.produced + shared.consumed == ops);
}

static bool meet(const struct worker *self)
{
    (void)self;
    if (shared.closed)
        return false;
    uint64_t generation = shared.generation;
    if (++shared.arrivals == (uint64_t)shape.threads) {
        shared.arrivals = 0;
        shared.generation++;
        pthread_cond_broadcast(shared.changed);
    }
    while (shared.generation == generation && !shared.closed)
        pthread_cond_wait(shared.changed, &shared.mutex);
    return shared.generation != generation;
}

static void keep_meeting(struct worker *self)
{
    repeat(self, meet);
}

void pattern_barrier(void)
{
    uint64_t ops = run(shape.threads, 0, keep_meeting);
    REQUIRE(shared.generation * (uint64_t)shape.threads == ops);
}
