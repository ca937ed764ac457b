from halfspace._kernels.fill.near_triangles cimport Triangle
from halfspace._kernels.fill.segments cimport Row
from halfspace._kernels.fill.sinusoids cimport Segment, Shapes, cot_and_csc, sinusoids
from halfspace._kernels.fill.term cimport Term
from halfspace._kernels.simd cimport gauss
from halfspace._kernels.simd.lanes cimport (
    clamped, lane, lanes, splat, vabs, vmax, vmin, vsqrt, where_negative,
)

cdef enum:
    # Beyond this many radii, widening R by a wire's radius is within 2e-3 of the mean round it.
    TUBE_REACH = 20

# Eight triangles.
cdef struct Facets:
    lanes centre[3]
    lanes corner[3][3]
    lanes area, radius

cdef struct Sheets:
    int blocks
    Triangle* triangles
    Facets* block

# A test element at its quadrature points: where they are, from `centre`, and there each function's
# current and charge times the weight.
cdef struct Tester:
    int points, functions
    double centre[3]
    double at[12][3]
    double current[12][3][3]
    double charge[12][3]
    double tangent[3]
    double widening, area, radius

cdef void prepare_sheets(Sheets* sheets, const double* vertices) noexcept nogil
cdef void triangle_with_triangles(const Triangle* test, const Sheets* sources,
                                  const Row* row) noexcept nogil
cdef void segment_with_triangles(const Segment* test, const Sheets* sources,
                                 const Row* row) noexcept nogil


cdef inline void sample_segment(const Segment* s, int points, Tester* out) noexcept nogil:
    cdef Shapes shapes
    cdef double along
    cdef int a, i, n
    out.points, out.functions, out.centre = points, 2, s.start
    out.tangent, out.widening, out.area, out.radius = s.tangent, s.radius * s.radius, 0, 0
    for n in range(points):
        along = gauss.nodes(points)[n] * s.length
        sinusoids(&shapes, splat(s.k), cot_and_csc(splat(s.k * s.length)), splat(along),
                  splat(gauss.weights(points)[n] * s.length))
        for i in range(3):
            out.at[n][i] = along * s.tangent[i]
            for a in range(2):
                out.current[n][a][i] = lane(shapes.value[a], 0) * s.tangent[i]
                out.charge[n][a] = lane(shapes.slope[a], 0)


cdef inline lanes round_the_tube(double square, lanes along, lanes inverse_distance) noexcept nogil:
    """What the mean of 1/R round a ring of radius² `square` has beyond the widened 1/R.

    That mean is 1 over the arithmetic-geometric mean of the least and the greatest distance.
    """
    cdef lanes over = inverse_distance * inverse_distance
    cdef lanes swing = 2.0 * vsqrt(square * over * vmax(1.0 - (square + along * along) * over,
                                                        splat(0)))
    cdef lanes a = vsqrt(1.0 + swing), b = vsqrt(vmax(1.0 - swing, splat(1e-4))), mean
    cdef int _step
    for _step in range(3):
        mean = 0.5 * (a + b)
        a, b = mean, vsqrt(a * b)
    over = over * (square * TUBE_REACH * TUBE_REACH)
    return (splat(2) / (a + b) - 1.0) * inverse_distance * clamped(1.0 - splat(1) / (over * over))


cdef inline lanes where_over(lanes a, lanes b) noexcept nogil:
    """1 where a exceeds b, and otherwise 0."""
    return where_negative(b - a, splat(1), splat(0))


cdef inline lanes in_radii(lanes distance, lanes radius, double other) noexcept nogil:
    """Beside a much smaller element, a large one needs the room that two of its own would."""
    return distance / vmax(radius + other, 1.5 * vmax(radius, splat(other)))


cdef inline lanes nearness(lanes distance, lanes radius, double other) noexcept nogil:
    """1 for pairs whose 1/R needs its closed form. Round figures would tie with uniform meshes."""
    return where_over(splat(1.303), in_radii(distance, radius, other))


cdef inline void choose_rules(const Term* term, lanes flat, lanes rise, lanes radius, double other,
                              lanes* share) noexcept nogil:
    """1 for whichever of 3, 6 and 12 points each pair needs, by its distance and by the phase
    across a radius. `flat` is the square of the level distance."""
    cdef lanes reach = radius + other, apart = in_radii(vsqrt(flat + rise * rise), radius, other)
    cdef lanes phase = (term.fading_along * vmax(vsqrt(flat) - reach, splat(0))
                        + term.fading_upward * vmax(vabs(rise) - reach, splat(0)))
    phase = vmax(radius, splat(other)) * where_negative(
        7.0 - phase, splat(term.k_slow), splat(term.k_fast))
    share[2] = where_over(phase, splat(2.41))
    share[1] = vmax(where_over(phase, splat(1.003)), where_over(splat(3.01), apart)) - share[2]
    share[0] = 1.0 - share[1] - share[2]


cdef inline lanes least_square(const Term* term, const Tester* test,
                               const Facets* block) noexcept nogil:
    """The smooth remainder is taken a little way off where two points coincide."""
    if term.is_rough:
        return 0.026 * vmin(block.radius * block.radius, splat(test.radius * test.radius))
    return 0.02 * vmin(block.area, splat(test.area))
