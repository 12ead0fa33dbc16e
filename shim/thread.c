#include "shim/thread.h"

#include <errno.h>
#include <pthread.h>
#include <sys/auxv.h>
#include <sys/mman.h>

#include "core/platform/syscall.h"
#include "core/rwlock/slots.h"
#include "core/thread/counters.h"
#include "core/thread/slab.h"
#include "shim/glibc.h"

/* glibc keeps a thread's first 32 keys in its descriptor, and calls calloc for any other. */
enum {
    KEYS_WITHOUT_MALLOC = 32,
    NO_KEY_YET = -1
};

static _Atomic int exit_key = NO_KEY_YET;
static void (*_Atomic fork_listener)(void);

/* Later destructors may still lock. They borrow what they need and give it straight back. */
static void thread_exits(void *unused)
{
    (void)unused;
    od_shim_enter();
    od_self.keeps = false;
    atomic_signal_fence(memory_order_seq_cst);
    if (od_holds)
        od_the_observer()->thread_exits();
    od_rw_leave_row();
    od_event_drop_spares();
    od_counters_release();
}

/* Never key zero, which a program may use before it has created its own and expect to be empty. */
static bool create_key(pthread_key_t *key)
{
    if (pthread_key_create(key, thread_exits) != 0)
        return false;
    if (*key != 0)
        return true;
    bool created = pthread_key_create(key, thread_exits) == 0;
    pthread_key_delete(0);
    return created;
}

static bool watch_exit(void)
{
    int key = atomic_load(&exit_key);
    if (key == NO_KEY_YET) {
        pthread_key_t created;
        if (!create_key(&created))
            return false;
        if (atomic_compare_exchange_strong(&exit_key, &key, (int)created))
            key = (int)created;
        else
            pthread_key_delete(created);
    }
    return key < KEYS_WITHOUT_MALLOC && pthread_setspecific((pthread_key_t)key, &od_self) == 0;
}

static void begin_child(void)
{
    int saved_errno = errno;
    od_counters_reset();
    void (*listener)(void) = atomic_load(&fork_listener);
    if (listener)
        listener();
    /* Most spares were other threads'. The parent counted them in, so the child must too. */
    uint32_t spares = od_slab_reclaim();
    if (spares)
        od_count_by(OD_EVENTS_IN_USE, spares);
    errno = saved_errno;
}

/*
 * In a child of vfork, which shares this thread's state with its parent, and after a bare clone,
 * glibc goes on using the parent's TID. A thread's CPU clock is made from the one it believes in.
 */
static void adopt_glibc_tid(void)
{
    clockid_t clock;
    if (OD_GLIBC(getcpuclockid)(OD_GLIBC(self)(), &clock) == 0)
        od_self.tid = ~clock >> 3;
}

void od_shim_refresh(void)
{
    bool is_new = od_self.tid == 0;
    bool noticed_fork = od_thread_refresh();
    adopt_glibc_tid();
    if (noticed_fork)
        begin_child();
    if (is_new)
        od_self.keeps = watch_exit();
}

static void forked_child(void)
{
    od_thread_suspect_fork();
    od_shim_enter();
}

/* The wipe covers handlers that run before this one, and forks that run no handlers at all. */
void od_shim_watch_forks(void (*forked)(void))
{
    od_shim_enter();
    atomic_store(&fork_listener, forked);
    if (getauxval(AT_PAGESZ) <= sizeof od_process)
        od_syscall(SYS_madvise, (long)&od_process, sizeof od_process, MADV_WIPEONFORK, 0, 0, 0);
    pthread_atfork(NULL, NULL, forked_child);
}
