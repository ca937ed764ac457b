"""The 1/R part of the Galerkin integral for a triangle and an element that is close to it.

The integral over one triangle has a closed form (Wilton and others, 1984). That over the other
element is by a rule crowded toward its edges, where the first one's potential has kinks.
"""

from libc.math cimport M_PI, asinh, cos, fabs, hypot, sin, sqrt
from libc.string cimport memset

from halfspace._kernels.fill.sinusoids cimport Shapes, cot_and_csc, sinusoids
from halfspace._kernels.simd cimport gauss
from halfspace._kernels.simd.lanes cimport (
    LANES, clanes, dispatched, greatest, lanes, larger, load, smaller, splat, total, vabs, vatan2,
    vexp, vlog, vsqrt, where_negative,
)

cdef enum:
    MOST_RING_POINTS = 12


cdef inline double dot(const double* a, const double* b) noexcept nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


cdef inline void cross(const double* a, const double* b, double* out) noexcept nogil:
    cdef int i
    for i in range(3):
        out[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]


cdef void describe(Triangle* t, const double* vertices) noexcept nogil:
    cdef int i, n
    cdef double sine, middle
    for i in range(3):
        # Differences first, so that a level triangle's centre is exactly at its height.
        middle = ((vertices[3 + i] - vertices[i]) + (vertices[6 + i] - vertices[i])) / 3
        t.centre[i] = vertices[i] + middle
        for n in range(3):
            t.corner[n][i] = vertices[3 * n + i] - t.centre[i]
            t.tangent[n][i] = vertices[3 * ((n + 1) % 3) + i] - vertices[3 * n + i]
    t.radius, t.longest = 0, 0
    for n in range(3):
        t.length[n] = sqrt(dot(t.tangent[n], t.tangent[n]))
        t.radius = larger(t.radius, sqrt(dot(t.corner[n], t.corner[n])))
        if t.length[n] > 1.0001 * t.length[t.longest]:
            t.longest = n
        for i in range(3):
            t.tangent[n][i] /= t.length[n]
    cross(t.tangent[0], t.tangent[1], t.normal)
    sine = sqrt(dot(t.normal, t.normal))
    t.area = 0.5 * sine * t.length[0] * t.length[1]
    for i in range(3):
        t.normal[i] /= sine
    for n in range(3):
        cross(t.tangent[n], t.normal, t.outward[n])


cdef inline lanes onto(const lanes* a, const double* b) noexcept nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


cdef inline void potentials(const Triangle* t, const lanes* at, lanes* out) noexcept nogil:
    """The means over the triangle of d′/R, in out[0:3], and of 1/R.

    With p the distance to a side, l along it, h the height and f = ln((R₊ + l₊)/(R₋ + l₋)):
    ∫ 1/R = Σ p f − hΩ, and ∫ (ρ′ − ρ)/R = ½ Σ m ((p² + h²) f + l₊R₊ − l₋R₋).
    """
    cdef lanes offset[3][3]
    cdef lanes reach[3]
    cdef lanes above = onto(at, t.normal), square = above * above
    cdef lanes first, last, aside, near, a, b, f, plain = splat(0)
    cdef int i, n
    for n in range(3):
        out[n] = splat(0)
        for i in range(3):
            offset[n][i] = t.corner[n][i] - (at[i] - above * t.normal[i])
        reach[n] = vsqrt(offset[n][0] * offset[n][0] + offset[n][1] * offset[n][1]
                         + offset[n][2] * offset[n][2] + square)
    for n in range(3):
        first = onto(offset[n], t.tangent[n])
        last = first + t.length[n]
        aside = onto(offset[n], t.outward[n])
        near = aside * aside + square + 1e-40 * t.area
        a, b = vabs(first) + reach[n], vabs(last) + reach[(n + 1) % 3]
        f = vlog((where_negative(last, a, where_negative(first, a * b, b)) + 1e-100)
                 / (where_negative(last, b, where_negative(first, near, a)) + 1e-100))
        plain = plain + aside * f
        f = 0.5 * (near * f + last * reach[(n + 1) % 3] - first * reach[n])
        for i in range(3):
            out[i] = out[i] + f * t.outward[n][i]
    if greatest(square) > 1e-20 * t.area:
        # The solid angle, by Van Oosterom and Strackee's formula.
        a = reach[0] * reach[1] * reach[2]
        for n in range(3):
            b = square
            for i in range(3):
                b = b + offset[n][i] * offset[(n + 1) % 3][i]
            a = a + b * reach[(n + 2) % 3]
        b = vsqrt(square)
        plain = plain - 2.0 * b * vatan2(2 * t.area * b, a)
    out[3] = plain * (1 / t.area)
    for i in range(3):
        out[i] = out[i] * (1 / t.area) + (at[i] - above * t.normal[i]) * out[3]


cdef dispatched integrate_pair(const Triangle* outer, const Triangle* inner, double mirror,
                               double shift, int swapped, Moments* moments) noexcept nogil:
    """The outer triangle is cut by its shortest altitude, which suits slivers of any shape."""
    cdef int longest = outer.longest, part, i, j, n, first, order
    cdef const double* tip
    cdef const double* apex = outer.corner[(longest + 2) % 3]
    cdef double foot[3]
    cdef double offset[3]
    cdef lanes sums[16]
    cdef lanes d[3]
    cdef lanes at[3]
    cdef lanes found[4]
    cdef lanes s, by_s, weight
    cdef double share, t, by_t, height = 2 * outer.area / outer.length[longest]
    for i in range(3):
        foot[i] = apex[i] + height * outer.outward[longest][i]
        offset[i] = outer.centre[i] - inner.centre[i]
    offset[2] = mirror * outer.centre[2] + shift - inner.centre[2]
    cdef bint touching = sqrt(dot(offset, offset)) < 1.002 * (outer.radius + inner.radius)
    cdef int across = 5 if touching else 3
    for n in range(16):
        sums[n] = splat(0)
    for part in range(2):
        tip = outer.corner[(longest + part) % 3]
        share = dot(foot, outer.tangent[longest]) - dot(tip, outer.tangent[longest])
        share = (-share if part else share) / outer.length[longest]
        order = 16 if touching and fabs(share) * outer.length[longest] > 5 * height else 8
        for first in range(0, order, 8):
            s, by_s = load(gauss.nodes(order) + first), load(gauss.weights(order) + first)
            if touching:
                by_s = by_s * 6.0 * s * (1.0 - s)
                s = s * s * (3.0 - 2.0 * s)
            for n in range(across):
                t, by_t = gauss.nodes(across)[n], gauss.weights(across)[n]
                if touching:
                    by_t *= 6 * t * (1 - t)
                    t = t * t * (3 - 2 * t)
                weight = s * by_s * (2 * share * by_t)
                for i in range(3):
                    d[i] = tip[i] + s * (foot[i] - tip[i] + t * (apex[i] - foot[i]))
                    at[i] = offset[i] + d[i] * (mirror if i == 2 else 1.0)
                potentials(inner, at, found)
                sums[15] = sums[15] + weight * found[3]
                for i in range(3):
                    d[i] = weight * d[i]
                    sums[i] = sums[i] + d[i] * found[3]
                    sums[3 + i] = sums[3 + i] + weight * found[i]
                    for j in range(3):
                        sums[6 + 3 * i + j] = sums[6 + 3 * i + j] + d[i] * found[j]
    moments.plain = total(sums[15])
    for i in range(3):
        moments.first[swapped][i] = total(sums[i])
        moments.first[1 - swapped][i] = total(sums[3 + i])
        for j in range(3):
            moments.second[i][j] = total(sums[6 + 3 * j + i] if swapped else sums[6 + 3 * i + j])


cdef inline bint comes_first(const Triangle* a, const Triangle* b) noexcept nogil:
    """The smaller of two, with a rule for ties that does not depend on which is the source."""
    if fabs(a.radius - b.radius) > 1e-3 * a.radius + 1e-3 * b.radius:
        return a.radius < b.radius
    if fabs(a.area - b.area) > 1e-3 * a.area + 1e-3 * b.area:
        return a.area < b.area
    return (a.centre[0] - b.centre[0] + 0.7548 * (a.centre[1] - b.centre[1])
            + 0.5698 * (a.centre[2] - b.centre[2])) <= 0


cdef void triangle_moments(const Term* term, const Triangle* test, const Triangle* source,
                           Moments* out) noexcept nogil:
    if comes_first(test, source):
        integrate_pair(test, source, term.mirror, -term.mirror * term.shift, False, out)
    else:
        integrate_pair(source, test, term.mirror, term.shift, True, out)


cdef void static_triangles(const Term* term, const Triangle* test, const Triangle* source,
                           double complex* out) noexcept nogil:
    """Set out[3 × test function + source function] for the term's singular weights over R."""
    cdef Moments m
    cdef double by_axis[3]
    cdef int a, b, i
    triangle_moments(term, test, source, &m)
    for a in range(3):
        for b in range(3):
            for i in range(3):
                by_axis[i] = (
                    m.second[i][i] - test.corner[a][i] * m.first[1][i]
                    - source.corner[b][i] * (m.first[0][i] - test.corner[a][i] * m.plain))
            out[3 * a + b] = term.singular.charge * m.plain - 0.25 * term.k0 * term.k0 * (
                term.singular.horizontal * (by_axis[0] + by_axis[1])
                + term.singular.vertical * by_axis[2])


cdef inline int ring_for(const Segment* test, const double* start, const double* tangent,
                         const Triangle* source, double (*ring)[3]) noexcept nogil:
    """Points round the tube, from its axis, and their number.

    They are set out from the triangle's own bearing, so they turn and mirror with the model.
    """
    cdef double across[2][3]
    cdef double size, along = dot(start, tangent)
    cdef int i, n, count
    for i in range(3):
        across[0][i] = start[i] - along * tangent[i]
    size = sqrt(dot(across[0], across[0]))
    along = larger(larger(along, -along - test.length), 0)
    count = 4 if hypot(size, along) - source.radius > 3.01 * test.radius else MOST_RING_POINTS
    for n in range(3):
        if size > 1e-6 * source.radius:
            break
        along = dot(source.corner[n], tangent)
        for i in range(3):
            across[0][i] = source.corner[n][i] - along * tangent[i]
        size = sqrt(dot(across[0], across[0]))
    for i in range(3):
        across[0][i] *= test.radius / size
    cross(tangent, across[0], across[1])
    for n in range(count):
        along = M_PI * (2 * n + 1) / count
        for i in range(3):
            ring[n][i] = cos(along) * across[0][i] + sin(along) * across[1][i]
    return count


cdef dispatched integrate_segment(const Term* term, const Segment* test, const Triangle* source,
                                  SegmentMoments* out) noexcept nogil:
    """s = foot ± b sinh u spreads out the peak where the segment passes the triangle."""
    cdef double start[3]
    cdef double tangent[3]
    cdef lanes at[3]
    cdef double ring[MOST_RING_POINTS][3]
    cdef lanes found[4]
    cdef lanes each[4]
    cdef lanes grown, along
    cdef Shapes shapes
    cdef clanes whole = cot_and_csc(splat(test.k * test.length))
    cdef double span, foot, scale = 0
    cdef int a, i, n, side, first, count
    for i in range(3):
        start[i], tangent[i] = test.start[i] - source.centre[i], test.tangent[i]
    start[2] = term.mirror * (test.start[2] - term.shift) - source.centre[2]
    tangent[2] *= term.mirror
    foot = smaller(larger(-dot(start, tangent), 0), test.length)
    for i in range(3):
        scale = hypot(scale, start[i] + foot * tangent[i])
    scale = larger(scale - source.radius - test.radius, 0.1 * source.radius)
    count = ring_for(test, start, tangent, source, ring)
    memset(out, 0, sizeof(SegmentMoments))
    for side in range(2):
        span = asinh((side * test.length - foot) / scale)
        for first in range(0, 2 * LANES if span != 0 else 0, 8):
            grown = vexp(span * load(gauss.nodes(2 * LANES) + first))
            along = foot + 0.5 * scale * (grown - splat(1) / grown)
            sinusoids(&shapes, splat(test.k), whole, along,
                      0.5 * scale * fabs(span) * (grown + splat(1) / grown)
                      * load(gauss.weights(2 * LANES) + first))
            for i in range(4):
                found[i] = splat(0)
            for n in range(count):
                for i in range(3):
                    at[i] = (start[i] + ring[n][i]) + along * tangent[i]
                potentials(source, at, each)
                for i in range(4):
                    found[i] = found[i] + each[i] * (1.0 / count)
            for a in range(2):
                for i in range(4):
                    out.by_value[a][i] += total(shapes.value[a] * found[i])
                    out.by_slope[a][i] += total(shapes.slope[a] * found[i])


cdef void segment_moments(const Term* term, const Segment* test, const Triangle* source,
                          SegmentMoments* out) noexcept nogil:
    integrate_segment(term, test, source, out)


cdef void static_segment(const Term* term, const Segment* test, const Triangle* source,
                         double complex* out) noexcept nogil:
    """Set out[3 × test half + source function]. R is from the wire's tube."""
    cdef SegmentMoments m
    cdef double by_axis[3]
    cdef int a, b, i
    integrate_segment(term, test, source, &m)
    for a in range(2):
        for b in range(3):
            for i in range(3):
                by_axis[i] = test.tangent[i] * (
                    m.by_value[a][i] - source.corner[b][i] * m.by_value[a][3])
            out[3 * a + b] = term.singular.charge * m.by_slope[a][3] - 0.5 * term.k0 * term.k0 * (
                term.singular.horizontal * (by_axis[0] + by_axis[1])
                + term.singular.vertical * by_axis[2])
