lib_sources += files('filter.c')
subdir('design')
subdir('read')
