command_sources += files('family.c', 'ledger.c', 'look.c', 'maps.c', 'watch.c')
command_dependencies += [dependency('threads')]
