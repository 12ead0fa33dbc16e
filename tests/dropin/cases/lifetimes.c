/* When a program may destroy, unmap, move or reuse an object. A late access is a crash here. */
#include <string.h>

#include "tests/dropin/harness/crowd.h"
#include "tests/dropin/harness/memory.h"

#define TOPIC "lifetimes"

enum {
    OBJECTS = 400,
    USERS = 3
};

/* One a page, all mapped first, so that no later object takes the address of an unmapped one. */
struct counted {
    pthread_mutex_t mutex;
    int references;
};

static struct counted *object_at(void *pages, int index)
{
    return (struct counted *)((char *)pages + (size_t)index * page_size());
}

static int drop_references(void *pages)
{
    for (int i = 0; i < OBJECTS; i++) {
        struct counted *object = object_at(pages, i);
        if (i % 3 != 0 || CALL(pthread_mutex_trylock(&object->mutex)) != 0)
            OK(pthread_mutex_lock(&object->mutex));
        int left = --object->references;
        if (left == USERS - 1 && i % 8 == 0) /* The others catch up and queue. */
            sleep_for(100 * US);
        else
            spin_for(i % 8 * US);
        OK(pthread_mutex_unlock(&object->mutex));
        if (left == 0) {
            OK(pthread_mutex_destroy(&object->mutex));
            unmap_page(object);
        }
    }
    return 0;
}

KIND_CASE(next_owner_unmaps_the_mutex, MAIN_CORE_KINDS | KIND(ADAPTIVE))
{
    void *pages = map_pages(OBJECTS);
    for (int i = 0; i < OBJECTS; i++) {
        mutex_init(&object_at(pages, i)->mutex, kind);
        object_at(pages, i)->references = USERS;
    }
    struct task users[USERS];
    for (int i = 0; i < USERS; i++)
        task_start(&users[i], drop_references, pages);
    tasks_join(users, USERS);
}

struct event {
    struct monitor *m;
    pthread_cond_t *cond; /* NULL once it is unmapped. Under the mutex. */
};

static int wait_hastily(void *argument)
{
    struct event *event = argument;
    struct monitor *m = event->m;
    LOCK(m);
    int64_t patience = 40 * US * ++m->waiting;
    while (event->cond) {
        struct timespec deadline = after(m->clock, patience);
        int result = CALL(pthread_cond_timedwait(event->cond, &m->mutex, &deadline));
        CHECK(result == 0 || result == ETIMEDOUT);
    }
    UNLOCK(m);
    return 0;
}

MONITOR_CASE(condvar_unmapped_after_broadcast, KIND(DEFAULT) | KIND(ERRORCHECK) | KIND(SHARED))
{
    if (m->cond_kind == COND_OLD) /* glibc frees that one without waiting for its waiters. */
        return;
    for (int round = 0; round < 12; round++) {
        struct event event = {m, map_pages(1)};
        struct task waiters[4];
        cond_init(event.cond, m->cond_kind);
        m->waiting = 0;
        for (int i = 0; i < 4; i++)
            task_start(&waiters[i], wait_hastily, &event);
        AWAIT(m->waiting == 4);
        LOCK(m);
        spin_for(15 * US * round);
        OK(pthread_cond_broadcast(event.cond));
        OK(pthread_cond_destroy(event.cond));
        unmap_page(event.cond);
        event.cond = NULL;
        UNLOCK(m);
        tasks_join(waiters, 4);
    }
}

static int complete_all(void *pages)
{
    for (int i = 0; i < OBJECTS; i++) {
        struct monitor *m = (struct monitor *)object_at(pages, i);
        if (i % 4 == 0)
            AWAIT(m->waiting);
        LOCK(m);
        m->woken = true;
        OK(i % 2 ? pthread_cond_signal(&m->cond) : pthread_cond_broadcast(&m->cond));
        UNLOCK(m);
    }
    return 0;
}

/* A completion on the waiter's stack, in effect: both objects go while the signaller unlocks. */
KIND_CASE(waiter_unmaps_mutex_and_condvar, MAIN_CORE_KINDS)
{
    void *pages = map_pages(OBJECTS);
    for (int i = 0; i < OBJECTS; i++)
        monitor_init((struct monitor *)object_at(pages, i), kind,
                     i % 5 ? COND_DEFAULT : COND_SHARED);
    struct task signaller;
    task_start(&signaller, complete_all, pages);
    for (int i = 0; i < OBJECTS; i++) {
        struct monitor *m = (struct monitor *)object_at(pages, i);
        LOCK(m);
        m->waiting = true;
        while (!m->woken)
            WAIT(m);
        UNLOCK(m);
        monitor_destroy(m);
        unmap_page(m);
    }
    CHECK_EQUAL(task_join(&signaller), 0);
}

static void leave_a_timeout_behind(struct monitor *m)
{
    m->patience = 200 * US;
    LOCK(m);
    CHECK_EQUAL(in_another_thread(step_timedlock, m), ETIMEDOUT);
    UNLOCK(m);
}

KIND_CASE(idle_objects_move, CORE_KINDS)
{
    char *pages = map_pages(4);
    struct monitor *m = (struct monitor *)pages;
    monitor_init(m, kind, COND_DEFAULT);
    for (size_t i = 1; i < 4; i++) {
        exercise(m);
        if (i == 2)
            leave_a_timeout_behind(m);
        struct monitor *moved = memcpy(pages + i * page_size(), m, sizeof *m);
        unmap_page(m);
        m = moved;
    }
    exercise(m);
    monitor_destroy(m);
}

CASE(copies_of_an_idle_mutex_are_independent)
{
    struct monitor original, copy;
    monitor_init(&original, DEFAULT, COND_DEFAULT);
    exercise(&original);
    leave_a_timeout_behind(&original);
    memcpy(&copy, &original, sizeof copy);
    struct task waiter;
    LOCK(&original);
    task_start_blocked(&waiter, step_lock, &original);
    exercise(&copy);
    UNLOCK(&original);
    CHECK_EQUAL(task_join(&waiter), 0);
}

/* The threads outlive the objects, so whatever they remember of them is stale when they exit. */
KIND_CASE(freed_without_destroy, MAIN_CORE_KINDS)
{
    struct monitor *m = map_pages(1);
    monitor_init(m, kind, COND_DEFAULT);
    struct crowd crowd = {.monitor = m, .size = 4, .rounds = 32};
    crowd_gather(&crowd);
    crowd_work(&crowd);
    leave_a_timeout_behind(m);
    unmap_page(m);
    exercise_new_monitor();
    crowd_dismiss(&crowd);
}

CASE(address_is_reused_for_every_kind)
{
    struct monitor m;
    for (int i = 0; i < 2 * CEILING; i++) {
        enum mutex_kind kind = (enum mutex_kind)(i * 5 % CEILING);
        monitor_init(&m, under_qemu() && kind > SHARED ? SHARED : kind,
                     (enum cond_kind)(i % COND_OLD));
        exercise(&m);
    }
}

MONITOR_CASE(condvar_moves_on_to_another_mutex, KIND(DEFAULT))
{
    static const enum mutex_kind kinds[] = {DEFAULT, SHARED, RECURSIVE, DEFAULT};
    struct monitor *host = m;
    for (int i = 0; i < COUNT(kinds); i++) {
        struct counted *object = map_pages(1);
        mutex_init(&object->mutex, kinds[i]);
        OK(pthread_mutex_lock(&object->mutex));
        struct timespec deadline = after(host->clock, 100 * US);
        EXPECT(host->calls->timedwait(&host->cond, &object->mutex, &deadline), ETIMEDOUT);
        OK(pthread_mutex_unlock(&object->mutex));
        OK(pthread_mutex_destroy(&object->mutex));
        unmap_page(object);
        SIGNAL(host);
        exercise(host);
    }
}
