shim_sources = files()
