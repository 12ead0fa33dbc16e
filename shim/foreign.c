/* A lock call first tries, so that a wait can be told from an acquisition that had none. */
#include "shim/foreign.h"

#include <errno.h>

#include "shim/kind.h"
#include "shim/notes.h"
#include "shim/thread.h"

/* glibc uses the tag's bytes only to list robust mutexes, and marks all of those as shared. */
struct od_subject od_foreign_mutex_subject(pthread_mutex_t *mutex)
{
    unsigned kind = od_kind(mutex);
    struct od_subject subject = od_mutex_subject(od_as_mutex(mutex));
    unsigned traits = OD_TRAIT(GLIBC) | (kind & OD_KIND_PRIORITY ? OD_TRAIT(PRIORITY) : 0);
    if (kind & (OD_KIND_ROBUST | OD_KIND_SHARED)) {
        traits |= kind & OD_KIND_ROBUST ? OD_TRAIT(ROBUST) : OD_TRAIT(SHARED);
        subject.tag = NULL;
    }
    subject.traits = (uint16_t)traits;
    return subject;
}

static bool has_acquired(int error)
{
    return error == 0 || error == EOWNERDEAD;
}

/* The core counts its own. */
static void begin_wait(struct od_watch *watch, const struct od_subject *lock)
{
    od_the_observer()->blocked(watch, lock);
    if (od_is_collecting())
        od_count(OD_CONTENDED_ACQUIRES);
}

static void own(struct od_site *site, struct od_subject lock)
{
    if (od_is_collecting())
        od_count(OD_ACQUIRES);
    od_note_acquisition(site, lock);
}

/* Such a call neither waits nor begins a hold. */
static bool is_relock(pthread_mutex_t *mutex)
{
    return !od_kind_is_plain(od_kind(mutex) & OD_KIND_TYPE) &&
           atomic_load_explicit(&od_as_mutex(mutex)->owner, memory_order_relaxed) == od_self.tid;
}

/* glibc's trylock leaves a robust mutex locked if it finds that it cannot be recovered. */
static int try_first(pthread_mutex_t *mutex)
{
    if (!(od_kind(mutex) & OD_KIND_ROBUST))
        return OD_GLIBC(mutex_trylock)(mutex);
    int error = OD_GLIBC(mutex_timedlock)(mutex, &(struct timespec){0});
    return error == ETIMEDOUT ? EBUSY : error;
}

int od_foreign_lock_watched(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *time,
                            void *caller)
{
    od_count_forwarded();
    const struct od_observer *observer = od_observer();
    if (!observer || is_relock(mutex))
        return od_lock_in_glibc(mutex, clock, time);
    struct od_subject subject = od_foreign_mutex_subject(mutex);
    struct od_site *site = od_note_approach(subject.tag, caller, OD_OUTER_REGISTERS);
    int error = try_first(mutex);
    if (error == EBUSY) {
        struct od_watch watch = {.caller = caller, .site = site, .timed = time};
        begin_wait(&watch, &subject);
        error = od_lock_in_glibc(mutex, clock, time);
        observer->unblocked(&watch, od_wait_end_of(error));
    }
    if (has_acquired(error))
        own(site, subject);
    return error;
}

int od_foreign_trylock_watched(pthread_mutex_t *mutex, void *caller)
{
    od_count_forwarded();
    if (!od_is_collecting() || is_relock(mutex))
        return OD_GLIBC(mutex_trylock)(mutex);
    struct od_subject subject = od_foreign_mutex_subject(mutex);
    struct od_site *site = od_note_approach(subject.tag, caller, OD_OUTER_REGISTERS);
    int error = OD_GLIBC(mutex_trylock)(mutex);
    if (has_acquired(error))
        own(site, subject);
    return error;
}

int od_foreign_unlock_watched(pthread_mutex_t *mutex, void *caller)
{
    od_count_forwarded();
    bool stays_held = is_relock(mutex) && mutex->__data.__count > 1;
    struct od_release release;
    bool noted = !stays_held && od_note_releasing(&release, od_foreign_mutex_subject(mutex));
    int error = OD_GLIBC(mutex_unlock)(mutex);
    if (noted)
        od_note_released(&release, caller);
    return error;
}

static struct od_subject plain_subject(const volatile void *object, enum od_object_kind kind)
{
    return (struct od_subject){
        .address = (const void *)(uintptr_t)object, .kind = kind, .traits = OD_TRAIT(GLIBC)};
}

int od_spin_lock_watched(pthread_spinlock_t *lock, bool waits, void *caller)
{
    od_shim_enter();
    struct od_subject subject = plain_subject(lock, OD_OBJECT_SPIN_LOCK);
    struct od_site *site = od_note_approach(NULL, caller, OD_OUTER_REGISTERS);
    int error = OD_GLIBC(spin_trylock)(lock);
    if (error && waits) {
        struct od_watch watch = {.caller = caller, .site = site};
        begin_wait(&watch, &subject);
        error = OD_GLIBC(spin_lock)(lock);
        od_the_observer()->unblocked(&watch, od_wait_end_of(error));
    }
    if (!error)
        own(site, subject);
    return error;
}

int od_spin_unlock_watched(pthread_spinlock_t *lock, void *caller)
{
    od_shim_enter();
    struct od_release release;
    bool noted = od_note_releasing(&release, plain_subject(lock, OD_OBJECT_SPIN_LOCK));
    int error = OD_GLIBC(spin_unlock)(lock);
    if (noted)
        od_note_released(&release, caller);
    return error;
}

/* The last to arrive waits too, if only for as long as it takes to wake the others. */
int od_barrier_wait_watched(pthread_barrier_t *barrier, void *caller)
{
    od_shim_enter();
    struct od_subject subject = plain_subject(barrier, OD_OBJECT_BARRIER);
    struct od_watch watch = {.caller = caller};
    od_the_observer()->blocked(&watch, &subject);
    int result = OD_GLIBC(barrier_wait)(barrier);
    od_the_observer()->unblocked(&watch, OD_WAIT_WON);
    return result;
}
