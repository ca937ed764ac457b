project(
  'halfspace',
  'c',
  license: 'MIT',
  meson_version: '>=1.1',
  default_options: ['buildtype=release', 'c_std=gnu11'],
)

py = import('python').find_installation(pure: false)
cc = meson.get_compiler('c')
if cc.get_argument_syntax() != 'gcc'
  error('The kernels use GNU vector types: build with GCC or Clang. See docs/contributing.md.')
elif host_machine.system() == 'windows' and cc.get_id() == 'gcc'
  error('GCC misaligns vectors on Windows: build with Clang. See docs/contributing.md.')
endif

checked = get_option('bounds_checks') ? 'True' : 'False'
cython = find_program('cython', 'cython3', native: true, version: '>=3.1')
directives = [
  '-3',
  '--fast-fail',
  '-Xboundscheck=' + checked,
  '-Xinitializedcheck=' + checked,
  '-Xwraparound=False',
  '-Xcdivision=True',
]
# Never -ffast-math: the kernels' range reductions rely on IEEE rounding.
flags = ['-fno-math-errno', '-fopenmp-simd', '-ffp-contract=fast']
flags += ['-Wno-psabi', '-Wno-unused-function']
# The kernels are vectors already, and GCC 12's pass has miscompiled such code.
flags += '-fno-tree-slp-vectorize'
# Without these, GCC copies a vector 16 bytes at a time under AVX2, which halves the speed.
flags += ['-mmove-max=256', '-mstore-max=256']
add_project_arguments(cc.get_supported_arguments(flags), language: 'c')
# Before 3.12, Python's headers learn this only from MSVC.
if host_machine.system() == 'windows'
  add_project_arguments('-DMS_WIN64=', language: 'c')
endif

# In the order of processor.h, which checks for each of these features.
instruction_sets = {
  'sse2': [],
  'avx2': ['-mavx2', '-mfma'],
  'avx512': ['-mfma', '-mavx512f', '-mavx512dq', '-mavx512vl', '-mprefer-vector-width=512'],
}
simd = include_directories('halfspace/_kernels/simd')
if host_machine.cpu_family() != 'x86_64' or not get_option('cpu_dispatch')
  instruction_sets = {}
elif not get_option('portable') and not meson.is_cross_build()
  widest = cc.run(
    '#include <stdio.h>\n#include "processor.h"\nint main(void) { printf("%d", hs_widest()); }',
    include_directories: simd,
    name: 'the widest vectors',
  )
  name = ['sse2', 'avx2', 'avx512'][widest.stdout().to_int()]
  instruction_sets = {name: instruction_sets[name]}
endif

subdir('halfspace')
