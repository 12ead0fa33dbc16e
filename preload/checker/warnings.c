#include "preload/checker/warnings.h"

#include "preload/checker/log.h"
#include "preload/recorder/stack/stacks.h"

enum {
    MAX_WARNINGS = 4096
};

static _Atomic uint32_t said;

void od_warnings_begin(void)
{
    said = 0;
}

static void say(struct od_taker *taker, enum od_rec_step_role role, struct od_taking *taking,
                struct od_rec_step *other)
{
    uint64_t hash = od_mix(od_mix(od_mix(OD_INDEX_WARNING, role), taking->site.stack),
                           other ? other->stack : 0);
    if (od_index_find(hash))
        return;
    if (said >= MAX_WARNINGS) {
        atomic_fetch_add(&od_header->check.unsaid, 1);
        return;
    }
    od_index_add(hash, ++said);
    struct od_rec_step step = od_step_for(taking);
    step.role = (uint16_t)role;
    step.tid = taker->tid;
    step.thread = (uint16_t)od_taker_thread(taker);
    uint64_t mask = od_log_lock();
    od_log_make_room(2);
    step.parent = other ? od_log_append(other) : 0;
    od_log_append(&step);
    od_log_unlock(mask);
}

/* Spares the unwinding when the same call is made on the same locks again. */
static bool is_repeated(enum od_rec_step_role role, const struct od_taking *call, uint64_t other)
{
    uint64_t hash = od_mix(od_mix(od_mix(role, call->key), call->site.caller), other);
    if (od_chain_is_known(hash, 0))
        return true;
    od_chain_note(hash, 0);
    return false;
}

static void say_of_call(struct od_taker *taker, enum od_rec_step_role role,
                        struct od_others_hold *hold)
{
    struct od_taking *call = od_wanted(taker);
    if (!call->site.stack)
        call->site.stack = od_stack_here(call->site.caller);
    struct od_rec_step other;
    if (hold) {
        od_unwind_taking(&hold->taking, hold->tid == taker->tid ? call->site.caller : 0);
        other = od_step_for(&hold->taking);
        other.role = OD_REC_HELD;
        other.tid = hold->tid;
        other.thread = (uint16_t)hold->thread;
    }
    say(taker, role, call, hold ? &other : NULL);
}

void od_warn_of_hold(struct od_taker *taker, enum od_rec_step_role role, struct od_taking *held)
{
    if (!is_repeated(role, od_wanted(taker), held->key))
        say_of_call(taker, role,
                    &(struct od_others_hold){*held, taker->tid, od_taker_thread(taker)});
}

void od_warn_stranger(struct od_taker *taker, struct od_others_hold *hold)
{
    if (!is_repeated(OD_REC_STRANGER_UNLOCKED, od_wanted(taker), hold != NULL))
        say_of_call(taker, OD_REC_STRANGER_UNLOCKED, hold);
}

void od_warn_exited(struct od_taker *taker, struct od_taking *held)
{
    od_unwind_taking(held, 0);
    say(taker, OD_REC_EXITED_HOLDING, held, NULL);
}
