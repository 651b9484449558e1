lib_sources += files(
  'design.c', 'equiripple.c', 'interpolation.c', 'kaiser.c', 'mask.c', 'reference.c', 'remez.c',
  'response.c', 'specification.c',
)
