"""∇(1/R) between a triangle and an element that is close to it, each with its nodes' functions.

The integral over the triangle has a closed form. The other element is halved wherever it is near
an edge of that, or if it just shares a corner, has a rule that is crowded toward its own edges.
"""

from libc.math cimport fabs, sqrt
from libc.string cimport memcpy, memset

from halfspace._kernels.fill.near_triangles cimport Triangle, describe
from halfspace._kernels.simd cimport gauss
from halfspace._kernels.simd.lanes cimport (
    LANES, dispatched, lanes, larger, load, smaller, splat, total, vabs, vatan2, vlog, vsqrt,
    where_negative,
)

# A part is halved while it is longer than the first times its distance from an edge, and than the
# second times the whole.
cdef double SMOOTH = 1.31, LEAST = 0.0031
# Of a radius: points this close are one.
cdef double SAME = 1e-7


cdef inline void node_of(const Source* source, const double* shares, double* out) noexcept nogil:
    cdef int i
    for i in range(3):
        out[i] = (shares[0] * source.corner[0][i] + shares[1] * source.corner[1][i]
                  + shares[2] * source.corner[2][i])


cdef void describe_source(Source* source, const double* corners, bint is_segment) noexcept nogil:
    cdef double shares[3]
    cdef double square
    cdef int a, i
    memcpy(source.corner, corners, sizeof(source.corner))
    source.is_segment, source.radius = is_segment, 0
    for a in range(3):
        for i in range(3):
            shares[i] = (1 + 3 * (a == i)) / 6.0
        if is_segment:
            shares[0], shares[1], shares[2] = 1 - gauss.nodes(3)[a], gauss.nodes(3)[a], 0
        node_of(source, shares, source.node[a])
    for i in range(3):
        source.centre[i] = (source.node[0][i] + source.node[1][i] + source.node[2][i]) / 3
    for a in range(3):
        square = 0
        for i in range(3):
            square += (source.corner[a][i] - source.centre[i]) ** 2
        source.radius = larger(source.radius, sqrt(square))


cdef void describe_target(Target* target, const double* vertices, double lift) noexcept nogil:
    cdef Triangle whole
    cdef double flat[9]
    cdef int i, n
    describe(&whole, vertices)
    for i in range(3):
        target.centre[i], target.axes[2][i] = whole.centre[i], whole.normal[i]
        target.axes[0][i], target.axes[1][i] = whole.outward[0][i], whole.tangent[0][i]
    for n in range(9):
        flat[n] = dot(whole.corner[n // 3], target.axes[n % 3]) if n % 3 < 2 else 0
    describe(&target.flat, flat)
    target.lift = lift


cdef inline double dot(const double* a, const double* b) noexcept nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


cdef inline void add_points(const Source* source, const lanes* shares, lanes weights,
                            const Triangle* target, lanes* sums) noexcept nogil:
    """Add to sums[source node, target node, axis], for points with those shares of the corners."""
    cdef lanes offset[3][2]
    cdef lanes reach[3]
    cdef lanes at[3]
    cdef lanes found[3]
    cdef lanes slope[2]
    cdef lanes second[2][2]
    cdef lanes first, last, aside, a, b, f, own, angle, plain = splat(0)
    cdef double gradient[2]
    cdef int i, j, n, m
    for i in range(3):
        at[i] = (shares[0] * source.corner[0][i] + shares[1] * source.corner[1][i]
                 + shares[2] * source.corner[2][i])
    cdef lanes height = vabs(at[2]), square = height * height
    for n in range(3):
        for i in range(2):
            offset[n][i] = target.corner[n][i] - at[i]
        reach[n] = vsqrt(offset[n][0] * offset[n][0] + offset[n][1] * offset[n][1] + square)
    slope[0] = slope[1] = second[0][0] = second[0][1] = second[1][0] = second[1][1] = splat(0)
    angle = reach[0] * reach[1] * reach[2]
    for n in range(3):
        m = (n + 1) % 3
        first = offset[n][0] * target.tangent[n][0] + offset[n][1] * target.tangent[n][1]
        aside = offset[n][0] * target.outward[n][0] + offset[n][1] * target.outward[n][1]
        last = first + target.length[n]
        a, b = vabs(first) + reach[n], vabs(last) + reach[m]
        f = vlog(
            (where_negative(last, a, where_negative(first, a * b, b)) + 1e-100)
            / (where_negative(last, b, where_negative(first, aside * aside + square, a)) + 1e-100))
        plain = plain + aside * f
        angle = angle + reach[(n + 2) % 3] * (
            offset[n][0] * offset[m][0] + offset[n][1] * offset[m][1] + square)
        for i in range(2):
            slope[i] = slope[i] - f * target.outward[n][i]
            a = aside * f * target.outward[n][i] + (reach[m] - reach[n]) * target.tangent[n][i]
            for j in range(2):
                second[i][j] = second[i][j] - a * target.outward[n][j]
    angle = 2.0 * vatan2(2 * target.area * height, angle)
    for i in range(2):
        second[i][i] = second[i][i] + (plain - height * angle)
    for m in range(3):
        n = (m + 1) % 3
        for i in range(2):
            gradient[i] = -target.outward[n][i] * target.length[n] / target.area
        own = 1.0 / 3 + at[0] * gradient[0] + at[1] * gradient[1]
        found[2] = own * angle + height * (slope[0] * gradient[0] + slope[1] * gradient[1])
        found[2] = found[2] * where_negative(at[2], splat(-1), splat(1))
        for i in range(2):
            found[i] = -(own * slope[i] + second[i][0] * gradient[0] + second[i][1] * gradient[1])
        for n in range(3):
            f = weights * (3 / target.area) * nodal(source, shares, n)
            for i in range(3):
                sums[9 * n + 3 * m + i] = sums[9 * n + 3 * m + i] + f * found[i]


cdef inline lanes nodal(const Source* source, const lanes* shares, int n) noexcept nogil:
    """The function that is 1 at a node and 0 at the others, over that node's weight."""
    if not source.is_segment:
        return 6.0 * shares[n] - 1.0
    cdef const double* x = gauss.nodes(3)
    cdef double p = x[(n + 1) % 3], q = x[(n + 2) % 3]
    return (shares[1] - p) * (shares[1] - q) * (1 / ((x[n] - p) * (x[n] - q) * gauss.weights(3)[n]))


cdef dispatched add_part(const Source* source, const double* part, double share,
                         const Triangle* target, lanes* sums) noexcept nogil:
    """`part` has its corners' shares of the source's."""
    cdef double rule[4][LANES]
    cdef const double* node
    cdef lanes shares[3]
    cdef int i, n
    for n in range(LANES):
        node = gauss.on_triangle(6) + 4 * min(n, 5)
        for i in range(4):
            rule[i][n] = node[i] * (i < 3 or n < 6)
        if source.is_segment:
            rule[1][n], rule[2][n], rule[3][n] = gauss.nodes(8)[n], 0, gauss.weights(8)[n]
            rule[0][n] = 1 - rule[1][n]
    for i in range(3):
        shares[i] = (load(rule[0]) * part[i] + load(rule[1]) * part[3 + i]
                     + load(rule[2]) * part[6 + i])
    add_points(source, shares, load(rule[3]) * share, target, sums)


cdef dispatched add_crowded(const Source* source, const Triangle* own, const Triangle* target,
                            lanes* sums) noexcept nogil:
    """The source is cut by its shortest altitude."""
    cdef int part, n, tip, other, apex = (own.longest + 2) % 3
    cdef lanes shares[3]
    cdef lanes s = load(gauss.nodes(8)), by_s = load(gauss.weights(8)) * 6.0 * s * (1.0 - s)
    cdef double t, by_t, share = (dot(own.corner[apex], own.tangent[own.longest]) - dot(
        own.corner[own.longest], own.tangent[own.longest])) / own.length[own.longest]
    s = s * s * (3.0 - 2.0 * s)
    for part in range(2):
        tip, other = (own.longest + part) % 3, (own.longest + 1 - part) % 3
        for n in range(6):
            t = gauss.nodes(6)[n]
            by_t = gauss.weights(6)[n] * 6 * t * (1 - t)
            t = t * t * (3 - 2 * t)
            shares[apex], shares[other] = s * t, s * ((1 - t) * share)
            shares[tip] = 1.0 - shares[apex] - shares[other]
            add_points(source, shares, s * by_s * (2 * share * by_t), target, sums)
        share = 1 - share


cdef double from_edges(const Triangle* target, const double* point) noexcept nogil:
    cdef double x, y, along, least = 1e300
    cdef int n
    for n in range(3):
        x = point[0] - target.corner[n][0]
        y = point[1] - target.corner[n][1]
        along = smaller(larger(x * target.tangent[n][0] + y * target.tangent[n][1], 0),
                        target.length[n])
        least = smaller(least, (x - along * target.tangent[n][0]) ** 2
                        + (y - along * target.tangent[n][1]) ** 2)
    return least + point[2] ** 2


cdef void halve(const Source* source, const double* part, double share, const Triangle* target,
                lanes* sums) noexcept nogil:
    cdef double corner[3][3]
    cdef double half[9]
    cdef double middle[3]
    cdef double square, longest = 0
    cdef int i, n, side = 0, count = 3 - source.is_segment
    for n in range(3):
        node_of(source, part + 3 * n, corner[n])
    for i in range(3):
        middle[i] = (corner[0][i] + corner[1][i] + corner[2][i] * (count - 2)) / count
    for n in range(2 * count - 3):
        square = 0
        for i in range(3):
            square += (corner[n][i] - corner[(n + 1) % 3][i]) ** 2
        # Round figures would tie in a symmetric triangle.
        if square > 1.0013 * longest:
            longest, side = square, n
    if longest < larger(SMOOTH * SMOOTH * from_edges(target, middle),
                        (2 * LEAST * source.radius) ** 2):
        add_part(source, part, share, target, sums)
        return
    for n in range(2):
        memcpy(half, part, sizeof(half))
        for i in range(3):
            half[3 * ((side + n) % 3) + i] = (
                part[3 * side + i] + part[3 * ((side + 1) % 3) + i]) / 2
        halve(source, half, share / 2, target, sums)


cdef bint static_slopes(const Source* source, const Target* target, double mirror, double shift,
                        const double complex* weights, double (*out)[3]) noexcept nogil:
    """Set out[3 × source node + target node] for an image, unless its field is along the normal."""
    cdef double[9] whole = [1, 0, 0, 0, 1, 0, 0, 0, 1]
    cdef const Triangle* flat = &target.flat
    cdef Source seen = source[0]
    cdef Triangle own
    cdef lanes sums[27]
    cdef double offset[3]
    cdef double found[3]
    cdef double highest = 0, slack = SAME * flat.radius, upright = fabs(target.axes[2][2])
    cdef int i, n, shared = 0
    for n in range(3):
        for i in range(3):
            offset[i] = source.corner[n][i] - target.centre[i]
        offset[2] = mirror * source.corner[n][2] + shift - target.centre[2]
        for i in range(3):
            seen.corner[n][i] = dot(offset, target.axes[i])
        highest = larger(highest, fabs(seen.corner[n][2]))
        for i in range(3):
            shared += (fabs(seen.corner[n][0] - flat.corner[i][0]) + fabs(seen.corner[n][2])
                       + fabs(seen.corner[n][1] - flat.corner[i][1])) < slack
    cdef bint is_in_plane = highest < slack and not source.is_segment
    cdef bint is_normal = is_in_plane and weights[3] == 0 and (
        upright < SAME or upright > 1 - SAME or (mirror > 0 and weights[0] == weights[2]))
    cdef double lift = target.lift * (shared == 3) if is_in_plane else 1
    if is_normal and not lift:
        return False
    for n in range(3 * is_in_plane):
        seen.corner[n][2] = 0
    memset(sums, 0, sizeof(sums))
    if is_normal:
        add_part(&seen, whole, 1, flat, sums)
    else:
        if shared and not source.is_segment:
            describe(&own, &seen.corner[0][0])
        if (shared and not source.is_segment and own.area < 6.13 * flat.area
                and own.radius * own.radius < 6.13 * own.area):
            add_crowded(&seen, &own, flat, sums)
        else:
            halve(&seen, whole, 1, flat, sums)
    for n in range(9):
        for i in range(3):
            found[i] = total(sums[3 * n + i]) * (lift if i == 2 else 1.0 - is_normal)
        for i in range(3):
            out[n][i] = (found[0] * target.axes[0][i] + found[1] * target.axes[1][i]
                         + found[2] * target.axes[2][i])
    return True
