lib_sources += files(
  'reading.c', 'sine-fit.c', 'sinusoid.c', 'spectrum.c', 'tone-analysis.c', 'tone-meter.c',
)
public_headers += files('../fdfir/reading.h', '../fdfir/tone-meter.h')
