from halfspace._kernels.fill.sinusoids cimport Segment
from halfspace._kernels.fill.term cimport Term

# Function i of a triangle is (r − vᵢ)/2A, which takes an ampere out through the side opposite vᵢ.
cdef struct Triangle:
    double centre[3]
    # From the centre.
    double corner[3][3]
    double normal[3]
    # Side i runs from corner i to the next.
    double tangent[3][3]
    double outward[3][3]
    double length[3]
    double area, radius
    int longest

# Means over a test and a source triangle of 1/R, of d/R and d′/R, and of dd′/R, with d and d′ from
# their centres.
cdef struct Moments:
    double plain
    double first[2][3]
    double second[3][3]

# For each half of a segment, the integrals of its value and of its slope times the means over a
# triangle of d′/R, in the first three places, and of 1/R.
cdef struct SegmentMoments:
    double by_value[2][4]
    double by_slope[2][4]

cdef void triangle_moments(const Term* term, const Triangle* test, const Triangle* source,
                           Moments* out) noexcept nogil
cdef void segment_moments(const Term* term, const Segment* test, const Triangle* source,
                          SegmentMoments* out) noexcept nogil
cdef void describe(Triangle* triangle, const double* vertices) noexcept nogil
cdef void static_triangles(const Term* term, const Triangle* test, const Triangle* source,
                           double complex* out) noexcept nogil
cdef void static_segment(const Term* term, const Segment* test, const Triangle* source,
                         double complex* out) noexcept nogil
