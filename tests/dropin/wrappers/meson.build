# Preloads of the kinds that share a process with the library: name, source and flags.
foreach wrapper : [['eager-locks', 'locks.c', ['-DEAGER']], ['lazy-locks', 'locks.c', []],
                   ['dlsym', 'loader.c', ['-DWRAP_DLSYM']], ['dlvsym', 'loader.c', []],
                   ['clock', 'clock.c', []], ['basics', 'basics.c', ['-fno-builtin']],
                   ['hidden-list', 'hidden_list.c', []], ['version', 'version.c', []]]
  dropin_programs += shared_module(wrapper[0], wrapper[1], name_prefix: '', c_args: wrapper[2],
                                   kwargs: dropin_common)
endforeach
