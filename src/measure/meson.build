lib_sources += files(
  'comparison.c', 'reading.c', 'reference-meter.c', 'replica.c', 'sine-fit.c', 'sinusoid.c',
  'spectrum.c', 'tone-analysis.c', 'tone-meter.c',
)
