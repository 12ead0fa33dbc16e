command_sources += files('choice.c', 'deadlock.c', 'page.c', 'process.c', 'screen.c', 'snapshot.c', 'top.c',
                         'view.c')
command_dependencies += dependency('ncursesw', required: false)
