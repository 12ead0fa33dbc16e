#include "core/mutex/spin_mutex.h"

#include "core/mutex/saturation.h"
#include "core/policy/spin_budget.h"
#include "core/thread/config.h"
#include "core/thread/counters.h"

enum {
    /* A thread that locks this often gains less from a second processor than the lock's cache line
       costs to move. Its own figure is looser, as it includes the miss that brought it here. */
    HAMMER_NS = 150,
    OWN_HAMMER_NS = 400,
    REGULAR_NS = 20000,

    /* With holds shorter than this, waking an heir at each release costs more than it gains. */
    SHORT_HOLD_NS = 30000,

    /* Each look takes the line from the owner, so the gaps between looks grow. */
    LONGEST_EAGER_GAP_NS = 500,
    POLITE_GAP_NS = 800,
    LONGEST_POLITE_GAP_NS = 8000,

    ANNOUNCE_AFTER_NS = 1000,
    RELEASES_TO_GIVE_UP = 16,
    VISITOR_RELEASES_TO_GIVE_UP = 6,
    APPOINTMENT_NS = 2000,
    STORE_DELAY_NS = 300,
};

/* What one spin has seen so far. */
struct watch {
    uint64_t started_at;
    uint64_t gap_ns;
    uint16_t releases;
    uint32_t releases_missed;
    bool hammered; /* In the last gap, by a thread that this one should leave alone. */
    bool announced;
};

static uint64_t pause_until(uint64_t time)
{
    uint64_t now;
    do
        od_pause();
    while ((now = od_now()) < time);
    return now;
}

void od_spinner_arrive(struct od_spinner *spinner)
{
    spinner->now = od_now();
    uint64_t releases = od_self.releases - od_self.releases_then;
    uint64_t elapsed = spinner->now - od_self.contended_at;
    spinner->hammers = elapsed < releases * OWN_HAMMER_NS;
    spinner->is_regular = elapsed < releases * REGULAR_NS;
}

void od_spinner_return(struct od_spinner *spinner)
{
    spinner->role = OD_AS_NEWCOMER;
    spinner->now = od_now();
}

void od_spinner_depart(const struct od_spinner *spinner)
{
    od_self.contended_at = spinner->now;
    od_self.releases_then = od_self.releases;
}

/* A thread that takes over resets the count, so it may not include this spinner. */
static uint64_t without_spinner(uint64_t word, const struct watch *watch)
{
    return watch->announced && (word & OD_SPINNERS) ? word - OD_ONE_SPINNER : word;
}

static bool try_take(struct od_mutex *mutex, uint64_t word, const struct od_spinner *spinner,
                     const struct watch *watch)
{
    bool mine = (word & OD_RESERVED) && spinner->role != OD_AS_NEWCOMER;
    return (mine || (!(word & OD_LOCK_BYTE) && !watch->hammered)) &&
           od_word_swap(mutex, &word, od_word_locked(without_spinner(word, watch)));
}

static void wait_and_look(struct od_mutex *mutex, struct od_spinner *spinner, struct watch *watch)
{
    bool polite = spinner->hammers && spinner->role != OD_AS_OVERDUE_HEIR;
    uint64_t before = spinner->now;
    if (watch->hammered)
        watch->gap_ns = od_min(2 * watch->gap_ns, LONGEST_POLITE_GAP_NS);
    else if (polite)
        watch->gap_ns = POLITE_GAP_NS;
    else
        watch->gap_ns = od_min(1 + (before - watch->started_at) / 4, LONGEST_EAGER_GAP_NS);
    spinner->now = pause_until(before + watch->gap_ns);

    uint16_t releases = od_releases(mutex);
    uint16_t missed = (uint16_t)(releases - watch->releases);
    watch->releases = releases;
    watch->releases_missed += missed;
    watch->hammered = polite && missed > 2 && spinner->now - before < (uint64_t)missed * HAMMER_NS;
}

/* Announcing spares the owner a wakeup, and caps the spinners. False if there are enough. */
static bool announce(struct od_mutex *mutex, uint64_t word, const struct od_spinner *spinner,
                     struct watch *watch)
{
    if (watch->announced || spinner->role != OD_AS_NEWCOMER)
        return true;
    bool late = spinner->now - watch->started_at >= ANNOUNCE_AFTER_NS;
    if ((word & OD_SPINNERS) == OD_SPINNERS)
        return !late;
    if (late || spinner->hammers || ((word & OD_WAITERS) && !od_word_has_awake_heir(word)))
        watch->announced = od_word_swap(mutex, &word, word + OD_ONE_SPINNER);
    return true;
}

static bool is_saturated(uint64_t word, const struct od_spinner *spinner, const struct watch *watch)
{
    uint64_t enough = spinner->is_regular ? RELEASES_TO_GIVE_UP : VISITOR_RELEASES_TO_GIVE_UP;
    if (spinner->role == OD_AS_OVERDUE_HEIR || watch->releases_missed < enough)
        return false;
    /* The only contender sits out a burst: it may end sooner than a park would. */
    return !watch->hammered || (word & OD_WAITERS);
}

static enum od_spin spin(struct od_mutex *mutex, struct od_spinner *spinner, struct watch *watch,
                         uint64_t budget_ns)
{
    for (;;) {
        uint64_t word = od_word_load(mutex);
        bool has_looked = watch->gap_ns != 0;
        bool looks_first = spinner->hammers && spinner->role != OD_AS_OVERDUE_HEIR && budget_ns;
        if ((has_looked || !looks_first) && try_take(mutex, word, spinner, watch))
            return OD_SPIN_WON;
        if (is_saturated(word, spinner, watch))
            return OD_SPIN_SATURATED;
        if (spinner->now - watch->started_at >= budget_ns || !announce(mutex, word, spinner, watch))
            return watch->hammered ? OD_SPIN_SATURATED : OD_SPIN_FAILED;
        wait_and_look(mutex, spinner, watch);
    }
}

/* An heir whose spins are too short to see saturation still sees it from one loss to the next. */
static bool keeps_losing(struct od_mutex *mutex, struct od_spinner *heir)
{
    uint16_t releases = od_releases(mutex);
    uint64_t missed = (uint16_t)(releases - heir->releases_at_loss);
    bool again = heir->lost_at && heir->now - heir->lost_at < missed * SHORT_HOLD_NS;
    heir->lost_at = heir->now;
    heir->releases_at_loss = releases;
    return again;
}

static void withdraw(struct od_mutex *mutex, const struct watch *watch)
{
    uint64_t word = od_word_load(mutex);
    while (!od_word_swap(mutex, &word, without_spinner(word, watch)))
        continue;
}

static void learn(struct od_mutex *mutex, const struct od_spinner *spinner, uint8_t misses,
                  bool won)
{
    if (won && spinner->role == OD_AS_NEWCOMER)
        od_note_unaided_win(mutex);
    atomic_store_explicit(&mutex->spin_misses, od_spin_ended(misses, won), memory_order_relaxed);
}

enum od_spin od_spin_for_mutex(struct od_mutex *mutex, struct od_spinner *spinner,
                               const struct od_deadline *deadline)
{
    uint8_t misses = atomic_load_explicit(&mutex->spin_misses, memory_order_relaxed);
    uint64_t budget_ns = od_config.one_processor ? 0 : od_spin_budget(od_config.spin_ns, misses);
    if (spinner->role != OD_AS_NEWCOMER)
        spinner->now = od_now();
    struct watch watch = {.started_at = spinner->now, .releases = od_releases(mutex)};
    enum od_spin result = spin(mutex, spinner, &watch, od_min(budget_ns, od_time_left(deadline)));

    bool won = result == OD_SPIN_WON;
    bool has_spun = watch.gap_ns != 0;
    if (!won && spinner->role == OD_AS_HEIR && keeps_losing(mutex, spinner))
        result = OD_SPIN_SATURATED;
    if (!won && watch.announced)
        withdraw(mutex, &watch);
    if (has_spun)
        od_count(won ? OD_SPINS_WON : OD_SPINS_FAILED);
    if (result == OD_SPIN_SATURATED)
        od_note_saturation(mutex);
    else if (has_spun)
        learn(mutex, spinner, misses, won);
    return result;
}

void od_spin_for_appointment(struct od_mutex *mutex, struct od_event *event)
{
    if (!od_saturation(mutex) || (od_word_load(mutex) & (OD_HEIR | OD_ENTRIES)))
        return;
    uint64_t end = od_now() + od_min(APPOINTMENT_NS, od_config.spin_ns);
    while (od_event_state(event) == OD_QUEUED && od_now() < end)
        od_pause();
}

bool od_spin_briefly(struct od_mutex *mutex)
{
    if (!od_config.one_processor)
        pause_until(od_now() + STORE_DELAY_NS);
    return !(od_word_load(mutex) & OD_LOCKED);
}
