subdir('bench')
subdir('fuzz')

check_dep = dependency('check', required: get_option('tests').disable_auto_if(meson.is_subproject()))
if not check_dep.found()
  subdir_done()
endif

support_dep = declare_dependency(
  link_whole: static_library('support', 'support/convolution.c', 'support/support.c',
    include_directories: lib_include,
    dependencies: [check_dep, glib_dep, gobject_dep, math_dep]),
  include_directories: include_directories('support'),
  dependencies: [check_dep, glib_dep, math_dep],
)
test_env = {'G_DEBUG': 'fatal-criticals', 'G_SLICE': 'always-malloc'}

# Each folder adds its suites as name: sources.
library_suites = {}
subdir('filter')
subdir('kernels')
subdir('engine')
subdir('model')
subdir('measure')
foreach name, sources : library_suites
  test(name, executable(name, sources, dependencies: [support_dep, fdfir_internal_dep]),
    suite: 'library', env: test_env, timeout: 600)
endforeach

subdir('gst')
