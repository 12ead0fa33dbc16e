counter_table_sources = files('counter_table.c')
core_sources = counter_table_sources
