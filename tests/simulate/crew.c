#include "tests/simulate/crew.h"

#include <inttypes.h>
#include <stdio.h>

#include "core/platform/clock.h"
#include "core/thread/counters.h"
#include "core/thread/thread.h"
#include "tests/bench/workloads/harness.h"
#include "tests/simulate/cores.h"

#define LOOK_PERIOD (20000 * NS)
#define LONGEST_RUN (100 * OD_SECOND * NS)

struct pass pass;
struct phase phase;

static const struct crew *crew;
static struct worker workers[FIBERS];
static int finished;

void simulated_pause(void)
{
    timeline.now += cost.pause;
}

uint64_t simulated_work(uint64_t token, uint64_t steps)
{
    cores_work(steps * NS);
    return token * UINT64_C(6364136223846793005) + 1;
}

void sleep_ns(uint64_t ns)
{
    od_futex_sleep(od_futex_wait, ns);
}

static void work_in_crew(void)
{
    od_self.keeps = true;
    cores_enter();
    crew->body(&workers[timeline.thread]);
    finished++;
    cores_exit();
}

static uint64_t counted_ops(void)
{
    uint64_t ops = 0;
    for (int i = 0; i < (crew->counted ? crew->counted : crew->threads); i++)
        ops += workers[i].ops;
    return ops;
}

static void wait_for_progress(void)
{
    for (uint64_t ops = counted_ops(); counted_ops() == ops;) {
        if (timeline.now > LONGEST_RUN)
            errx(EXIT_FAILURE, "the pattern hangs");
        timeline_wait_until(timeline.now + LOOK_PERIOD / 10);
    }
}

/* It ends with an operation, so that a pattern of a few long rounds is not cut in mid-round. */
static void let_pass(uint64_t share)
{
    uint64_t end = timeline.now + pass.time / share, spent = timeline.effort + pass.effort / share;
    while (timeline.now < end && timeline.effort < spent)
        timeline_wait_until(timeline.now + LOOK_PERIOD);
    wait_for_progress();
}

/* It takes a core only to dismiss the others. */
static void oversee(void)
{
    let_pass(3);
    uint64_t began = timeline.now, ops = counted_ops(), busy = cores_busy_time();
    let_pass(1);
    double second = (double)(OD_SECOND * NS);
    printf("ops %" PRIu64 "\nseconds %.9f\ncpu_seconds %.9f\n", counted_ops() - ops,
           (double)(timeline.now - began) / second, (double)(cores_busy_time() - busy) / second);
    phase.stopped = true;
    cores_enter();
    if (crew->dismiss)
        crew->dismiss();
    cores_exit();
}

uint64_t run_crew(const struct crew *chosen)
{
    crew = chosen;
    od_thread_refresh();
    timeline_reset(crew->threads + 1);
    for (int i = 0; i < crew->threads; i++) {
        workers[i] = (struct worker){.index = i, .random = od_scatter(&workers[i]) + dice_state};
        cores_spawn(i, work_in_crew);
    }
    cores_spawn(crew->threads, oversee);
    timeline_run();
    if (finished < crew->threads)
        errx(EXIT_FAILURE, "the pattern hangs");
    for (enum od_counter counter = 0; counter < OD_COUNTER_COUNT; counter++)
        if (od_counted(counter))
            printf("%s %" PRIu64 "\n", od_counter_info[counter].name, od_counted(counter));
    uint64_t ops = 0;
    for (int i = 0; i < crew->threads; i++)
        ops += workers[i].ops;
    printf("all_ops %" PRIu64 "\n", ops);
    return ops;
}
