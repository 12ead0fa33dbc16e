/*
 * Makes this library the only implementation in its process. Coming first in the search order is
 * not enough: RTLD_DEEPBIND, RTLD_NEXT and a library's handle all lead past it. So libc's own
 * dynamic symbols are pointed here, before any code of the program can look one up.
 */
#ifndef ONDECK_PRELOAD_LIBRARY_TAKEOVER_H
#define ONDECK_PRELOAD_LIBRARY_TAKEOVER_H

enum od_takeover {
    OD_TAKEOVER_PENDING,
    OD_TAKEN_OVER,
    OD_TAKEOVER_REFUSED, /* The program's calls come here, but libc's symbols are as they were. */
    OD_BEHIND_GLIBC,     /* The program's calls go to glibc. */
    OD_BEHIND_A_COPY     /* They go to another copy of this library. */
};

/* For the constructor. As a rule the work is done by then, and this only says how it went. */
enum od_takeover od_take_over(void);

#endif
