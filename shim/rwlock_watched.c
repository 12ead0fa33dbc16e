#include "shim/rwlock_watched.h"

#include <errno.h>

#include "shim/glibc.h"
#include "shim/notes.h"

/* Another process would not keep up the tag of a shared one. */
static struct od_subject subject_of(pthread_rwlock_t *rwlock, bool writes)
{
    struct od_rwlock *lock = od_as_rwlock(rwlock);
    bool is_shared = atomic_load_explicit(&lock->is_shared, memory_order_relaxed);
    unsigned traits =
        (od_rwlock_is_core(rwlock) ? 0 : OD_TRAIT(GLIBC)) | (is_shared ? OD_TRAIT(SHARED) : 0);
    return (struct od_subject){.address = rwlock,
                               .tag = is_shared ? NULL : od_tag_at(&lock->tag),
                               .owner = &lock->mutex.owner,
                               .kind = OD_OBJECT_RWLOCK,
                               .traits = (uint16_t)traits,
                               .reads = !writes};
}

static inline void own(struct od_site *site, struct od_subject subject)
{
    if (od_is_collecting())
        od_count(OD_RWLOCK_ACQUIRES);
    od_note_acquisition(site, subject);
}

static int wait_for(pthread_rwlock_t *rwlock, const struct od_subject *subject, clockid_t clock,
                    const struct timespec *time, struct od_watch *watch)
{
    od_the_observer()->blocked(watch, subject);
    if (subject->traits) /* The core counts its own. */
        od_count(subject->reads ? OD_RWLOCK_READ_WAITS : OD_RWLOCK_WRITE_WAITS);
    int error = od_rwlock_wait(rwlock, !subject->reads, clock, time);
    od_the_observer()->unblocked(watch, od_wait_end_of(error));
    return error;
}

int od_rwlock_lock_watched(pthread_rwlock_t *rwlock, bool writes, clockid_t clock,
                           const struct timespec *time, void *caller)
{
    if (time && !od_time_is_valid(time))
        return EINVAL;
    od_shim_enter();
    struct od_subject subject = subject_of(rwlock, writes);
    struct od_site *site = od_note_approach(subject.tag, caller, OD_OUTER_REGISTERS);
    int error = od_rwlock_at_once(rwlock, writes);
    if (error == EBUSY && od_rwlock_writer(od_as_rwlock(rwlock)) == od_self.tid)
        return EDEADLK;
    if (error == EBUSY)
        error = wait_for(rwlock, &subject, clock, time,
                         &(struct od_watch){.caller = caller, .site = site, .timed = time});
    if (!error)
        own(site, subject);
    return error;
}

int od_rwlock_trylock_watched(pthread_rwlock_t *rwlock, bool writes, void *caller)
{
    od_shim_enter();
    struct od_subject subject = subject_of(rwlock, writes);
    struct od_site *site = od_note_approach(subject.tag, caller, OD_OUTER_REGISTERS);
    int error = od_rwlock_try(rwlock, writes);
    if (!error)
        own(site, subject);
    return error;
}

int od_rwlock_unlock_watched(pthread_rwlock_t *rwlock, void *caller)
{
    od_shim_enter();
    struct od_release release;
    bool noted =
        od_note_releasing(&release, subject_of(rwlock, od_rwlock_writer(od_as_rwlock(rwlock))));
    int error = od_rwlock_release(rwlock);
    if (noted)
        od_note_released(&release, caller);
    return error;
}

void od_rwlock_note_creation(pthread_rwlock_t *rwlock, void *caller)
{
    struct od_tag *tag = subject_of(rwlock, true).tag;
    if (tag)
        od_note_creation(tag, caller);
}
