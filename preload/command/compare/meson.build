calculation_sources = files('escapes.c', 'metric.c', 'quantity.c', 'statistics.c', 'unit.c')
command_sources += calculation_sources
command_sources += files('arms.c', 'capture.c', 'compare.c', 'comparison.c', 'experiment.c',
                         'export.c', 'markdown.c', 'progress.c', 'table.c', 'trial.c', 'wording.c')
command_dependencies += dependency('libpcre2-8', required: false)
