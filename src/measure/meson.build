lib_sources += files(
  'comparison.c', 'reading.c', 'reference-meter.c', 'replica.c', 'sine-fit.c', 'sinusoid.c',
  'spectrum.c', 'tone-analysis.c', 'tone-meter.c',
)
public_headers += files('../fdfir/reading.h', '../fdfir/reference-meter.h', '../fdfir/tone-meter.h')
