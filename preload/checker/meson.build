checker_sources = files('calls.c', 'checker.c', 'claims.c', 'known.c', 'learn.c', 'log.c',
                        'prune.c', 'tags.c', 'takers.c', 'warnings.c')
