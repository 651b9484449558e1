project('application', 'c')

executable('application', 'application.c',
  dependencies: dependency('gstfdfir',
    fallback: 'fdfir', default_options: ['default_library=static', 'tools=disabled']),
)
