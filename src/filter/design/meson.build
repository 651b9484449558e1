lib_sources += files(
  'design.c', 'interpolation.c', 'kaiser.c', 'mask.c', 'response.c', 'specification.c',
)
