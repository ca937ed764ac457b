from halfspace._kernels.fill.near_triangles cimport Triangle

# A triangle, or a segment from its first corner to its second.
cdef struct Source:
    bint is_segment
    double corner[3][3]
    double node[3][3]
    double centre[3]
    double radius

# A triangle that is `flat` in its own axes, of which the last is its normal.
cdef struct Target:
    Triangle flat
    double centre[3]
    double axes[3][3]
    double lift

cdef void describe_source(Source* source, const double* corners, bint is_segment) noexcept nogil
cdef void describe_target(Target* target, const double* vertices, double lift) noexcept nogil
cdef bint static_slopes(const Source* source, const Target* target, double mirror, double shift,
                        const double complex* weights, double (*out)[3]) noexcept nogil
