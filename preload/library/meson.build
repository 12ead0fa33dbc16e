option_sources = files('options.c')
library_sources = option_sources
library_c_args = []
library_link_args = []
library_link_depends = []
