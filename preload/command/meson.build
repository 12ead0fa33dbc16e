build_command = false
