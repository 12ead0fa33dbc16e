shim_sources = files('cancel.c', 'cond.c', 'cond_wait.c', 'diverted.c', 'family.c', 'foreign.c',
                     'gate.c', 'glibc.c', 'module.c', 'mutex.c', 'mutex_life.c', 'observer.c',
                     'old_cond.c', 'rwlock.c', 'rwlock_watched.c', 'sem.c', 'thread.c')
