recorder_sources = files('clock.c', 'failure.c', 'file.c', 'holders.c', 'identity.c', 'index.c',
                         'ledger.c', 'locks.c', 'memory.c', 'origins.c', 'posts.c', 'recorder.c', 'sampler.c',
                         'seats.c', 'signalled.c', 'tally.c', 'threads.c', 'views.c', 'waiters.c',
                         'window.c', 'stack/loader.c', 'stack/modules.c', 'stack/seclusion.c',
                         'stack/stacks.c', 'stack/unwind.c')
recorder_c_args = []

# Only its header is needed here: it is loaded when recording starts. LLVM's header has the same
# name, and lacks this type.
has_libunwind = cc.has_header_symbol('libunwind.h', 'unw_accessors_t')
recorder_sources += files(has_libunwind ? 'stack/recipe_libunwind.c' : 'stack/recipe_none.c')
summary('stacks in recordings', has_libunwind, bool_yn: true)
