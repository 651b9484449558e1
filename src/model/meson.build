lib_sources += files('complexity.c')
public_headers += files('../fdfir/complexity.h')
