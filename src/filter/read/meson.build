lib_sources += files('audio.c', 'file.c', 'headerless.c', 'load.c', 'location.c', 'text.c')
