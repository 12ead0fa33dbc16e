if meson.is_cross_build() or not build_command
  subdir_done()
endif

check_install = find_program('check-install')
foreach name : ['library', 'relocated']
  test(name, check_install, args: name, suite: 'install', timeout: 300)
endforeach
