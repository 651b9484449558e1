lib_sources += files('filter.c', 'gain.c', 'join.c', 'resample.c')
subdir('design')
subdir('read')
