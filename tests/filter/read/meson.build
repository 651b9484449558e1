library_suites += {
  'read-binary': files('binary.c'),
  'read-location': files('location.c'),
  'read-text': files('text.c'),
  'read-text-errors': files('text-errors.c'),
}
