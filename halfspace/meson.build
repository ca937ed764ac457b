kernels = {
  'simd': ['gauss'],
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

build_only = [
  'meson.build', '_kernels/simd/simd.h', '_kernels/simd/lanes.pxd', '_kernels/fill/sinusoids.pxd',
]
foreach name, folder : modules
  stem = folder == '.' ? name : folder / name
  py.extension_module(
    name,
    stem + '.pyx',
    cython_args: ['-I', meson.project_source_root()],
    include_directories: '_kernels/simd',
    dependencies: cc.find_library('m', required: false),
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
