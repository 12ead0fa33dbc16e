criterion = dependency('criterion', required: not meson.is_cross_build())

subdir('unit')
subdir('schedule')
subdir('model')
subdir('dropin')
subdir('programs')
if build_command
  subdir('command')
  subdir('recorder')
  subdir('report')
  subdir('check')
endif
subdir('install')
