subdir('design')
subdir('read')
