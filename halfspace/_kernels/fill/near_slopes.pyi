# Only other kernels call this one; see near_slopes.pxd.
