library_suites += {
  'design-equiripple': files('equiripple.c', 'spectrum.c'),
  'design-interpolation': files('interpolation.c', 'spectrum.c'),
  'design-masks': files('masks.c', 'spectrum.c'),
  'design-response': files('response.c'),
  'design-specification': files('specification.c', 'spectrum.c'),
}
