/* Process-shared objects, between this process and a peer that has no preload. */
#include <sys/mman.h>
#include <unistd.h>

#include "tests/dropin/harness/monitor.h"
#include "tests/dropin/harness/process.h"

#define TOPIC "shared"

enum {
    SEGMENT_FILE = 100,
    TURNS = 200
};

struct segment {
    pthread_mutex_t mutex;
    pthread_cond_t cond;
    enum mutex_kind kind;
    atomic_bool ready;
    atomic_bool peer_holds_it;
    int turn;
};

static struct segment *map_segment(void)
{
    struct segment *segment =
        mmap(NULL, sizeof *segment, PROT_READ | PROT_WRITE, MAP_SHARED, SEGMENT_FILE, 0);
    CHECK(segment != MAP_FAILED);
    return segment;
}

static struct segment *create_segment(enum mutex_kind kind)
{
    if (kind == ROBUST)
        skip_under_qemu("qemu-user has no robust lists");
    CHECK(dup2(memfd_create("segment", 0), SEGMENT_FILE) == SEGMENT_FILE);
    CHECK(ftruncate(SEGMENT_FILE, sizeof(struct segment)) == 0);
    struct segment *segment = map_segment();
    mutex_init(&segment->mutex, kind); /* Skips, if need be, before there is a peer. */
    segment->kind = kind;
    return segment;
}

static void initialise(struct segment *segment)
{
    pthread_mutexattr_t attributes;
    mutex_attributes_init(&attributes, segment->kind);
    OK(pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED));
    OK(pthread_mutex_init(&segment->mutex, &attributes));
    cond_init(&segment->cond, COND_SHARED_MONOTONIC);
    segment->ready = true;
}

static void take_turns(struct segment *segment, int side)
{
    AWAIT(segment->ready);
    for (int turn = side; turn < TURNS; turn += 2) {
        struct timespec deadline = after(CLOCK_MONOTONIC, HOUR);
        OK(pthread_mutex_lock(&segment->mutex));
        while (segment->turn != turn)
            OK(turn % 3 ? pthread_cond_wait(&segment->cond, &segment->mutex)
                        : pthread_cond_timedwait(&segment->cond, &segment->mutex, &deadline));
        segment->turn++;
        OK(turn % 5 ? pthread_cond_signal(&segment->cond) : pthread_cond_broadcast(&segment->cond));
        if (turn % 7 == 0) /* The other side wakes and blocks on the mutex. */
            sleep_for(100 * US);
        OK(pthread_mutex_unlock(&segment->mutex));
    }
}

PROGRAM(peer)
{
    struct segment *segment = map_segment();
    if (!segment->ready)
        initialise(segment);
    take_turns(segment, 1);
}

static void play_with_peer(struct segment *segment, bool on_glibc)
{
    struct spawn peer = {.program = TOPIC "/peer", .on_glibc = on_glibc};
    spawn_start(&peer);
    take_turns(segment, 0);
    spawn_finish(&peer);
    CHECK_EQUAL(segment->turn, TURNS);
    OK(pthread_cond_destroy(&segment->cond));
    OK(pthread_mutex_destroy(&segment->mutex));
}

KIND_CASE(initialised_here, GLIBC_KINDS)
{
    struct segment *segment = create_segment(kind);
    initialise(segment);
    play_with_peer(segment, true);
}

KIND_CASE(initialised_by_the_peer, GLIBC_KINDS)
{
    play_with_peer(create_segment(kind), true);
}

CASE(with_a_peer_like_this_one)
{
    play_with_peer(create_segment(SHARED), false);
}

PROGRAM(peer_that_dies_holding)
{
    struct segment *segment = map_segment();
    OK(pthread_mutex_lock(&segment->mutex));
    segment->peer_holds_it = true;
    sleep_for(5 * MS);
}

CASE(robust_mutex_outlives_the_peer)
{
    struct segment *segment = create_segment(ROBUST);
    initialise(segment);
    struct spawn peer = {.program = TOPIC "/peer_that_dies_holding", .on_glibc = true};
    spawn_start(&peer);
    AWAIT(segment->peer_holds_it);
    EXPECT(pthread_mutex_lock(&segment->mutex), EOWNERDEAD);
    OK(pthread_mutex_consistent(&segment->mutex));
    OK(pthread_mutex_unlock(&segment->mutex));
    spawn_finish(&peer);
}

PROGRAM(peer_that_signals)
{
    OK(pthread_cond_signal(&map_segment()->cond));
}

static struct monitor private_side;

static int wait_with_private_mutex(void *segment)
{
    LOCK(&private_side);
    private_side.waiting++;
    OK(pthread_cond_wait(&((struct segment *)segment)->cond, &private_side.mutex));
    CHECK(is_mine(&private_side.mutex));
    UNLOCK(&private_side);
    return 0;
}

KIND_CASE(peer_signals_a_waiter_with_a_private_mutex, MAIN_CORE_KINDS)
{
    struct segment *segment = create_segment(SHARED);
    struct task waiter;
    initialise(segment);
    monitor_init(&private_side, kind, COND_DEFAULT);
    task_start(&waiter, wait_with_private_mutex, segment);
    AWAIT(private_side.waiting);
    LOCK(&private_side);
    spawn(&(struct spawn){.program = TOPIC "/peer_that_signals", .on_glibc = true});
    UNLOCK(&private_side);
    CHECK_EQUAL(task_join(&waiter), 0);
}
