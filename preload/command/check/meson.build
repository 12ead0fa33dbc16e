check_report_sources = files('components.c', 'cycles.c', 'deadlocks.c', 'findings.c', 'graph.c',
                             'json.c', 'judge.c', 'names.c', 'paths.c', 'phrases.c', 'ranks.c',
                             'suppressions.c', 'text.c')
command_sources += check_report_sources + files('check.c', 'watch.c')
