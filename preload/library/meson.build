option_sources = files('options.c', '../../shim/families.c')
environment_sources = option_sources + files('environment.c', 'message.c')
library_sources = environment_sources + files('dlopen.c', 'exports.c', 'life.c', 'takeover.c')

# Cancellation unwinds from a signal that arrives in the middle of a function.
library_c_args = ['-fasynchronous-unwind-tables', '-fno-exceptions', '-fno-plt']

version_script = meson.current_source_dir() / host_machine.cpu_family() + '.map'
library_link_depends = files(version_script)
# Bound at once, because lazy binding would enter the loader from the lock path.
library_link_args = ['-Wl,--version-script=' + version_script, '-Wl,-z,now', '-Wl,-z,nodelete']
