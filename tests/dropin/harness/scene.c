#include "tests/dropin/harness/scene.h"

#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "tests/dropin/harness/monitor.h"
#include "tests/dropin/harness/stall.h"

#define IDLE_AFTER (20 * MS)

enum {
    MAIN_PRIORITY = 1,
    LIVE_PRIORITY = 2
};

struct live {
    struct task task;
    int64_t kept_waiting; /* Before the cue. */
};

static struct stage {
    const struct scene *scene;
    struct monitor m;
    struct task absent[MOST_ABSENT];
    struct live live[MOST_LIVE];
    int live_count;
    atomic_int arrived, served;
    sem_t all_served;

    /* Under the mutex. */
    int jobs;
    bool over;
    _Atomic int64_t freed_at;
    int64_t longest;
} stage;

/* Returns with the mutex. */
static void wait_for_cue(bool is_idle, bool is_live)
{
    struct monitor *m = &stage.m;
    if (stage.scene->cue == BY_UNLOCK) {
        stage.arrived++;
        LOCK(m);
        return;
    }
    LOCK(m);
    for (int i = 0; i < 2 && !is_idle; i++)
        EXPECT(wait_for(m, -SECOND), ETIMEDOUT);
    stage.arrived++;
    while (!stage.over && !(is_live && stage.jobs > 0))
        WAIT(m);
    stage.jobs -= is_live;
}

static void wait_as_absent(void *unused)
{
    (void)unused;
    wait_for_cue(stage.scene->absent_are_idle, false);
}

static int play_absent(void *unused)
{
    /* glibc's longjmp out of a condvar wait locks the mutex again. */
    if (call_until_absent(wait_as_absent, unused) || stage.scene->cue != BY_UNLOCK)
        UNLOCK(&stage.m);
    return 0;
}

static int play_live(void *argument)
{
    const struct live *live = argument;
    if (stage.scene->absence == OUTRANKED)
        set_priority(0, LIVE_PRIORITY);
    wait_for_cue(stage.scene->live_are_idle, true);
    int64_t delay = now() - stage.freed_at;
    delay -= time_kept_waiting(gettid()) - live->kept_waiting;
    if (delay > stage.longest)
        stage.longest = delay;
    stage.freed_at = now();
    UNLOCK(&stage.m);
    if (++stage.served == stage.live_count)
        sem_post(&stage.all_served);
    return 0;
}

static void await_arrivals(int count)
{
    AWAIT(stage.arrived == count);
    if (stage.scene->cue != BY_UNLOCK) { /* The last of them has then released the mutex. */
        LOCK(&stage.m);
        UNLOCK(&stage.m);
    }
}

static void bring_live(int count)
{
    struct live *first = &stage.live[stage.live_count];
    int arrived = stage.arrived;
    for (int i = 0; i < count; i++)
        task_start(&first[i].task, play_live, &first[i]);
    stage.live_count += count;
    await_arrivals(arrived + count);
    for (int i = 0; i < count; i++)
        task_await_blocked(&first[i].task);
}

static void send_absent_away(void)
{
    for (int i = 0; i < stage.scene->absent; i++)
        absence_begin(stage.scene->absence, &stage.absent[i]);
}

static void bring_absent(const struct scene *scene)
{
    for (int i = 0; i < scene->absent; i++) {
        int arrived = stage.arrived;
        task_start(&stage.absent[i], play_absent, NULL);
        await_arrivals(arrived + 1);
        task_await_blocked(&stage.absent[i]);
        if (!scene->absent_are_idle && !scene->absent_after_cue)
            absence_begin(scene->absence, &stage.absent[i]);
    }
    if (scene->absent_are_idle)
        sleep_for(IDLE_AFTER);
    if (scene->absent_are_idle && !scene->absent_after_cue)
        send_absent_away();
}

static void notify(const struct scene *scene)
{
    if (scene->cue == BY_BROADCAST)
        BROADCAST(&stage.m);
    for (int i = 0; scene->cue == BY_SIGNAL && i < stage.live_count; i++)
        SIGNAL(&stage.m);
}

static void give_cue(const struct scene *scene)
{
    if (scene->cue != BY_UNLOCK)
        LOCK(&stage.m);
    stage.jobs = stage.live_count;
    if (scene->cue_holds_mutex)
        notify(scene);
    if (scene->absent_after_cue)
        send_absent_away();
    for (int i = 0; i < stage.live_count; i++) {
        if (scene->absence == STARVED)
            set_priority(stage.live[i].task.tid, LIVE_PRIORITY);
        stage.live[i].kept_waiting = time_kept_waiting(stage.live[i].task.tid);
    }
    stage.freed_at = now();
    UNLOCK(&stage.m);
    if (!scene->cue_holds_mutex)
        notify(scene);
}

/* For no longer than it takes to show a stall, as it may be keeping the whole core. */
static void compute_until_served(int64_t limit)
{
    while (stage.served < stage.live_count && now() - stage.freed_at < 3 * limit)
        continue;
}

static void take_sample(int signal_number)
{
    (void)signal_number;
}

static void profile_until_served(int64_t limit)
{
    handle_signal(SIGPROF, take_sample);
    while (stage.served < stage.live_count && now() - stage.freed_at < 3 * limit) {
        pthread_kill(stage.live[0].task.thread, SIGPROF);
        sleep_for(200 * US);
    }
}

int64_t scene_play(const struct scene *scene)
{
    int64_t limit = longest_hold_up();
    stage = (struct stage){.scene = scene};
    sem_init(&stage.all_served, 0, 0);
    monitor_init(&stage.m, DEFAULT, COND_DEFAULT);
    if (scene->absence >= OUTRANKED)
        set_priority(0, MAIN_PRIORITY);
    if (scene->cue == BY_UNLOCK)
        LOCK(&stage.m);
    bring_live(scene->live_before);
    bring_absent(scene);
    bring_live(scene->live_after);
    if (scene->live_are_idle)
        sleep_for(IDLE_AFTER);

    give_cue(scene);
    if (scene->is_profiled)
        profile_until_served(limit);
    if (scene->absence >= NICED) {
        compute_until_served(limit);
    } else {
        REACHED("awaiting the live threads");
        check_equal(sem_wait(&stage.all_served), 0);
    }

    absence_end(scene->absence, stage.absent, scene->absent);
    if (scene->cue != BY_UNLOCK) {
        LOCK(&stage.m);
        stage.over = true;
        BROADCAST(&stage.m);
        UNLOCK(&stage.m);
    }
    tasks_join(stage.absent, scene->absent);
    for (int i = 0; i < stage.live_count; i++)
        CHECK_EQUAL(task_join(&stage.live[i].task), 0);
    monitor_destroy(&stage.m);
    return stage.longest;
}

static int64_t play(const void *scene)
{
    return scene_play(scene);
}

void expect_no_hold_up(const struct scene *scene)
{
    static char text[128];
    snprintf(text, sizeof text, "%d live, %d %s absent, %d live; the live are %s%s%s",
             scene->live_before, scene->absent, scene->absent_are_idle ? "idle" : "fresh",
             scene->live_after, scene->live_are_idle ? "idle" : "fresh",
             scene->cue_holds_mutex ? "; mutex held" : "",
             scene->absent_after_cue ? "; absent after the cue" : "");
    set_context(text);
    expect_mostly_within(longest_hold_up(), play, scene);
}
