/* What C11's calls need beyond the pthread ones, whose objects they share. */
#ifndef ONDECK_SHIM_C11_H
#define ONDECK_SHIM_C11_H

#include <errno.h>
#include <threads.h>

#include "shim/kind.h"

static inline int od_c11_result(int error)
{
    switch (error) {
    case 0:
        return thrd_success;
    case EBUSY:
        return thrd_busy;
    case ETIMEDOUT:
        return thrd_timedout;
    case ENOMEM:
        return thrd_nomem;
    default:
        return thrd_error;
    }
}

static inline int od_c11_kind(int type)
{
    return (type & ~mtx_timed) == mtx_recursive ? PTHREAD_MUTEX_RECURSIVE_NP
                                                : PTHREAD_MUTEX_TIMED_NP | OD_NO_ELISION;
}

#endif
