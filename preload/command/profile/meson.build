# Reading alone needs no library beyond those of cli/.
recording_sources = files('check.c', 'failures.c', 'liveness.c', 'present.c', 'recording.c',
                          'recording_set.c', 'steps.c')
profile_sources = recording_sources + files('blame.c', 'debug_info.c', 'demangle.c', 'image.c',
                                            'lock.c', 'naming.c', 'pool.c', 'profile.c',
                                            'ranges.c', 'symbolizer.c', 'threads.c')
profile_sources += files('assembly.c', 'classes.c', 'diff.c', 'futex_file.c', 'futexes.c', 'idioms.c')
profile_sources += files('debuginfod.c', 'perf_map.c', 'scopes.c')
profile_dependencies = [dependency('libdw', required: false), dependency('libelf', required: false),
                        cc.find_library('iberty', required: false), dl]

command_sources += profile_sources
command_dependencies += profile_dependencies
