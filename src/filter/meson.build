lib_sources += files('filter.c', 'resample.c')
subdir('design')
subdir('read')
