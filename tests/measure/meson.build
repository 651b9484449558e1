library_suites += {'tone-meter': files('tone-meter.c')}
