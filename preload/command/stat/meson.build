command_sources += files('export.c', 'rates.c', 'stat.c', 'table.c')
