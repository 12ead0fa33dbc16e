#include "core/thread/thread.h"

#include "core/platform/clock.h"
#include "core/platform/syscall.h"

__thread struct od_thread od_self __attribute__((tls_model("initial-exec"))) = {
    .stamp = UINT32_MAX /* Matches no process, not even a new one. */
};

struct od_process od_process;

/* Copies of the stamp's two parts that outlive a wipe. */
static _Atomic uint32_t last_stamp;
static _Atomic uint32_t diversion;

static int32_t read_tid(void)
{
    return (int32_t)od_syscall(SYS_gettid, 0, 0, 0, 0, 0, 0);
}

/* Unlike that of an earlier process, and far enough from OD_DIVERTED for any number of forks. */
static uint32_t first_stamp(void)
{
    return 1 + (uint32_t)(od_scatter((void *)od_now()) >> 35);
}

bool od_thread_refresh(void)
{
    uint32_t last = atomic_load(&last_stamp);
    uint32_t stamp = 0;
    bool first =
        od_process_stamp() == 0 &&
        atomic_compare_exchange_strong(&od_process.stamp, &stamp,
                                       (last ? last + 1 : first_stamp()) | atomic_load(&diversion));
    stamp = od_process_stamp() & ~OD_DIVERTED;
    if (stamp != last)
        atomic_store(&last_stamp, stamp);

    od_self.tid = read_tid();
    /* A signal handler that finds the stamp current must find the TID too. */
    atomic_signal_fence(memory_order_release);
    od_self.stamp = stamp;
    return first && last != 0;
}

void od_thread_suspect_fork(void)
{
    if (od_self.tid != read_tid())
        atomic_store(&od_process.stamp, 0);
}

void od_process_divert(bool diverted)
{
    uint32_t bit = diverted ? OD_DIVERTED : 0;
    atomic_store(&diversion, bit);
    uint32_t stamp = od_process_stamp() & ~OD_DIVERTED;
    if (stamp != 0)
        atomic_store(&od_process.stamp, stamp | bit);
}
