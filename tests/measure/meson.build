library_suites += {
  'reference-meter': files('reference-meter.c', 'rig.c'),
  'reference-validity': files('reference-validity.c', 'rig.c'),
  'tone-meter': files('tone-meter.c'),
}
