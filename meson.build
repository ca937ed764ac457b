project(
  'halfspace',
  'c', 'cython',
  license: 'MIT',
  meson_version: '>=1.1',
  default_options: ['buildtype=release', 'c_std=gnu11'],
)

py = import('python').find_installation(pure: false)
cc = meson.get_compiler('c')
if cc.get_argument_syntax() != 'gcc'
  error('The kernels use GNU vector types: build with GCC or Clang (MinGW on Windows).')
endif

checked = get_option('bounds_checks') ? 'True' : 'False'
add_project_arguments(
  '-Xboundscheck=' + checked,
  '-Xinitializedcheck=' + checked,
  '-Xwraparound=False',
  '-Xcdivision=True',
  language: 'cython',
)
# Never -ffast-math: the kernels' range reductions rely on IEEE rounding.
flags = ['-fno-math-errno', '-fopenmp-simd', '-ffp-contract=fast']
flags += ['-Wno-psabi', '-Wno-unused-function']
# The kernels are vectors already, and GCC 12's pass has miscompiled clones of such code.
flags += '-fno-tree-slp-vectorize'
# Without these, GCC copies a vector 16 bytes at a time under AVX2, which halves the speed.
flags += ['-mmove-max=256', '-mstore-max=256']
add_project_arguments(cc.get_supported_arguments(flags), language: 'c')
if not get_option('cpu_dispatch')
  add_project_arguments('-DHS_NO_DISPATCH', language: 'c')
endif

subdir('halfspace')
