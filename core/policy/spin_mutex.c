#include "core/policy/spin_mutex.h"

#include "core/policy/account.h"
#include "core/thread/config.h"
#include "core/thread/counters.h"

/* In hundredths of a cache miss. */
enum {
    /* A thread that locks this often gains less from a second processor than the lock's line costs
       to move. Its own figure is looser, as it includes the miss that brought it here. */
    HAMMER_PACE = 60,
    OWN_HAMMER_PACE = 160,

    /* Each look takes the line from the owner, so the gaps between looks grow. */
    LONGEST_EAGER_GAP = 200,
    POLITE_GAP = 320,
    LONGEST_POLITE_GAP = 3200,

    STORE_DELAY = 120
};

enum {
    /* A thread that locks less often is a visitor: a handoff to it costs the others little. */
    REGULAR_NS = 20000,

    /* With holds shorter than this, waking an heir at each release costs more than it gains. */
    SHORT_HOLD_NS = 30000,

    /* Fewer may be bad luck, and an heir that polls for a mutex that is often free wastes a core.
     */
    LOSSES_TO_GIVE_UP = 3,

    /* Times the length of a look that had to queue for the line, until the next. */
    CROWDED_GAP = 6,

    ANNOUNCE_AFTER_NS = 1000,
    RELEASES_TO_GIVE_UP = 16,
    VISITOR_RELEASES_TO_GIVE_UP = 6,
    APPOINTMENT_NS = 2000,
};

static uint64_t in_ns(uint64_t hundredths_of_a_miss)
{
    return hundredths_of_a_miss * od_miss_cost() / 100;
}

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
    spinner->hammers = elapsed < releases * in_ns(OWN_HAMMER_PACE);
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

static bool is_polite(const struct od_spinner *spinner)
{
    return spinner->hammers && spinner->role != OD_AS_OVERDUE_HEIR;
}

/* A mutex may be one of many that each fail once, so the thread answers for its first trial. */
static od_account *lasting_spins(struct od_traffic *traffic)
{
    return od_account_is_open(&traffic->spins) ? &traffic->spins : &od_self.first_trials;
}

struct od_spin od_spin_begin(struct od_spinner *spinner, struct od_traffic *traffic,
                             const struct od_deadline *deadline)
{
    if (spinner->role != OD_AS_NEWCOMER)
        spinner->now = od_now();
    uint64_t longest_ns =
        od_config.one_processor ? 0 : od_min(od_config.spin_ns, od_time_left(deadline));
    uint64_t budget_ns = od_spin_budget(&od_self.brief_spins, lasting_spins(traffic), longest_ns);
    return (struct od_spin){.spinner = spinner,
                            .traffic = traffic,
                            .started_at = spinner->now,
                            .budget_ns = budget_ns,
                            .releases = od_releases(traffic),
                            .holds_back = is_polite(spinner) && budget_ns};
}

static uint64_t spent(const struct od_spin *spin)
{
    return spin->spinner->now - spin->started_at;
}

/* In the last gap, by a thread that this one should leave alone. */
static bool is_hammered(const struct od_spin *spin)
{
    return spin->holds_back && spin->gap_ns;
}

enum od_spin_end od_spin_judge(const struct od_spin *spin, bool has_queue)
{
    const struct od_spinner *spinner = spin->spinner;
    uint64_t enough = spinner->is_regular ? RELEASES_TO_GIVE_UP : VISITOR_RELEASES_TO_GIVE_UP;
    /* The only contender sits out a burst: it may end sooner than a park would. */
    if (spinner->role != OD_AS_OVERDUE_HEIR && spin->releases_missed >= enough &&
        (!is_hammered(spin) || has_queue))
        return OD_SPIN_SATURATED;
    if (spent(spin) < spin->budget_ns)
        return OD_SPIN_GOES_ON;
    return is_hammered(spin) ? OD_SPIN_SATURATED : OD_SPIN_FAILED;
}

bool od_spin_is_settled(const struct od_spin *spin)
{
    return spent(spin) >= ANNOUNCE_AFTER_NS;
}

/* With many spinners the looks queue for the line, and the owner's accesses queue behind them. */
static uint64_t crowded_gap(const struct od_spin *spin)
{
    uint64_t look_ns = spin->releases_missed ? od_now() - spin->spinner->now : 0;
    return look_ns > od_miss_cost()
               ? od_min(CROWDED_GAP * look_ns, od_elapsed(spent(spin), spin->budget_ns))
               : 0;
}

void od_spin_pause(struct od_spin *spin)
{
    struct od_spinner *spinner = spin->spinner;
    uint64_t before = spinner->now;
    if (is_hammered(spin))
        spin->gap_ns = od_min(2 * spin->gap_ns, in_ns(LONGEST_POLITE_GAP));
    else if (is_polite(spinner))
        spin->gap_ns = in_ns(POLITE_GAP);
    else
        spin->gap_ns =
            od_max(od_min(1 + spent(spin) / 4, in_ns(LONGEST_EAGER_GAP)), crowded_gap(spin));
    spinner->now = pause_until(before + spin->gap_ns);

    uint16_t releases = od_releases(spin->traffic);
    uint16_t missed = (uint16_t)(releases - spin->releases);
    if (missed)
        od_note_miss(spinner->now);
    spin->releases = releases;
    spin->releases_missed += missed;
    spin->holds_back = is_polite(spinner) && missed > 2 &&
                       spinner->now - before < (uint64_t)missed * in_ns(HAMMER_PACE);
}

/* An heir whose spins are too short to see saturation still sees it from one loss to the next. */
static bool keeps_losing(struct od_traffic *traffic, struct od_spinner *heir)
{
    uint16_t releases = od_releases(traffic);
    uint64_t missed = (uint16_t)(releases - heir->releases_at_loss);
    bool again = heir->lost_at && heir->now - heir->lost_at < missed * SHORT_HOLD_NS;
    heir->lost_at = heir->now;
    heir->releases_at_loss = releases;
    heir->losses = again ? heir->losses + 1 : 0;
    return heir->losses >= LOSSES_TO_GIVE_UP;
}

static void settle(struct od_traffic *traffic, bool won, uint64_t spent_ns)
{
    od_account *lasting = lasting_spins(traffic);
    if (od_spin_settle(&od_self.brief_spins, lasting, won, spent_ns) && lasting != &traffic->spins)
        od_account_settle(&traffic->spins, won, spent_ns);
}

enum od_spin_end od_spin_finish(struct od_spin *spin, enum od_spin_end end)
{
    struct od_spinner *spinner = spin->spinner;
    bool won = end == OD_SPIN_WON;
    if (!won && spinner->role == OD_AS_HEIR && keeps_losing(spin->traffic, spinner))
        end = OD_SPIN_SATURATED;
    if (end == OD_SPIN_SATURATED)
        od_note_saturation(spin->traffic);
    if (spin->gap_ns == 0)
        return end;
    od_count(won ? OD_SPINS_WON : OD_SPINS_FAILED);
    if (won && spinner->role == OD_AS_NEWCOMER)
        od_note_unaided_win(spin->traffic);
    if (end != OD_SPIN_SATURATED)
        settle(spin->traffic, won, od_min(spent(spin), spin->budget_ns));
    return end;
}

void od_spin_for_appointment(struct od_traffic *traffic, struct od_event *event)
{
    if (od_config.one_processor || !od_saturation(traffic))
        return;
    uint64_t end = od_now() + od_min(APPOINTMENT_NS, od_config.spin_ns);
    while (od_event_state(event) == OD_QUEUED && od_now() < end)
        od_pause();
}

void od_spin_for_store(void)
{
    if (!od_config.one_processor)
        pause_until(od_now() + in_ns(STORE_DELAY));
}
