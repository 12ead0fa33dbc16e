/* A plugin opened with RTLD_DEEPBIND looks in libc before any preload, yet may share a mutex. */
#ifndef ONDECK_PRELOAD_LIBRARY_DEEPBIND_H
#define ONDECK_PRELOAD_LIBRARY_DEEPBIND_H

/* Points libc's own dynamic symbols at this library's entry points, the first time it is called. */
void od_redirect_libc(void);

#endif
