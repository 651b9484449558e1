library_suites += {
  'complexity': files('complexity.c'),
  'responses': files('responses.c', 'scheme.c'),
  'prediction': files('prediction.c', 'scheme.c'),
  'realisation': files('realisation.c', 'recording.c', 'scheme.c'),
}
