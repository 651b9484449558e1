library_suites += {'resample': files('resample.c')}
subdir('design')
subdir('read')
