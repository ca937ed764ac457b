"""The overlaps of one element with many triangles, eight at a time.

Each pair's rule depends on that pair alone, never on its neighbours in a block. The charges' large
terms then cancel in a loop of current, whichever call computed them.
"""

from libc.string cimport memset

from halfspace._kernels.fill.near_triangles cimport describe, static_segment, static_triangles
from halfspace._kernels.fill.term cimport Kernels, Points, Term, add_singular, evaluate
from halfspace._kernels.simd cimport gauss
from halfspace._kernels.simd.lanes cimport (
    LANES, add, clanes, csplat, dispatched, greatest, lane, plus_scaled, scaled, splat, vmax,
    vsqrt,
)

# What a source function gives at a test point: Z = Σ current · vector + charge × scalar.
cdef struct Potential:
    clanes vector[3]
    clanes scalar


cdef void prepare_sheets(Sheets* sheets, const double* vertices) noexcept nogil:
    cdef Triangle* triangle
    cdef Facets* block
    cdef int i, j, n
    for n in range(sheets.blocks * LANES):
        triangle, block = sheets.triangles + n, sheets.block + n // LANES
        describe(triangle, vertices + 9 * <size_t>n)
        for i in range(3):
            (<double*>&block.centre[i])[n % LANES] = triangle.centre[i]
            for j in range(3):
                (<double*>&block.corner[j][i])[n % LANES] = triangle.corner[j][i]
        (<double*>&block.area)[n % LANES] = triangle.area
        (<double*>&block.radius)[n % LANES] = triangle.radius


cdef inline void sample_triangle(const Triangle* t, int points, Tester* out) noexcept nogil:
    cdef const double* node
    cdef int a, i, n
    out.points, out.functions, out.centre, out.widening, out.area = points, 3, t.centre, 0, t.area
    out.radius = t.radius
    for n in range(points):
        node = gauss.on_triangle(points) + 4 * n
        for i in range(3):
            out.at[n][i] = (node[0] * t.corner[0][i] + node[1] * t.corner[1][i]
                            + node[2] * t.corner[2][i])
            for a in range(3):
                out.current[n][a][i] = 0.5 * node[3] * (out.at[n][i] - t.corner[a][i])
                out.charge[n][a] = node[3]


cdef inline void gather(const Term* term, const Facets* block, const lanes* d, const double* rule,
                        int points, const Kernels* kernels, int first, bint upright,
                        Potential* out) noexcept nogil:
    """Sum over the source's points, at d from its centre, for each of its functions (d − uⱼ)/2."""
    cdef clanes moment[3]
    cdef clanes zero = csplat(0), charge = zero, horizontal = zero, vertical = zero, cross = zero
    cdef clanes back = zero, back_moment = zero, weighted
    cdef lanes weight
    cdef int i, j, n
    moment[0] = moment[1] = moment[2] = zero
    for n in range(points):
        weight = splat(rule[4 * n + 3])
        charge = plus_scaled(charge, kernels.charge[first + n], weight)
        weighted = scaled(kernels.horizontal[first + n], 0.5 * weight)
        horizontal = add(horizontal, weighted)
        for i in range(2):
            moment[i] = plus_scaled(moment[i], weighted, d[3 * n + i])
        if upright:
            weighted = scaled(kernels.vertical[first + n], 0.5 * weight)
            vertical = add(vertical, weighted)
            moment[2] = plus_scaled(moment[2], weighted, d[3 * n + 2])
            if term.has_cross:
                cross = plus_scaled(cross, kernels.cross[first + n], weight)
                weighted = scaled(kernels.back[first + n], 0.5 * weight)
                back = add(back, weighted)
                back_moment = plus_scaled(back_moment, weighted, d[3 * n + 2])
    for j in range(3):
        out[j].scalar = charge
        for i in range(2):
            out[j].vector[i] = plus_scaled(moment[i], horizontal, -block.corner[j][i])
        if upright:
            out[j].vector[2] = plus_scaled(add(moment[2], cross), vertical, -block.corner[j][2])
            out[j].scalar = plus_scaled(add(charge, back_moment), back, -block.corner[j][2])


cdef inline void by_rule(const Term* term, const Tester* test, const Facets* block, int points,
                         bint any_near, lanes near, bint upright, bint thick,
                         clanes* out) noexcept nogil:
    """Set out[3 × test function + source function]; where `near` is 1, without the 1/R part.

    Elsewhere that part is the mean round the test's tube, if it is `thick`.
    """
    cdef const double* rule = gauss.on_triangle(points)
    cdef lanes d[12 * 3]
    cdef Points at
    cdef Kernels kernels
    cdef Potential potential[3]
    cdef lanes x, y, z
    cdef lanes along[3 * 12]
    cdef lanes least = least_square(term, test, block)
    cdef int a, i, j, m, n, first
    for n in range(points):
        for i in range(3):
            d[3 * n + i] = (rule[4 * n] * block.corner[0][i] + rule[4 * n + 1] * block.corner[1][i]
                            + rule[4 * n + 2] * block.corner[2][i])
    at.widening = splat(test.widening)
    for n in range(9):
        out[n] = csplat(0)
    for first in range(0, points, 3):
        for m in range(3):
            for n in range(points):
                i = m * points + n
                x = (block.centre[0] - test.centre[0]) + d[3 * n] - test.at[first + m][0]
                y = (block.centre[1] - test.centre[1]) + d[3 * n + 1] - test.at[first + m][1]
                at.z[i] = splat(test.centre[2] + test.at[first + m][2])
                at.z_source[i] = block.centre[2] + d[3 * n + 2]
                z = at.z[i] - at.z_source[i]
                at.rho_squared[i] = vmax(x * x + y * y + test.widening, least - z * z)
                if thick:
                    z = term.mirror * at.z_source[i] + term.shift - at.z[i]
                    along[i] = x * test.tangent[0] + y * test.tangent[1] + z * test.tangent[2]
        evaluate(term, 3 * points, &at, &kernels)
        for i in range(3 * points if thick else 0):
            add_singular(term, &kernels, i, (1.0 - near) * round_the_tube(
                test.widening, along[i], kernels.inverse_distance[i]))
        if any_near:
            for i in range(3 * points):
                add_singular(term, &kernels, i, -near * kernels.inverse_distance[i])
        for m in range(3):
            gather(term, block, d, rule, points, &kernels, m * points, upright, potential)
            for a in range(3):
                for j in range(3):
                    n = 3 * a + j
                    out[n] = plus_scaled(
                        out[n], potential[j].scalar, splat(test.charge[first + m][a]))
                    for i in range(3 if upright else 2):
                        out[n] = plus_scaled(
                            out[n], potential[j].vector[i], splat(test.current[first + m][a][i]))


cdef dispatched each_block(const Triangle* triangle, const Segment* segment, const Sheets* sources,
                           const Row* row) noexcept nogil:
    cdef Tester testers[3]
    cdef clanes overlaps[9]
    cdef clanes sums[9]
    cdef double complex exact[9]
    cdef double middle[3]
    cdef lanes offset[3]
    cdef lanes share[3]
    cdef lanes flat, apart, reach, near
    cdef const Facets* block
    cdef const Term* term
    cdef double radius
    cdef bint any_near, thick
    cdef int b, t, i, n, rule
    memset(testers, 0, sizeof(testers))
    for n in range(3):
        if triangle != NULL:
            sample_triangle(triangle, 3 << n, &testers[n])
            middle[n], radius = triangle.centre[n], triangle.radius
        else:
            sample_segment(segment, 3 << n, &testers[n])
            middle[n] = segment.start[n] + 0.5 * segment.length * segment.tangent[n]
            radius = 0.5 * segment.length
    for b in range(row.first, row.last):
        block = sources.block + b
        for n in range(9):
            sums[n] = csplat(0)
        for i in range(2):
            offset[i] = block.centre[i] - middle[i]
        flat = offset[0] * offset[0] + offset[1] * offset[1]
        reach = block.radius + radius
        for t in range(row.count):
            term = row.terms + t
            offset[2] = term.mirror * block.centre[2] + term.shift - middle[2]
            apart = vsqrt(flat + offset[2] * offset[2])
            thick = segment != NULL and greatest(TUBE_REACH * segment.radius + reach - apart) > 0
            near = nearness(apart, block.radius, radius)
            any_near = greatest(near) > 0
            if term.is_shortcut if any_near or thick else term.is_echo:
                continue
            # An echo keeps the rules of the term before it, to undo what they made of its 1/R.
            if not term.is_echo:
                choose_rules(term, flat, offset[2], block.radius, radius, share)
            for rule in range(3):
                if greatest(share[rule]) == 0:
                    continue
                # The last two calls take most pairs, and let the compiler unroll everything.
                if rule or thick:
                    by_rule(term, &testers[rule], block, 3 << rule, any_near, near,
                            term.has_vertical, thick, overlaps)
                elif term.has_vertical:
                    by_rule(term, &testers[0], block, 3, False, near, True, False, overlaps)
                else:
                    by_rule(term, &testers[0], block, 3, False, near, False, False, overlaps)
                for n in range(9):
                    sums[n] = plus_scaled(sums[n], overlaps[n], share[rule])
            for i in range(min(<int>LANES, row.limit - b * LANES) if any_near else 0):
                if lane(near, i) > 0:
                    if triangle != NULL:
                        static_triangles(term, triangle, sources.triangles + b * LANES + i, exact)
                    else:
                        static_segment(term, segment, sources.triangles + b * LANES + i, exact)
                    for n in range(3 * testers[0].functions):
                        (<double*>&sums[n].re)[i] += exact[n].real
                        (<double*>&sums[n].im)[i] += exact[n].imag
            if term.is_shortcut:
                break
        for n in range(3 * testers[0].functions):
            row.out[n // 3 * row.stride + 3 * b + n % 3] = sums[n]


cdef void triangle_with_triangles(const Triangle* test, const Sheets* sources,
                                  const Row* row) noexcept nogil:
    each_block(test, NULL, sources, row)


cdef void segment_with_triangles(const Segment* test, const Sheets* sources,
                                 const Row* row) noexcept nogil:
    each_block(NULL, test, sources, row)
