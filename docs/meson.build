install_man('man/ondeck.7')
if build_command
  install_man('man/ondeck.1')
endif
