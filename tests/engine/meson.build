library_suites += {'engines': files('engines.c')}
