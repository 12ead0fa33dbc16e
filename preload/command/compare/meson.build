command_sources += files('arms.c', 'capture.c', 'compare.c', 'comparison.c', 'experiment.c',
                         'export.c', 'markdown.c', 'metric.c', 'progress.c', 'statistics.c',
                         'table.c', 'trial.c', 'wording.c')
command_dependencies += dependency('libpcre2-8', required: false)
