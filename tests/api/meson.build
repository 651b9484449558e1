test('promises', python, args: [files('promises.py', 'promised.txt'), libfdfir],
  suite: 'manual', env: script_env, depends: plugin)
