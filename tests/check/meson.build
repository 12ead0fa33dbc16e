if meson.is_cross_build()
  subdir_done()
endif
add_languages('cpp', native: false)

check_subjects = []
foreach source : ['script.c', 'scenes.c', 'bank.cc']
  check_subjects += executable('check-' + source.split('.')[0], source, dependencies: threads,
                               override_options: ['optimization=2', 'debug=true', 'cpp_std=c++17',
                                                  'b_sanitize=none', 'b_lto=false'])
endforeach

foreach name : ['orders', 'scale', 'deadlocks', 'command']
  test('check ' + name, find_program(name + '.sh'),
       env: {'BUILD': meson.project_build_root(), 'SOURCE': meson.project_source_root()},
       depends: [ondeck, libondeck] + check_subjects + command_test_programs,
       suite: 'check', timeout: 240)
endforeach
