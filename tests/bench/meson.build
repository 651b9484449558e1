if not add_languages('cpp', native: false, required: get_option('bench'))
  subdir_done()
endif
peer_deps = [
  dependency('libavfilter', required: get_option('bench'), disabler: true),
  dependency('libavutil', required: get_option('bench'), disabler: true),
  meson.get_compiler('cpp').find_library('zita-convolver',
    required: get_option('bench'), disabler: true),
]

executable('fdfir-bench',
  'afir.c', 'element.c', 'kernels.c', 'live.c', 'main.c', 'plot.c', 'resources.c', 'runner.c',
  'speed.c', 'zita.cpp',
  c_args: '-DPLOT_PATH="@0@"'.format(meson.project_build_root() / 'speed.png'),
  dependencies: [fdfir_internal_dep, gst_deps, peer_deps, plot_dep],
)
