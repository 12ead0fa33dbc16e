# In a folder of its own, which only the other plugins' RUNPATH names.
dropin_programs += shared_module('inner-plugin', 'plugin.c', name_prefix: '',
                                 include_directories: root, dependencies: [threads, dl])
