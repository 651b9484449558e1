lib_sources += files(
  'block.c', 'circular.c', 'direct.c', 'engine.c', 'fft.c', 'footprint.c',
  'history.c', 'network.c', 'partitioned.c', 'polyphase.c', 'quantize.c', 'stage.c',
  'transform.c', 'workers.c',
  'plan/cost.c', 'plan/plan.c', 'plan/queries.c', 'plan/realisation.c', 'plan/routing.c',
  'plan/setting-table.c', 'plan/settings.c', 'plan/source.c',
  'stream/fader.c', 'stream/level.c', 'stream/stream.c', 'stream/trace.c', 'stream/voice.c',
)
