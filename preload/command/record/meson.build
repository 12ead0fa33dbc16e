command_sources += files('destination.c', 'heartbeat.c', 'launched.c', 'mailbox.c', 'record.c',
                         'segment.c', 'window.c')
