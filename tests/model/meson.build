library_suites += {'complexity': files('complexity.c')}
