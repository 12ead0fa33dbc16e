# What every subcommand, and its unit tests, can use.
cli_sources = files('cli/arguments.c', 'cli/figure.c', 'cli/help.c', 'cli/json.c', 'cli/message.c',
                    'cli/output.c', 'cli/style.c', 'cli/text.c') + option_sources
cli_dependencies = [dependency('jansson', required: false), cc.find_library('m')]

command_sources = cli_sources + counter_table_sources + files('main.c', 'run.c')
# No dependency is required where it is declared: one that is missing is dealt with below.
command_dependencies = cli_dependencies
subdir('launch')
subdir('compare')
subdir('stat')
subdir('record')
subdir('futex')
subdir('profile')
subdir('report')
subdir('top')
subdir('check')

# The installed command finds its library by a relative path, so that the prefix can move.
bin_parts = (get_option('prefix') / get_option('bindir')).split('/')
lib_parts = (get_option('prefix') / get_option('libdir')).split('/')
shared = 0
climb = []
foreach part : bin_parts
  if climb.length() == 0 and shared < lib_parts.length() and part == lib_parts[shared]
    shared += 1
  else
    climb += '..'
  endif
endforeach
foreach part : lib_parts
  if shared > 0
    shared = shared - 1
  else
    climb += part
  endif
endforeach
command_c_args = ['-DONDECK_LIBDIR_FROM_BINDIR="@0@"'.format('/'.join(climb))]

build_command = not get_option('command').disabled()
foreach needed : command_dependencies
  if build_command and not needed.found()
    build_command = false
    advice = 'a library marked NO above is missing. preload/command/packages lists what to install.'
    if get_option('command').enabled()
      error('Cannot build the ondeck command: ' + advice)
    endif
    message('Building libondeck.so without the ondeck command: ' + advice)
  endif
endforeach
summary('ondeck command', build_command, bool_yn: true)

if build_command
  install_data('completion.bash', rename: 'ondeck',
               install_dir: get_option('datadir') / 'bash-completion/completions')
endif
