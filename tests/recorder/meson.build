subject_args = ['-O2', '-g', '-fomit-frame-pointer', '-fno-optimize-sibling-calls']
recorder_subject = executable('subject', 'subjects/host.c', 'subjects/kinds.c',
                              'subjects/planted.c', 'subjects/stuck.c', 'subjects/subject.c',
                              include_directories: root,
                              c_args: subject_args,
                              link_args: '-Wl,-z,now',
                              dependencies: [threads, dl])

# Their code is laid out alike, but for the size of a frame.
recorder_plugins = []
foreach fruit, frame_size : {'apple': 16, 'berry': 80}
  recorder_plugins += shared_module(fruit, 'subjects/plugin.c',
                                    c_args: [subject_args,
                                             '-DPLUGIN_LOCK=@0@_lock'.format(fruit),
                                             '-DPLUGIN_WAITER=@0@_waiter'.format(fruit),
                                             '-DPLUGIN_FRAME_SIZE=@0@'.format(frame_size)],
                                    dependencies: threads)
endforeach

if criterion.found()
  add_languages('cpp', native: false)
  recorder_guards = executable('guards', 'subjects/guards.cpp', include_directories: root,
                               dependencies: threads,
                               override_options: ['optimization=2', 'debug=true', 'cpp_std=c++17'])
  recorder_tests = executable('recorder_tests', 'blame_test.c', 'harness.c', 'host_test.c',
                              'kinds_test.c', 'sampler_test.c', 'stack_test.c', 'top_test.c',
                              'window_test.c',
                              '../../preload/recorder/sampler.c', '../../core/thread/config.c',
                              include_directories: root,
                              dependencies: [criterion, cli_dependencies])
  test('recorder', recorder_tests,
       args: '--jobs=1',
       env: {'ONDECK': ondeck.full_path(),
             'LIBRARY': libondeck.full_path(),
             'SUBJECT': recorder_subject.full_path(),
             'SOURCES': meson.current_source_dir() / 'subjects',
             'SUBJECTS': meson.current_build_dir()},
       depends: [ondeck, libondeck, recorder_subject, recorder_guards, recorder_plugins],
       suite: 'recorder',
       timeout: 300)
endif
