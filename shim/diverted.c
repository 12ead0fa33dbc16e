/*
 * The fast paths again, for a process that is collecting. The general ones would do, but whatever
 * runs while a busy mutex is held is paid for once more by each thread that it keeps waiting. As in
 * mutex.h, anything unusual is a jump elsewhere, so that no register needs saving.
 */
#include "shim/mutex.h"

static bool is_ready(const struct od_holds *holds)
{
    return holds && holds->stamp == od_process_stamp();
}

static __attribute__((noinline)) int own_slowly(struct od_mutex *mutex, struct od_site *site)
{
    od_own(mutex, site);
    return 0;
}

__attribute__((aligned(64))) int od_shim_lock_diverted(pthread_mutex_t *mutex, void *caller)
{
    struct od_mutex *core = od_as_mutex(mutex);
    struct od_holds *holds = od_holds;
    struct od_registers registers = OD_OUTER_REGISTERS;
    if (od_unlikely(!is_ready(holds) || holds->countdown <= 1 || od_spans_pages(registers.sp) ||
                    od_has_credit(od_tag_at(&core->tag))))
        return od_shim_timedlock(mutex, OD_DEFAULT_CLOCK, NULL, caller);
    holds->countdown--;
    struct od_site *site = od_site_fill(holds, caller, registers);
    if (od_unlikely(!od_lock_at_once(core)))
        return od_shim_lock_noted(core, caller, site);
    if (od_unlikely(od_is_gated(core) || od_has_credit(od_tag_at(&core->tag))))
        return own_slowly(core, site);
    od_set_owner(core, od_self.tid);
    od_site_hold(site, core);
    od_count_acquisition(holds);
    return 0;
}

__attribute__((aligned(64))) int od_shim_unlock_diverted(pthread_mutex_t *mutex, void *caller)
{
    struct od_mutex *core = od_as_mutex(mutex);
    struct od_holds *holds = od_holds;
    struct od_site *site = od_likely(is_ready(holds)) ? od_site_of(holds, core) : NULL;
    if (od_unlikely(!site || site->notes || od_has_credit(od_tag_at(&core->tag))))
        return od_shim_unlock_any(mutex, caller);
    od_site_hold(site, NULL);
    od_set_owner(core, 0);
    return od_likely(od_mutex_unlock_fast(core)) ? 0 : od_shim_unlock_fenced(core);
}
