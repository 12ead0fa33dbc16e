if not criterion.found() or meson.is_cross_build()
  subdir_done()
endif
add_languages('cpp', native: false)

# The tests expect inlining, debug information and a build ID in every kind of build.
sample_options = ['optimization=2', 'debug=true', 'b_sanitize=none', 'b_lto=false']
plain_sample = shared_module('plain', 'samples/plain.c', include_directories: root,
                             link_args: '-Wl,--build-id', override_options: sample_options)
classes_sample = shared_module('classes', 'samples/classes.cpp', include_directories: root,
                               link_args: '-Wl,--build-id', override_options: sample_options)

reporting_dependencies = cli_dependencies + profile_dependencies + report_dependencies + [dl]
reporting = static_library('reporting', cli_sources, counter_table_sources, profile_sources,
                           report_format_sources, 'draft.c',
                           include_directories: root, dependencies: reporting_dependencies)

report_test = executable('report-test', 'classes_test.c', 'formats_test.c', 'fuzz_target.c',
                         'harness.c', 'kinds_test.c', 'profile_test.c', 'reader_test.c',
                         'symbols_test.c',
                         include_directories: root, link_with: reporting,
                         dependencies: reporting_dependencies + [criterion])
test('report', report_test, suite: 'report', timeout: 180,
     depends: [ondeck, plain_sample, classes_sample],
     env: {'ONDECK': ondeck.full_path(), 'PLAIN': plain_sample.full_path(),
           'CLASSES': classes_sample.full_path(),
           'FIXTURES': meson.current_source_dir() / 'fixtures'})

executable('write-draft', 'write_draft.c', include_directories: root, link_with: reporting,
           dependencies: reporting_dependencies)

# scripts/fuzz builds this with Clang, and everything else with -fsanitize=fuzzer-no-link.
if '-fsanitize=fuzzer-no-link' in get_option('c_args')
  executable('fuzz-reader', 'fuzz_target.c', include_directories: root, link_with: reporting,
             link_args: '-fsanitize=fuzzer', dependencies: reporting_dependencies)
endif
