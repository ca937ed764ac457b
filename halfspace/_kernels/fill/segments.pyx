"""The overlaps of one segment with many, eight at a time, with quadrature chosen by distance."""

from libc.math cimport fabs

from halfspace._kernels.fill.near_segments cimport near_overlap, separation
from halfspace._kernels.fill.sinusoids cimport (
    Inner, Tangents, clear, cot_and_csc, gather, side_by_side, sinusoids, tangents_of, test_with,
)
from halfspace._kernels.fill.term cimport Kernels, Points, add_singular, evaluate
from halfspace._kernels.simd cimport gauss
from halfspace._kernels.simd.lanes cimport (
    LANES, add, csplat, dispatched, greatest, lane, larger, splat, vabs, vmax, vsqrt,
)

cdef enum:
    TOP_ORDER = 8
    FINE_ORDER = 12

# An order serves segments up to this many times their distance long, and up to this phase long,
# with errors of about 1e-4 of the pair's own overlap at the limit. Round figures would tie with
# uniform meshes, and let rounding choose the order.
cdef double longest_for_distance[TOP_ORDER + 1]
cdef double longest_phase[TOP_ORDER + 1]
longest_for_distance[:] = [0, 0, 0.301, 0.751, 1.203, 1.707, 2.21, 2.61, 3.01]
longest_phase[:] = [0, 0, 0.4, 1.2, 2.2, 3.3, 4.5, 5.8, 7.0]
cdef double NEAR = 2.21
cdef double gauss_node[TOP_ORDER + 1][TOP_ORDER]
# Weights that integrate a sinusoid times the polynomial through a rule's nodes, from fine samples.
cdef double fine_to_rule[ALL_NODES][FINE_ORDER]


cdef inline int first_node(int order) noexcept nogil:
    return order * (order - 1) // 2 - 1


cdef void tabulate_rules() noexcept:
    cdef int order, i, j, n
    cdef double weight
    cdef const double* x
    for order in range(2, TOP_ORDER + 1):
        x = gauss.nodes(order)
        for i in range(order):
            gauss_node[order][i] = x[i]
            for n in range(FINE_ORDER):
                weight = gauss.weights(FINE_ORDER)[n]
                for j in range(order):
                    if j != i:
                        weight *= (gauss.nodes(FINE_ORDER)[n] - x[j]) / (x[i] - x[j])
                fine_to_rule[first_node(order) + i][n] = weight


tabulate_rules()


cdef inline Shapes* shapes_of(const Wires* wires, int order, int block) noexcept nogil:
    return wires.shapes + <size_t>first_node(order) * wires.blocks + block * order


cdef dispatched weigh_nodes(Wires* wires) noexcept nogil:
    cdef Shapes fine[FINE_ORDER]
    cdef Shapes out
    cdef Block* block
    cdef const Segment* segment
    cdef clanes whole
    cdef double weight
    cdef int b, i, n, half, order
    for b in range(wires.blocks):
        block = wires.block + b
        for n in range(LANES):
            segment = wires.segments + b * LANES + n
            for i in range(3):
                (<double*>&block.start[i])[n] = segment.start[i]
                (<double*>&block.step[i])[n] = segment.tangent[i] * segment.length
                (<double*>&block.tangent[i])[n] = segment.tangent[i]
            (<double*>&block.length)[n] = segment.length
            (<double*>&block.radius)[n] = segment.radius
            (<double*>&block.k)[n] = segment.k
        block.longest = greatest(block.length)
        whole = cot_and_csc(block.k * block.length)
        for n in range(FINE_ORDER):
            sinusoids(&fine[n], block.k, whole, block.length * gauss.nodes(FINE_ORDER)[n],
                      block.length)
        for order in range(2, TOP_ORDER + 1):
            for i in range(order):
                for half in range(2):
                    out.value[half] = out.slope[half] = splat(0)
                for n in range(FINE_ORDER):
                    weight = fine_to_rule[first_node(order) + i][n]
                    for half in range(2):
                        out.value[half] = out.value[half] + weight * fine[n].value[half]
                        out.slope[half] = out.slope[half] + weight * fine[n].slope[half]
                shapes_of(wires, order, b)[i] = out


cdef inline int order_for(double over_distance, double phase) noexcept nogil:
    cdef int order = 2
    while order < TOP_ORDER and (
            over_distance > longest_for_distance[order] or phase > longest_phase[order]):
        order += 1
    return order


cdef struct Plan:
    int test_order, source_order
    # A bit for each lane that needs the near integral.
    int near
    bint thick


cdef inline Plan plan_block(const Wires* wires, const Term* term, const Segment* test, int b,
                            int limit) noexcept nogil:
    """Choose the quadrature between a segment and block b."""
    cdef const Segment* source
    cdef const Block* block = wires.block + b
    cdef Plan plan
    cdef lanes offset[3]
    cdef int i
    for i in range(3):
        offset[i] = (block.start[i] + 0.5 * block.step[i]) * (term.mirror if i == 2 else 1.0) - (
            test.start[i] + 0.5 * test.length * test.tangent[i])
    offset[2] = offset[2] + term.shift
    cdef lanes flat = offset[0] * offset[0] + offset[1] * offset[1]
    cdef lanes margin = 0.5 * (block.length + test.length)
    cdef lanes gaps = vsqrt(flat + offset[2] * offset[2]) - margin
    cdef double gap, nearest = -greatest(-gaps)
    cdef double radii = greatest(block.radius) + test.radius
    cdef double test_ratio = test.length / nearest, source_ratio = block.longest / nearest
    plan.near = 0
    plan.thick = nearest < 12.01 * radii
    if nearest < larger(0.97 * larger(test.length, block.longest), 1.51 * radii):
        test_ratio = source_ratio = 0
        for i in range(min(<int>LANES, limit - b * LANES)):
            source = wires.segments + b * LANES + i
            gap = lane(gaps, i)
            if gap < 0.97 * larger(test.length, source.length):
                gap = separation(term, test, source)
            if (gap * NEAR < larger(test.length, source.length)
                    or gap < 1.51 * (test.radius + source.radius)):
                plan.near |= 1 << i
            else:
                test_ratio = larger(test_ratio, test.length / gap)
                source_ratio = larger(source_ratio, source.length / gap)
    cdef double k = term.k_fast
    if k * larger(test.length, block.longest) > longest_phase[2] and term.k_slow < k:
        gaps = term.fading_along * vmax(vsqrt(flat) - margin, splat(0))
        gaps = gaps + term.fading_upward * vmax(
            vabs(offset[2]) - 0.5 * (vabs(block.step[2]) + fabs(test.tangent[2]) * test.length),
            splat(0))
        if greatest(-gaps) < -7:
            k = term.k_slow
    plan.test_order = order_for(test_ratio, k * test.length)
    plan.source_order = order_for(source_ratio, k * block.longest)
    return plan


cdef inline void correct_for_tubes(const Term* term, const Segment* test, const Block* block,
                                   int test_order, int source_order,
                                   Kernels* kernels) noexcept nogil:
    """The mean round both tubes, as a series in (aa′/R²)², and its change for tubes apart."""
    cdef lanes x, over, offset, tangent
    cdef lanes along = splat(0), source_along = splat(0), cosine = splat(0), aside = splat(0)
    cdef lanes s, t, amount
    cdef int i, j, n = 0
    for i in range(3):
        offset, tangent = test.start[i] - block.start[i], block.tangent[i]
        if i == 2:
            offset = test.start[2] - (term.mirror * block.start[2] + term.shift)
            tangent = tangent * term.mirror
        along = along + offset * test.tangent[i]
        source_along = source_along + offset * tangent
        cosine = cosine + tangent * test.tangent[i]
        aside = aside + offset * offset
    # Most such pairs are of one straight wire.
    cdef bint in_line = greatest(vabs(aside - along * source_along * cosine) - 1e-9 * aside) <= 0
    for i in range(test_order):
        for j in range(source_order):
            over = kernels.inverse_distance[n]
            x = block.radius * test.radius * over * over
            amount = over * x * x * (0.75 + (105.0 / 64) * x * x)
            if not in_line:
                s = splat(gauss_node[test_order][i] * test.length)
                t = gauss_node[source_order][j] * block.length
                amount = amount + cosine * cosine * side_by_side(
                    along + s - t * cosine, source_along + s * cosine - t, over,
                    splat(test.radius), block.radius)
            add_singular(term, kernels, n, amount)
            n += 1


cdef inline void far_overlaps(const Wires* tests, const Wires* sources, const Term* term, int p,
                              int b, int test_order, int source_order, bint thick,
                              clanes* out) noexcept nogil:
    cdef const Segment* test = tests.segments + p
    cdef const Block* block = sources.block + b
    cdef const Shapes* test_shapes = shapes_of(tests, test_order, p // LANES)
    cdef const Shapes* source_shapes = shapes_of(sources, source_order, b)
    cdef Points points
    cdef Kernels kernels
    cdef Inner inner
    cdef Shapes shapes
    cdef lanes x, y, radii = block.radius * block.radius + test.radius * test.radius
    cdef Tangents tangents = tangents_of(
        block.tangent[0] * test.tangent[0] + block.tangent[1] * test.tangent[1],
        splat(test.tangent[2]), block.tangent[2])
    cdef double along, node
    cdef int i, j, n = 0
    for i in range(test_order):
        along = gauss_node[test_order][i] * test.length
        for j in range(source_order):
            node = gauss_node[source_order][j]
            x = (block.start[0] - test.start[0]) + node * block.step[0] - along * test.tangent[0]
            y = (block.start[1] - test.start[1]) + node * block.step[1] - along * test.tangent[1]
            points.rho_squared[n] = x * x + y * y + radii
            points.z[n] = splat(test.start[2] + along * test.tangent[2])
            points.z_source[n] = block.start[2] + node * block.step[2]
            n += 1
    points.widening = radii
    evaluate(term, n, &points, &kernels)
    if thick:
        correct_for_tubes(term, test, block, test_order, source_order, &kernels)
    for i in range(4):
        out[i] = csplat(0)
    for i in range(test_order):
        clear(&inner)
        for j in range(source_order):
            gather(term, &inner, &kernels, i * source_order + j, source_shapes + j, &tangents)
        for j in range(2):
            shapes.value[j] = splat((<double*>&test_shapes[i].value[j])[p % LANES])
            shapes.slope[j] = splat((<double*>&test_shapes[i].slope[j])[p % LANES])
        test_with(out, &inner, &shapes)


cdef inline void mend_lanes(const Wires* sources, const Term* term, const Segment* test, int b,
                            int near, clanes* overlaps) noexcept nogil:
    """Redo the near pairs."""
    cdef double complex block[4]
    cdef int i, n
    # A lossless wave's imaginary part, sin kR / R, is smooth. Gauss rules then treat near and far
    # pairs alike, and their errors cancel where a wire's radiation cancels its image's.
    cdef bint lossless = term.tables[0] == NULL and not term.is_echo
    for n in range(term.waves):
        lossless &= term.wave[n].k.imag == 0 and term.wave[n].weights.charge.imag == 0
    for i in range(LANES):
        if near >> i & 1:
            near_overlap(term, test, sources.segments + b * LANES + i, block)
            for n in range(4):
                (<double*>&overlaps[n].re)[i] = block[n].real
                if not lossless:
                    (<double*>&overlaps[n].im)[i] = block[n].imag


cdef dispatched each_block(const Wires* tests, const Wires* sources, const Row* row) noexcept nogil:
    cdef clanes overlaps[4]
    cdef clanes sums[4]
    cdef const Segment* test = tests.segments + row.seat
    cdef const Term* term
    cdef Plan plan
    cdef int b, t, n
    for b in range(row.first, row.last):
        for n in range(4):
            sums[n] = csplat(0)
        for t in range(row.count):
            term = row.terms + t
            plan = plan_block(sources, term, test, b, row.limit)
            if term.is_shortcut if plan.near or plan.thick else term.is_echo:
                continue
            if plan.test_order == 2 and plan.source_order == 2 and not plan.thick:
                # Most pairs come here, where the compiler can unroll everything.
                far_overlaps(tests, sources, term, row.seat, b, 2, 2, False, overlaps)
            else:
                far_overlaps(tests, sources, term, row.seat, b, plan.test_order,
                             plan.source_order, plan.thick, overlaps)
            if plan.near:
                mend_lanes(sources, term, test, b, plan.near, overlaps)
            for n in range(4):
                sums[n] = add(sums[n], overlaps[n])
            if term.is_shortcut:
                break
        for n in range(4):
            row.out[n // 2 * row.stride + 2 * b + n % 2] = sums[n]


cdef void prepare_wires(Wires* wires) noexcept nogil:
    weigh_nodes(wires)


cdef void segment_with_segments(const Wires* tests, const Wires* sources,
                                const Row* row) noexcept nogil:
    each_block(tests, sources, row)
