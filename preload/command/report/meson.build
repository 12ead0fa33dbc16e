report_format_sources = files('diff.c', 'flame.c', 'folded.c', 'html.c', 'json.c', 'lines.c',
                              'markup.c', 'page_style.c', 'paths.c', 'phrases.c', 'pprof.c',
                              'protobuf.c', 'text.c', 'threads.c')
report_format_sources += files('futexes.c')
report_dependencies = [dependency('zlib', required: false)]

command_sources += report_format_sources + files('report.c')
command_dependencies += report_dependencies
