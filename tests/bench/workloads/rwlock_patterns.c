/* Readers and writers of one rwlock. Two counters that a writer moves together prove exclusion. */
#include "tests/bench/workloads/patterns.h"

static struct {
    _Alignas(APART) pthread_rwlock_t lock;
    _Alignas(APART) volatile uint64_t first;
    volatile uint64_t second;
} guarded;

static _Atomic uint64_t writes;

static inline __attribute__((always_inline)) void visit_as_reader(struct worker *self)
{
    pthread_rwlock_rdlock(&guarded.lock);
    uint64_t seen = guarded.first, token = work(seen, shape.inside);
    REQUIRE(guarded.second == seen);
    pthread_rwlock_unlock(&guarded.lock);
    work(token, shape.outside);
    count_op(self);
}

/* Only writers' waits are timed: it is they who starve. */
static inline __attribute__((always_inline)) void visit_as_writer(struct worker *self)
{
    uint64_t began = begin_wait();
    pthread_rwlock_wrlock(&guarded.lock);
    end_wait(self, began);
    uint64_t token = work(guarded.first++, shape.inside);
    guarded.second++;
    pthread_rwlock_unlock(&guarded.lock);
    work(token, shape.outside);
    count_op(self);
}

static void read_and_write(struct worker *self)
{
    uint64_t written = 0;
    uint32_t share = (uint32_t)shape.writes_in_1000;
    while (share == 0 && running())
        visit_as_reader(self);
    while (running()) {
        if (share >= 1000 || random_below(self, 1000) < share) {
            visit_as_writer(self);
            written++;
        } else {
            visit_as_reader(self);
        }
    }
    writes += written;
}

void pattern_rwlock(void)
{
    pthread_rwlock_init(&guarded.lock, NULL);
    run_crew(&(struct crew){.threads = shape.threads, .body = read_and_write});
    REQUIRE(guarded.first == writes && guarded.second == writes);
}
