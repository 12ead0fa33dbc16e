/* Reads of the host's memory that cannot fault, however wrong its unwind tables are. */
#ifndef ONDECK_PRELOAD_RECORDER_STACK_READABLE_H
#define ONDECK_PRELOAD_RECORDER_STACK_READABLE_H

#include <errno.h>
#include <signal.h>
#include <stdbool.h>

#include "preload/recorder/system.h"

enum {
    OD_KERNEL_SIGSET_SIZE = 8
};

/* The kernel reads the set before it rejects the operation, so nothing changes. */
static inline bool od_page_is_readable(uintptr_t address)
{
    uintptr_t page = address / OD_PAGE * OD_PAGE;
    return syscall(SYS_rt_sigprocmask, -1, page, NULL, OD_KERNEL_SIGSET_SIZE) != 0 &&
           errno == EINVAL;
}

#endif
