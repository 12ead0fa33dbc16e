if meson.is_cross_build()
  subdir_done()
endif

test('units',
     executable('units', 'metric_test.c', 'statistics_test.c', 'text_test.c',
                objects: ondeck.extract_objects(cli_sources, calculation_sources),
                include_directories: root,
                dependencies: [criterion] + command_dependencies),
     suite: 'command', timeout: 120)

command_test_programs = [
  executable('subject', 'subject.c', dependencies: threads),
  executable('subject-static', 'subject.c', dependencies: threads, link_args: '-static',
             override_options: ['b_sanitize=none']),
  executable('sleepers', 'sleepers.c', dependencies: threads,
             override_options: ['optimization=2', 'b_sanitize=none']),
  executable('sleepers-static', 'sleepers.c', dependencies: threads, link_args: '-static',
             override_options: ['b_sanitize=none']),
  executable('tables', 'tables.c', option_sources, counter_table_sources,
             include_directories: root),
]

foreach name : ['launch', 'compare', 'stat', 'record', 'futexes', 'install', 'manual']
  test(name, find_program(name + '.sh'),
       env: {'BUILD': meson.project_build_root(), 'SOURCE': meson.project_source_root()},
       depends: [ondeck, libondeck] + command_test_programs,
       suite: 'command', timeout: 240)
endforeach
