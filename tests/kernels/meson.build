test('kernels',
  executable('kernel-checker', 'checks.c', 'trial.c', dependencies: fdfir_internal_dep),
  suite: 'library', timeout: 600)

# The cross build is the same whatever this build's options, so a sanitized build leaves it out.
if host_machine.cpu_family() != 'aarch64' and get_option('b_sanitize') == 'none'
  test('kernels-neon', find_program('neon.sh'), suite: 'library', timeout: 600)
endif
