recorder_sources = files()
recorder_c_args = []
