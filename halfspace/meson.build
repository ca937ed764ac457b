kernels = {
  'simd': ['gauss', 'vectors'],
  'mesh': ['proximity', 'search'],
  'green': ['bessel', 'cells', 'path', 'poles', 'sommerfeld', 'spectrum', 'table'],
  'fill': [
    'assembly', 'coupling', 'near_segments', 'near_slopes', 'near_triangles',
    'potentials', 'segments', 'term',
    'triangles',
  ],
  'fields': ['far', 'near'],
  'algebra': ['packed'],
}
modules = {'cython_green': '.'}
foreach stage, names : kernels
  foreach name : names
    modules += {name: '_kernels' / stage}
  endforeach
endforeach

build_only = ['meson.build', '_kernels/fill/sinusoids.pxd']
foreach name : ['choose.c', 'lanes.pxd', 'processor.h', 'simd.h']
  build_only += '_kernels/simd' / name
endforeach

# Cython's own memoryviews would otherwise be compiled into every module.
py.extension_module(
  '_cython',
  custom_target(output: '_cython.c', command: [cython, '--generate-shared', '@OUTPUT@']),
  subdir: 'halfspace/_kernels',
  install: true,
)
directives += ['--shared', 'halfspace._kernels._cython', '-I', meson.project_source_root()]

libraries = [py.dependency(), cc.find_library('m', required: false)]
foreach name, folder : modules
  stem = folder == '.' ? name : folder / name
  source = custom_target(
    input: stem + '.pyx',
    output: name + '.c',
    depfile: name + '.c.dep',
    command: [cython, directives, '--depfile', '@INPUT@', '-o', '@OUTPUT@'],
  )
  copies = []
  chooser_flags = []
  if instruction_sets != {} and import('fs').read(stem + '.pyx').contains('dispatched')
    # These two are the only symbols in Cython's output that are not static.
    is_main = '__pyx_module_is_main_halfspace__' + stem.replace('/', '__')
    foreach set, features : instruction_sets
      names = [f'-DPyInit_@name@=hs_init_@set@', f'-D@is_main@=hs_is_main_@set@']
      copies += static_library(
        f'@name@_@set@',
        source,
        c_args: features + names + '-DHS_CHOSEN',
        include_directories: simd,
        dependencies: libraries,
        gnu_symbol_visibility: 'hidden',
      )
      chooser_flags += '-DHS_WITH_' + set
    endforeach
    chooser_flags += '-DHS_INIT=PyInit_' + name
    source = '_kernels/simd/choose.c'
  endif
  py.extension_module(
    name,
    source,
    c_args: chooser_flags,
    link_with: copies,
    include_directories: simd,
    dependencies: libraries,
    subdir: folder == '.' ? 'halfspace' : 'halfspace' / folder,
    install: true,
  )
  build_only += stem + '.pyx'
  if folder != '.'
    build_only += stem + '.pxd'
  endif
endforeach

caches = ['__pycache__']
packages = [
  '_cli', '_equations', '_equations/solvers', '_fields', '_green', '_kernels', '_mesh',
  '_mesh/bodies', '_mesh/sheets',
  '_mesh/sheets/arrange', '_mesh/sheets/functions', '_mesh/sheets/triangulate',
  '_mesh/wires', '_model', '_results', '_saving',
  '_solving', '_studies', '_support', 'drawings',
  'drawings/_dxf', 'drawings/_gerber', 'nec',
  'nec/_model', 'nec/_printing', 'nec/_reading', 'nec/_running', 'plot',
]
foreach stage, names : kernels
  packages += '_kernels' / stage
endforeach
foreach package : packages
  caches += package / '__pycache__'
endforeach
install_subdir(
  meson.current_source_dir(),
  install_dir: py.get_install_dir(),
  install_tag: 'python-runtime',
  exclude_files: build_only,
  exclude_directories: caches,
)
