command_sources += files('collection.c', 'preload.c', 'program.c', 'signals.c', 'supervisor.c')
command_dependencies += dependency('libelf', required: false)
