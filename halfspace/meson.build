kernels = [
  'bessel', 'blocks', 'cells', 'field', 'fill', 'gauss', 'overlap', 'path', 'proximity',
  'radiation', 'sommerfeld', 'table', 'triangle',
]
modules = {'cython_green': '.'}
foreach name : kernels
  modules += {name: '_kernels'}
endforeach

build_only = ['meson.build', '_kernels/simd.h', '_kernels/lanes.pxd', '_kernels/term.pxd']
foreach name, folder : modules
  stem = folder == '.' ? name : folder / name
  py.extension_module(
    name,
    stem + '.pyx',
    cython_args: ['-I', meson.project_source_root()],
    include_directories: '_kernels',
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
foreach package : ['_cli', '_kernels', 'nec', 'plot']
  caches += package / '__pycache__'
endforeach
install_subdir(
  meson.current_source_dir(),
  install_dir: py.get_install_dir(),
  install_tag: 'python-runtime',
  exclude_files: build_only,
  exclude_directories: caches,
)
