#include "tests/schedule/explore.h"

#include <criterion/criterion.h>
#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>

#include "tests/schedule/absence.h"
#include "tests/schedule/dice.h"
#include "tests/schedule/progress.h"
#include "tests/schedule/scheduler.h"
#include "tests/schedule/world.h"

enum {
    REPEATS = 200
};

static uint64_t setting(const char *name, uint64_t otherwise)
{
    const char *text = getenv(name);
    if (!text)
        return otherwise;
    char *end;
    errno = 0;
    uint64_t value = strtoull(text, &end, 10);
    cr_assert(*text >= '0' && *text <= '9' && !*end && !errno, "%s is not a number", name);
    return value;
}

static void crashed(int number)
{
    if (sim_current != SIM_NOBODY)
        sim_fail(number == SIGSEGV ? "access to a destroyed object, or through a bad pointer"
                                   : "an assertion of the core failed");
}

static const char *run_seed(void (*scenario)(void), uint64_t seed)
{
    dice_state = seed;
    sim_reset(
        (struct sim_observer){.time_passes = progress_check, .thread_moves = absence_consider});
    world_reset();
    progress_reset();
    absence_reset();
    scenario();
    const char *failure = sim_run();
    return failure ? failure : world_leftovers();
}

/* Each step rolls the dice, so runs that differ end with different dice. */
static uint64_t fingerprint(void (*scenario)(void), uint64_t seed)
{
    const char *failure = run_seed(scenario, seed);
    if (failure)
        cr_assert_fail("%s. Replay with SCHEDULE_SEED=%" PRIu64 " and --filter %s/%s", failure,
                       seed, criterion_current_test->category, criterion_current_test->name);
    return dice_state ^ sim_now;
}

void explore(void (*scenario)(void), unsigned seeds, uint64_t reaches)
{
    struct sigaction action = {.sa_handler = crashed, .sa_flags = (int)SA_RESETHAND};
    sigaction(SIGSEGV, &action, NULL);
    sigaction(SIGABRT, &action, NULL);

    sim_tracing = getenv("SCHEDULE_SEED");
    uint64_t first = setting("SCHEDULE_SEED", setting("SCHEDULE_FIRST", 1));
    uint64_t count = sim_tracing ? 1 : seeds * setting("SCHEDULE_SCALE", 1);
    uint64_t fingerprints[REPEATS];
    for (uint64_t i = 0; i < count; i++) {
        uint64_t ending = fingerprint(scenario, first + i);
        if (i < REPEATS)
            fingerprints[i] = ending;
    }
    if (sim_tracing)
        return;

    for (uint64_t i = od_min(count, REPEATS); i-- > 0;)
        if (fingerprint(scenario, first + i) != fingerprints[i])
            cr_assert_fail("seed %" PRIu64 " does not repeat: state outlives a run", first + i);
    for (int landmark = 0; landmark < LANDMARKS_END; landmark++) {
        if (!(reaches & REACHES(landmark)))
            continue;
        cr_log_info("%" PRIu64 " times: %s", landmark_count(landmark), landmark_name(landmark));
        cr_expect(landmark_count(landmark) > 0, "no seed had any %s", landmark_name(landmark));
    }
}
