command_sources += files('destination.c', 'heartbeat.c', 'record.c')
