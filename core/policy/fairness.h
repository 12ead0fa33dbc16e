/* When an heir has lost for too long, and when it is given up on. A NULL heir is long overdue. */
#ifndef ONDECK_CORE_POLICY_FAIRNESS_H
#define ONDECK_CORE_POLICY_FAIRNESS_H

#include "core/policy/watch.h"
#include "core/thread/event.h"

/* An heir on a saturated mutex sleeps this long between looks: several times what a look costs. */
#define OD_POLL_PERIOD (100 * OD_MICROSECOND)

/* In releases: how often an owner reviews the queue unasked, and how often the fence may lapse. */
enum {
    OD_REVIEW_PERIOD = 16,
    OD_UNFENCED_REVIEW_PERIOD = 256,
    OD_COOLING_PERIOD = 64
};

enum od_verdict {
    OD_COMPETE,
    OD_HAND_OFF,
    OD_DEPOSE
};

/* What the owner knows of the heir. */
struct od_standing {
    bool is_asleep;    /* It will not look again unless woken. */
    bool is_in_review; /* It, or a waiter behind it, has asked for this. */
    bool is_saturated;
};

enum od_verdict od_judge_heir(struct od_event *heir, struct od_standing standing, uint64_t now);

/* The heir's own view: how much longer until it may ask for the mutex. */
uint64_t od_patience_left(struct od_event *heir, uint64_t now);

/* Makes an heir that seldom wants the mutex overdue at once. False if handoffs are off. */
bool od_lose_patience(struct od_event *heir, uint64_t now);

/* For an heir that is awake: whether a thread that is about to sleep should ask for another. */
bool od_heir_is_late(struct od_event *heir, uint64_t now);

/* It has said itself that it will look again soon. */
bool od_heir_is_competing(struct od_event *heir, uint64_t now);

/* For an heir that is awake: how much longer a free mutex is left to it. */
uint64_t od_grace_left(struct od_event *heir, bool is_reserved, uint64_t now);

/* For an heir that was absent. False if it has run so lately that it was only about to sleep. */
bool od_give_up_on(struct od_event *heir);

/* Whether the newest arrival goes ahead of the next in line, which may be NULL. */
bool od_overtakes(struct od_event *newest, struct od_event *next);

static inline void od_expect_heir(struct od_event *heir, uint64_t due_at)
{
    atomic_store_explicit(&heir->due_at, due_at, memory_order_relaxed);
}

#endif
