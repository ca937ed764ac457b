"""The potentials that solved currents leave on the triangles, to first order across each.

A linear function on a triangle is given by its values at three nodes, which are the points of the
three-point rule. Node a's own function is ℓₐ = 2λₐ − 1/3, and these are orthogonal. A kernel
between two nodes is nine times its mean with ℓₐℓ′ᵦ, which for distant pairs is its value there.
"""

import numpy as np

from libc.stdlib cimport free, realloc
from libc.string cimport memset

from halfspace._kernels.fill.near_triangles cimport (
    Moments, SegmentMoments, Triangle, describe, segment_moments, triangle_moments,
)
from halfspace._kernels.fill.sinusoids cimport Segment
from halfspace._kernels.fill.term cimport Kernels, Points, Term, Terms, add_singular, evaluate
from halfspace._kernels.fill.triangles cimport (
    TUBE_REACH, Facets, Sheets, Tester, choose_rules, least_square, nearness, prepare_sheets,
    round_the_tube, sample_segment,
)
from halfspace._kernels.simd cimport gauss
from halfspace._kernels.simd.lanes cimport (
    LANES, allocate, clanes, csplat, dispatched, greatest, lane, lanes, plus_scaled,
    plus_times, release, splat, total, vmax, vsqrt,
)

# What a source's charge or current gives to a target's: K_q, K_h, K_z, and the two that mix them.
cdef enum:
    CHARGE, HORIZONTAL, VERTICAL, FROM_CURRENT, FROM_CHARGE, KINDS

# By kind, source's node and target's node. A segment's two halves stand for its nodes.
cdef struct Between:
    clanes kernel[KINDS][3][3]

# Two triangles that are close. Their kernels are by the target's and then the source's number:
# between the nodes' charges, and between the sides' eddies.
cdef struct Couple:
    int target, source
    float complex kernel[2][3][3]

cdef struct Couples:
    Couple* items
    size_t count, room


cdef inline void sample_nodes(const Triangle* t, int points, Tester* out) noexcept nogil:
    """Both kinds of weight are the nodes' own functions, and are kept in `charge` and `current`."""
    cdef const double* node
    cdef int i, n
    out.points, out.functions, out.centre, out.widening, out.area = points, 3, t.centre, 0, t.area
    out.radius = t.radius
    for n in range(points):
        node = gauss.on_triangle(points) + 4 * n
        for i in range(3):
            out.at[n][i] = (node[0] * t.corner[0][i] + node[1] * t.corner[1][i]
                            + node[2] * t.corner[2][i])
            out.charge[n][i] = out.current[n][i][0] = node[3] * (6 * node[i] - 1)


cdef inline void sample_halves(const Segment* s, int points, Tester* out) noexcept nogil:
    cdef int a, n
    sample_segment(s, points, out)
    for n in range(points):
        for a in range(2):
            out.current[n][a][0] = (out.current[n][a][0] * s.tangent[0]
                                    + out.current[n][a][1] * s.tangent[1]
                                    + out.current[n][a][2] * s.tangent[2])


cdef inline void add_by_rule(const Term* term, const Tester* source, const Facets* block,
                             int points, lanes share, bint any_near, lanes near, bint thick,
                             bint swapped, Between* out) noexcept nogil:
    """The source is at the term's z and the targets are at its z′, unless they are `swapped`."""
    cdef const double* rule = gauss.on_triangle(points)
    cdef lanes d[12][3]
    cdef lanes weights[12][3]
    cdef lanes along[3 * 12]
    cdef lanes x, y, z, own, least = least_square(term, source, block)
    cdef Points at
    cdef Kernels kernels
    cdef clanes* values[KINDS]
    cdef clanes summed
    cdef int a, b, i, m, n, kind, first
    values[CHARGE], values[HORIZONTAL] = kernels.charge, kernels.horizontal
    values[VERTICAL] = kernels.vertical
    values[FROM_CURRENT + swapped], values[FROM_CHARGE - swapped] = kernels.cross, kernels.back
    for n in range(points):
        for i in range(3):
            d[n][i] = (rule[4 * n] * block.corner[0][i] + rule[4 * n + 1] * block.corner[1][i]
                       + rule[4 * n + 2] * block.corner[2][i])
            weights[n][i] = share * (rule[4 * n + 3] * (6 * rule[4 * n + i] - 1))
    at.widening = splat(source.widening)
    for first in range(0, points, 3):
        for m in range(3):
            own = splat(source.centre[2] + source.at[first + m][2])
            for n in range(points):
                i = m * points + n
                x = (block.centre[0] - source.centre[0]) + d[n][0] - source.at[first + m][0]
                y = (block.centre[1] - source.centre[1]) + d[n][1] - source.at[first + m][1]
                z = block.centre[2] + d[n][2]
                if swapped:
                    at.z[i], at.z_source[i] = z, own
                else:
                    at.z[i], at.z_source[i] = own, z
                at.rho_squared[i] = vmax(x * x + y * y + source.widening,
                                         least - (z - own) * (z - own))
                if thick:
                    along[i] = (x * source.tangent[0] + y * source.tangent[1]
                                + (term.mirror * z + term.shift - own) * source.tangent[2])
        evaluate(term, 3 * points, &at, &kernels)
        for i in range(3 * points if thick else 0):
            add_singular(term, &kernels, i, (1.0 - near) * round_the_tube(
                source.widening, along[i], kernels.inverse_distance[i]))
        for i in range(3 * points if any_near else 0):
            add_singular(term, &kernels, i, -near * kernels.inverse_distance[i])
        for kind in range(KINDS if term.has_cross else 2 + term.has_vertical):
            for m in range(3):
                for a in range(3):
                    if points == 3 and source.functions == 3:
                        # The rule lists the nodes from the last.
                        out.kernel[kind][(m + 2) % 3][(a + 2) % 3] = plus_scaled(
                            out.kernel[kind][(m + 2) % 3][(a + 2) % 3], values[kind][3 * m + a],
                            share)
                        continue
                    summed = csplat(0)
                    for n in range(points):
                        summed = plus_scaled(summed, values[kind][m * points + n], weights[n][a])
                    for b in range(source.functions):
                        out.kernel[kind][b][a] = plus_scaled(out.kernel[kind][b][a], summed, splat(
                            source.charge[first + m][b] if kind == CHARGE or kind == FROM_CHARGE
                            else source.current[first + m][b][0]))


cdef inline double slope(const Triangle* t, int node, const double* vector) noexcept nogil:
    """3∇ℓ · vector"""
    cdef const double* outward = t.outward[(node + 1) % 3]
    return -3 * t.length[(node + 1) % 3] / t.area * (
        outward[0] * vector[0] + outward[1] * vector[1] + outward[2] * vector[2])


cdef inline void add_to_lane(clanes* to, int i, double complex value) noexcept nogil:
    (<double*>&to.re)[i] += value.real
    (<double*>&to.im)[i] += value.imag


cdef inline void add_static(const Term* term, int b, int a, int i, double of_charge,
                            double of_current, Between* out) noexcept nogil:
    of_current *= -term.k0 * term.k0
    add_to_lane(&out.kernel[CHARGE][b][a], i, term.singular.charge * of_charge)
    add_to_lane(&out.kernel[HORIZONTAL][b][a], i, term.singular.horizontal * of_current)
    add_to_lane(&out.kernel[VERTICAL][b][a], i, term.singular.vertical * of_current)


cdef void add_near_triangle(const Term* term, const Triangle* source, const Triangle* target,
                            bint swapped, int i, Between* out) noexcept nogil:
    cdef const Triangle* first = target if swapped else source
    cdef const Triangle* second = source if swapped else target
    cdef Moments m
    cdef double row[3]
    cdef double value
    cdef int a, b, n
    triangle_moments(term, first, second, &m)
    for b in range(3):
        for n in range(3):
            row[n] = m.first[0][n] + slope(second, b, m.second[n])
        for a in range(3):
            value = m.plain + slope(second, b, m.first[1]) + slope(first, a, row)
            add_static(term, b if swapped else a, a if swapped else b, i, value, value, out)


cdef void add_near_segment(const Term* term, const Segment* source, const Triangle* target, int i,
                           Between* out) noexcept nogil:
    cdef SegmentMoments m
    cdef int a, b
    segment_moments(term, source, target, &m)
    for b in range(2):
        for a in range(3):
            add_static(term, b, a, i, m.by_slope[b][3] + slope(target, a, m.by_slope[b]),
                       m.by_value[b][3] + slope(target, a, m.by_value[b]), out)


cdef inline void eddies(const Triangle* t, double (*out)[3][3]) noexcept nogil:
    """Each side's eddy at each node, times a third of the area; see functions/details.py."""
    cdef int a, i, j, k, n
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        for a in range(3):
            for n in range(3):
                out[i][a][n] = ((1 + 3 * (a == j)) * (t.corner[j][n] - t.corner[i][n])
                                - (1 + 3 * (a == k)) * (t.corner[k][n] - t.corner[i][n])) / 9


cdef bint keep(Couples* couples, int target, int source, const Triangle* own, const Triangle* other,
               const Between* between, int i, bint both_ways) noexcept nogil:
    cdef double first[3][3][3]
    cdef double second[3][3][3]
    cdef double complex kernel[3][3]
    cdef double complex potential
    cdef Couple* couple
    cdef int a, b, j, k, n
    if couples.count + 2 > couples.room:
        couple = <Couple*>realloc(couples.items, (2 * couples.room + 256) * sizeof(Couple))
        if couple == NULL:
            return False
        couples.items, couples.room = couple, 2 * couples.room + 256
    couple = couples.items + couples.count
    couples.count += 1 + both_ways
    couple.target, couple.source = target, source
    eddies(own, first)
    eddies(other, second)
    memset(kernel, 0, sizeof(kernel))
    for a in range(3):
        for k in range(3):
            for n in range(3):
                potential = 0
                for b in range(3):
                    potential.real += second[k][b][n] * lane(between.kernel[HORIZONTAL][b][a].re, i)
                    potential.imag += second[k][b][n] * lane(between.kernel[HORIZONTAL][b][a].im, i)
                for j in range(3):
                    kernel[j][k].real += first[j][a][n] * potential.real
                    kernel[j][k].imag += first[j][a][n] * potential.imag
    for a in range(3):
        for b in range(3):
            couple.kernel[0][a][b].real = lane(between.kernel[CHARGE][b][a].re, i)
            couple.kernel[0][a][b].imag = lane(between.kernel[CHARGE][b][a].im, i)
            couple.kernel[1][a][b] = <float complex>kernel[a][b]
    if both_ways:
        couple[1].target, couple[1].source = source, target
        for n in range(2):
            for a in range(3):
                for b in range(3):
                    couple[1].kernel[n][b][a] = couple.kernel[n][a][b]
    return True


cdef dispatched kernels_between(const Term* terms, int count, const Triangle* triangle,
                                const Segment* segment, const Facets* block,
                                const Triangle* targets, bint swapped, Between* out,
                                lanes* close) noexcept nogil:
    """`close` marks the targets that are near to the source itself."""
    cdef Tester source
    cdef double middle[3]
    cdef lanes share[3]
    cdef lanes flat, rise, apart, near
    cdef const Term* term
    cdef double radius = triangle.radius if segment == NULL else 0.5 * segment.length
    cdef bint any_near, thick
    cdef int i, t, rule
    for i in range(3):
        middle[i] = (triangle.centre[i] if segment == NULL
                     else segment.start[i] + radius * segment.tangent[i])
    rise, apart = block.centre[0] - middle[0], block.centre[1] - middle[1]
    flat, rise = rise * rise + apart * apart, block.centre[2] - middle[2]
    close[0] = nearness(vsqrt(flat + rise * rise), block.radius, radius)
    source.points = 0
    for t in range(count):
        term = terms + t
        rise = (term.mirror * middle[2] + term.shift - block.centre[2] if swapped
                else term.mirror * block.centre[2] + term.shift - middle[2])
        apart = vsqrt(flat + rise * rise)
        thick = segment != NULL and greatest(
            TUBE_REACH * segment.radius + radius + block.radius - apart) > 0
        near = nearness(apart, block.radius, radius)
        any_near = greatest(near) > 0
        if term.is_shortcut if any_near or thick else term.is_echo:
            continue
        if not term.is_echo:
            choose_rules(term, flat, rise, block.radius, radius, share)
        for rule in range(3):
            if greatest(share[rule]) == 0:
                continue
            if source.points != 3 << rule:
                if segment == NULL:
                    sample_nodes(triangle, 3 << rule, &source)
                else:
                    sample_halves(segment, 3 << rule, &source)
            if rule or thick:
                add_by_rule(term, &source, block, 3 << rule, share[rule], any_near, near, thick,
                            swapped, out)
            else:
                add_by_rule(term, &source, block, 3, share[0], False, near, False, swapped, out)
        for i in range(LANES if any_near else 0):
            if lane(near, i) > 0:
                if segment == NULL:
                    add_near_triangle(term, triangle, targets + i, swapped, i, out)
                else:
                    add_near_segment(term, segment, targets + i, i, out)
        if term.is_shortcut:
            break


cdef dispatched apply(const Between* between, const double complex* given, int cases, bint upright,
                      clanes* sums) noexcept nogil:
    """Both are by case, node, and then the current's three parts and the charge."""
    cdef clanes value[4]
    cdef clanes* to
    cdef int a, b, i, case
    for case in range(cases):
        for b in range(3):
            for i in range(4):
                value[i] = csplat(given[12 * case + 4 * b + i])
            for a in range(3):
                to = sums + 12 * case + 4 * a
                to[0] = plus_times(to[0], between.kernel[HORIZONTAL][b][a], value[0])
                to[1] = plus_times(to[1], between.kernel[HORIZONTAL][b][a], value[1])
                to[3] = plus_times(to[3], between.kernel[CHARGE][b][a], value[3])
                if upright:
                    to[2] = plus_times(plus_times(to[2], between.kernel[VERTICAL][b][a], value[2]),
                                       between.kernel[FROM_CHARGE][b][a], value[3])
                    to[3] = plus_times(to[3], between.kernel[FROM_CURRENT][b][a], value[2])


cdef dispatched apply_back(const Between* between, const clanes* given, int cases, bint upright,
                           double complex* sums) noexcept nogil:
    """From the targets to the source, for the form is symmetric."""
    cdef clanes to[4]
    cdef const clanes* value
    cdef int a, b, i, case
    for case in range(cases):
        for b in range(3):
            to[0] = to[1] = to[2] = to[3] = csplat(0)
            for a in range(3):
                value = given + 12 * case + 4 * a
                to[0] = plus_times(to[0], between.kernel[HORIZONTAL][b][a], value[0])
                to[1] = plus_times(to[1], between.kernel[HORIZONTAL][b][a], value[1])
                to[3] = plus_times(to[3], between.kernel[CHARGE][b][a], value[3])
                if upright:
                    to[2] = plus_times(plus_times(to[2], between.kernel[VERTICAL][b][a], value[2]),
                                       between.kernel[FROM_CURRENT][b][a], value[3])
                    to[3] = plus_times(to[3], between.kernel[FROM_CHARGE][b][a], value[2])
            for i in range(4):
                if upright or i != 2:
                    sums[12 * case + 4 * b + i].real += total(to[i].re)
                    sums[12 * case + 4 * b + i].imag += total(to[i].im)


cdef class Potentials:
    """Of all the elements, on chosen triangles.

    triangles, segments   as Elements takes them, but unpadded
    groups[element]       each one's group, for `terms` as Fill takes them
    targets[seat]         triangles, padded to whole vectors of one group each
    seats[element]        its first place among those, or −1
    given[element]        by case and node: the current's three parts and the charge, weighted
    """

    cdef Sheets sheets
    cdef Triangle* triangles
    cdef Terms terms
    cdef int count, group_count
    cdef const double[:, ::1] segments
    cdef const Py_ssize_t[::1] groups, targets, seats
    cdef const double complex[:, :, :, ::1] given

    def __cinit__(self, const double[:, ::1] triangles, const double[:, ::1] segments,
                  const Py_ssize_t[::1] groups, const Py_ssize_t[::1] targets,
                  const Py_ssize_t[::1] seats, Terms terms not None,
                  const double complex[:, :, :, ::1] given):
        cdef const double[:, ::1] chosen = np.asarray(triangles)[targets]
        cdef int n
        self.segments, self.groups, self.targets, self.terms = segments, groups, targets, terms
        self.given, self.seats, self.count = given, seats, triangles.shape[0]
        self.group_count = round(len(terms.given) ** 0.5)
        self.sheets.blocks = targets.shape[0] // LANES
        self.triangles = <Triangle*>allocate(self.count * sizeof(Triangle))
        self.sheets.triangles = <Triangle*>allocate(targets.shape[0] * sizeof(Triangle))
        self.sheets.block = <Facets*>allocate(self.sheets.blocks * sizeof(Facets))
        if not (self.triangles and self.sheets.triangles and self.sheets.block):
            raise MemoryError
        prepare_sheets(&self.sheets, &chosen[0, 0])
        for n in range(self.count):
            describe(self.triangles + n, &triangles[n, 0])

    def __dealloc__(self):
        release(self.triangles)
        release(self.sheets.triangles)
        release(self.sheets.block)

    cdef bint one_block(self, int block, clanes* sums, Couples* couples,
                        double complex* out) noexcept nogil:
        """`sums` has room for as much again, which holds the targets' own currents."""
        cdef const Py_ssize_t* numbers = &self.targets[block * LANES]
        cdef const Triangle* targets = self.sheets.triangles + block * LANES
        cdef const Term* terms
        cdef Between between
        cdef lanes close
        cdef int own = self.groups[numbers[0]], cases = self.given.shape[1]
        cdef int i, n, both, count
        cdef bint upright, is_segment, both_ways
        cdef clanes* of_targets = sums + 12 * cases
        memset(sums, 0, 24 * cases * sizeof(clanes))
        for i in range(LANES):
            for n in range(12 * cases if self.seats[numbers[i]] == block * LANES + i else 0):
                add_to_lane(of_targets + n, i, (&self.given[numbers[i], 0, 0, 0])[n])
        for n in range(self.groups.shape[0]):
            if self.seats[n] >= (block + 1) * LANES:
                continue
            both_ways = 0 <= self.seats[n] < block * LANES
            both = max(own, self.groups[n]) * self.group_count + min(own, self.groups[n])
            terms = self.terms.terms + self.terms.first[both]
            count = self.terms.first[both + 1] - self.terms.first[both]
            upright, is_segment = count and terms[count - 1].has_vertical, n >= self.count
            memset(&between, 0, (KINDS if upright else VERTICAL) * sizeof(between.kernel[0]))
            kernels_between(
                terms, count, NULL if is_segment else self.triangles + n,
                <const Segment*>&self.segments[n - self.count, 0] if is_segment else NULL,
                self.sheets.block + block, targets, self.groups[n] < own, &between, &close)
            apply(&between, &self.given[n, 0, 0, 0], cases, upright, sums)
            if both_ways:
                apply_back(&between, of_targets, cases, upright, out + 12 * cases * self.seats[n])
            for i in range(0 if is_segment else <int>LANES):
                if lane(close, i) > 0 and (i == 0 or numbers[i] != numbers[i - 1]):
                    if not keep(couples, numbers[i], n, targets + i, self.triangles + n, &between,
                                i, both_ways):
                        return False
        for i in range(LANES):
            for n in range(12 * cases):
                out[12 * cases * (<Py_ssize_t>block * LANES + i) + n].real += lane(sums[n].re, i)
                out[12 * cases * (<Py_ssize_t>block * LANES + i) + n].imag += lane(sums[n].im, i)
        return True

    def blocks(self, int first, int last):
        """Pair those vectors of targets with all but later ones. Return what that adds at each
        seat so far, shaped as `given`, and the couples as bytes."""
        added = np.zeros((last * LANES, self.given.shape[1], 3, 4), complex)
        cdef double complex[:, :, :, ::1] out = added
        cdef clanes* sums = <clanes*>allocate(24 * self.given.shape[1] * sizeof(clanes))
        cdef Couples couples = Couples(NULL, 0, 0)
        cdef bint fits = sums != NULL
        with nogil:
            while fits and first < last:
                fits = self.one_block(first, sums, &couples, &out[0, 0, 0, 0])
                first += 1
        try:
            if not fits:
                raise MemoryError
            size = couples.count * sizeof(Couple)
            return added, (<char*>couples.items)[:size] if size else b""
        finally:
            release(sums)
            free(couples.items)


COUPLE = np.dtype([("target", np.intc), ("source", np.intc), ("kernel", np.complex64, (2, 3, 3))])


cdef dispatched add_products(const Couple* couples, size_t count, const double complex* given,
                             Py_ssize_t columns, double complex* out) noexcept nogil:
    cdef const double* x
    cdef const float* kernel
    cdef double* y
    cdef Py_ssize_t a, b, n, column
    for n in range(<Py_ssize_t>count):
        for column in range(columns):
            x = <const double*>(given + 6 * (couples[n].source * columns + column))
            y = <double*>(out + 6 * (couples[n].target * columns + column))
            for a in range(6):
                kernel = <const float*>couples[n].kernel + 6 * a
                for b in range(3):
                    y[2 * a] += (kernel[2 * b] * x[a // 3 * 6 + 2 * b]
                                 - kernel[2 * b + 1] * x[a // 3 * 6 + 2 * b + 1])
                    y[2 * a + 1] += (kernel[2 * b] * x[a // 3 * 6 + 2 * b + 1]
                                     + kernel[2 * b + 1] * x[a // 3 * 6 + 2 * b])


def couples_times(const unsigned char[::1] couples, const double complex[:, :, :, ::1] given):
    """The couples' kernels times (triangle, column, charge or eddy, 3), shaped likewise."""
    product = np.zeros_like(given)
    cdef double complex[:, :, :, ::1] out = product
    with nogil:
        add_products(<const Couple*>&couples[0], couples.shape[0] // sizeof(Couple),
                     &given[0, 0, 0, 0], given.shape[1], &out[0, 0, 0, 0])
    return product
