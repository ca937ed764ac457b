# For Cython only; see cython_green.pxd.
