lib_sources += files(
  'bank.c', 'complexity.c', 'mean-response.c', 'model.c', 'modulation.c', 'peaks.c',
  'prediction.c', 'ptvir.c', 'white-noise.c',
)
