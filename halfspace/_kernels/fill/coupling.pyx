"""The magnetic field of electric currents on a conductor's face, tested with magnetic ones there.

With p the current, q its divergence, and (x, y) from the source to the face's point,

    4πH = ẑ × p ∂zK_h + (y, −x) (p_z ρ⁻¹∂ρK_z − q ρ⁻¹∂ρC)

Each element has three nodes, and its functions are given by their moments there. Close pairs have
the kernels' static images put right: in closed form over the magnetic triangle, and by halving the
electric element wherever it is near an edge of that.
"""

from libc.math cimport fabs, sqrt
from libc.string cimport memcpy, memset

from halfspace._kernels.fill.near_triangles cimport Triangle, describe
from halfspace._kernels.fill.term cimport Term, Terms
from halfspace._kernels.green.table cimport look_up
from halfspace._kernels.simd cimport gauss
from halfspace._kernels.simd.lanes cimport (
    LANES, allocate, clanes, csplat, dispatched, greatest, lane, lanes, larger, load, pair,
    plus_scaled, release, scaled, smaller, splat, total, transpose, vabs, vatan2, vlog, vmax, vmin,
    vsqrt, where_negative,
)

cdef enum:
    MOST_FUNCTIONS = 6

# Pairs are close within this many of their radii. A part is halved while it is longer than the
# second times its distance from an edge, and than the third times the whole.
cdef double CLOSE = 3.01, SMOOTH = 1.31, LEAST = 0.0031

# A triangle, or a segment from its first corner to its second.
cdef struct Source:
    bint is_segment
    double corner[3][3]
    double node[3][3]
    double centre[3]
    double radius

# Eight magnetic triangles.
cdef struct Targets:
    lanes node[3][2]
    lanes centre[2]
    lanes radius
    lanes moment[MOST_FUNCTIONS][3][2]

# Between a source's node and a target's: what ẑ × p, p_z and q give along x and y.
cdef struct Nodal:
    clanes turned[3][3]
    clanes upright[3][3][2]
    clanes charge[3][3][2]

# Images at `depths` beyond the source, with their weights in the three kernels.
cdef struct Images:
    int count
    const double* depths
    const double complex* weights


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


cdef dispatched add_part(const Source* source, const double* part, double share,
                         const Triangle* target, double depth, lanes* sums) noexcept nogil:
    """Add to sums[source node, target node, 3] the means of d/R³ and of (x, y)/R³, with each
    node's own function. `part` has its corners' shares of the source's."""
    cdef double rule[4][LANES]
    cdef const double* node
    cdef lanes shares[3]
    cdef lanes offset[3][2]
    cdef lanes reach[3]
    cdef lanes at[3]
    cdef lanes found[3]
    cdef lanes slope[2]
    cdef lanes second[2][2]
    cdef lanes first, last, aside, a, b, f, own, angle, plain = splat(0)
    cdef double gradient[2]
    cdef int i, j, n, m
    for n in range(LANES):
        node = gauss.on_triangle(6) + 4 * min(n, 5)
        for i in range(4):
            rule[i][n] = node[i] * (i < 3 or n < 6)
        if source.is_segment:
            rule[1][n], rule[2][n], rule[3][n] = gauss.nodes(8)[n], 0, gauss.weights(8)[n]
            rule[0][n] = 1 - rule[1][n]
    for i in range(3):
        shares[i] = load(rule[0]) * part[i] + load(rule[1]) * part[3 + i] + load(rule[2]) * part[6 + i]
    for i in range(3):
        at[i] = (shares[0] * source.corner[0][i] + shares[1] * source.corner[1][i]
                 + shares[2] * source.corner[2][i]) - target.centre[i]
    cdef lanes height = vabs(at[2]) + depth, square = height * height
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
        f = vlog((where_negative(last, a, where_negative(first, a * b, b)) + 1e-100)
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
        found[0] = own * angle + height * (slope[0] * gradient[0] + slope[1] * gradient[1])
        for i in range(2):
            found[1 + i] = own * slope[i] + second[i][0] * gradient[0] + second[i][1] * gradient[1]
        for n in range(3):
            f = load(rule[3]) * (3 * share / target.area) * nodal(source, shares, n)
            for i in range(3):
                sums[9 * n + 3 * m + i] = sums[9 * n + 3 * m + i] + f * found[i]


cdef inline lanes nodal(const Source* source, const lanes* shares, int n) noexcept nogil:
    """The function that is 1 at a node and 0 at the others, over that node's weight."""
    if not source.is_segment:
        return 6.0 * shares[n] - 1.0
    cdef const double* x = gauss.nodes(3)
    cdef double p = x[(n + 1) % 3], q = x[(n + 2) % 3]
    return (shares[1] - p) * (shares[1] - q) * (1 / ((x[n] - p) * (x[n] - q) * gauss.weights(3)[n]))


cdef double from_edges(const Triangle* target, const double* point, double depth) noexcept nogil:
    cdef double x, y, along, least = 1e300
    cdef int n
    for n in range(3):
        x = point[0] - target.centre[0] - target.corner[n][0]
        y = point[1] - target.centre[1] - target.corner[n][1]
        along = smaller(larger(x * target.tangent[n][0] + y * target.tangent[n][1], 0),
                        target.length[n])
        least = smaller(least, (x - along * target.tangent[n][0]) ** 2
                        + (y - along * target.tangent[n][1]) ** 2)
    return least + (fabs(point[2]) + depth) ** 2


cdef void halve(const Source* source, const double* part, double share, const Triangle* target,
                double depth, lanes* sums) noexcept nogil:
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
    if longest < larger(SMOOTH * SMOOTH * from_edges(target, middle, depth),
                        (2 * LEAST * source.radius) ** 2):
        add_part(source, part, share, target, depth, sums)
        return
    for n in range(2):
        memcpy(half, part, sizeof(half))
        for i in range(3):
            half[3 * ((side + n) % 3) + i] = (part[3 * side + i] + part[3 * ((side + 1) % 3) + i]) / 2
        halve(source, half, share / 2, target, depth, sums)


cdef inline void add_to_lane(clanes* z, int i, double complex amount) noexcept nogil:
    (<double*>&z.re)[i] += amount.real
    (<double*>&z.im)[i] += amount.imag


cdef dispatched add_exactly(const Source* source, const Triangle* target, const Images* images,
                            int seat, Nodal* out) noexcept nogil:
    cdef double[9] whole = [1, 0, 0, 0, 1, 0, 0, 0, 1]
    cdef lanes sums[27]
    cdef const double complex* weights
    cdef double found
    cdef int a, b, i, n
    for n in range(images.count):
        memset(sums, 0, sizeof(sums))
        halve(source, whole, 1, target, images.depths[n], sums)
        weights = images.weights + 3 * n
        for a in range(3):
            for b in range(3):
                add_to_lane(&out.turned[a][b], seat, weights[0] * total(sums[9 * a + 3 * b]))
                for i in range(2):
                    found = total(sums[9 * a + 3 * b + 2 - i]) * (2 * i - 1)
                    add_to_lane(&out.upright[a][b][i], seat, weights[1] * found)
                    add_to_lane(&out.charge[a][b][i], seat, -weights[2] * found)


cdef inline void at_nodes(const Term* term, const Source* source, const Targets* targets,
                          const Images* images, lanes near, Nodal* out) noexcept nogil:
    """The kernels themselves; and where `near` is 1, what they have beyond their images."""
    cdef lanes x[9]
    cdef lanes y[9]
    cdef lanes rho[9]
    cdef lanes travel[2][9]
    cdef lanes found[9 * LANES]
    cdef lanes rows[LANES]
    cdef clanes kernel[3][9]
    cdef lanes cube, least = near * 0.3 * vmin(targets.radius, splat(source.radius))
    cdef double z
    cdef int i, n, t
    for n in range(9):
        x[n] = targets.node[n % 3][0] - source.node[n // 3][0]
        y[n] = targets.node[n % 3][1] - source.node[n // 3][1]
        rho[n] = vmax(vsqrt(x[n] * x[n] + y[n] * y[n]), least)
        for i in range(2):
            travel[i][n] = splat(term.travel[i][0] + term.travel[i][2] * source.node[n // 3][2])
    for t in range(3):
        if term.tables[t] != NULL:
            look_up(term.tables[t], 9 * LANES, <double*>rho, <double*>travel[0],
                    <double*>travel[1], found)
        for n in range(9):
            kernel[t][n] = csplat(0)
            if term.tables[t] != NULL:
                transpose(found + n * LANES, rows)
                z = source.node[n // 3][2]
                kernel[t][n] = scaled(pair(rows[4 * (t == 1)], rows[4 * (t == 1) + 1]),
                                      splat(1) / vsqrt(rho[n] * rho[n] + z * z))
    for i in range(images.count if greatest(near) > 0 else 0):
        for n in range(9):
            z = fabs(source.node[n // 3][2]) + images.depths[i]
            cube = rho[n] * rho[n] + z * z
            cube = near / (cube * vsqrt(cube))
            for t in range(3):
                kernel[t][n] = plus_scaled(
                    kernel[t][n], csplat(images.weights[3 * i + t]), cube if t else cube * -z)
    for n in range(9):
        out.turned[n // 3][n % 3] = kernel[0][n]
        for i in range(2):
            cube = -x[n] if i else y[n]
            out.upright[n // 3][n % 3][i] = scaled(kernel[1][n], cube)
            out.charge[n // 3][n % 3][i] = scaled(kernel[2][n], -cube)


cdef dispatched each_block(const Term* term, const Source* source, const double* moments,
                           int functions, const Targets* targets, const Triangle* triangles,
                           int blocks, int tests, const Images* images,
                           double complex* out) noexcept nogil:
    """Set out[source function, target, target function]."""
    cdef Nodal nodes
    cdef clanes seen[3][4]
    cdef clanes summed
    cdef lanes x, y, near
    cdef const lanes* m
    cdef int a, b, f, i, j, n
    for n in range(blocks):
        x, y = targets[n].centre[0] - source.centre[0], targets[n].centre[1] - source.centre[1]
        near = where_negative(
            vsqrt(x * x + y * y + source.centre[2] * source.centre[2])
            - CLOSE * (targets[n].radius + source.radius), splat(1), splat(0))
        at_nodes(term, source, targets + n, images, near, &nodes)
        for i in range(LANES):
            if lane(near, i) > 0:
                add_exactly(source, triangles + n * LANES + i, images, i, &nodes)
        for j in range(tests):
            memset(seen, 0, sizeof(seen))
            for a in range(3):
                for b in range(3):
                    m = targets[n].moment[j][b]
                    seen[a][0] = plus_scaled(seen[a][0], nodes.turned[a][b], m[1])
                    seen[a][1] = plus_scaled(seen[a][1], nodes.turned[a][b], -m[0])
                    for i in range(2):
                        seen[a][2] = plus_scaled(seen[a][2], nodes.upright[a][b][i], m[i])
                        seen[a][3] = plus_scaled(seen[a][3], nodes.charge[a][b][i], m[i])
            for f in range(functions):
                summed = csplat(0)
                for i in range(12):
                    summed = plus_scaled(summed, seen[i // 4][i % 4], splat(moments[12 * f + i]))
                for i in range(LANES):
                    out[((f * blocks + n) * LANES + i) * tests + j] = (
                        lane(summed.re, i) + 1j * lane(summed.im, i))


cdef class Coupling:
    """Between any sources and these level triangles, whose number is a multiple of eight.

    The one term's tables are of ∂zK_h, ρ⁻¹∂ρK_z and ρ⁻¹∂ρC. `moments` are (triangle, function, node,
    x or y). `weights` are (image, kernel): of d/R³ in the first, and of 1/R in K_z and C.
    """

    cdef Terms terms
    cdef Targets* targets
    cdef Triangle* triangles
    cdef const double[::1] depths
    cdef const double complex[:, ::1] weights
    cdef int blocks, tests

    def __cinit__(self, Terms terms not None, const double[::1] depths,
                  const double complex[:, ::1] weights, const double[:, ::1] vertices,
                  const double[:, :, :, ::1] moments):
        cdef int b, i, j, n
        cdef Targets* block
        cdef Triangle* t
        self.terms, self.depths, self.weights = terms, depths, weights
        self.blocks, self.tests = vertices.shape[0] // LANES, moments.shape[1]
        if self.tests > MOST_FUNCTIONS:
            raise ValueError("too many functions")
        self.targets = <Targets*>allocate(self.blocks * sizeof(Targets))
        self.triangles = <Triangle*>allocate(self.blocks * LANES * sizeof(Triangle))
        if not (self.targets and self.triangles):
            raise MemoryError
        for n in range(self.blocks * LANES):
            t, block = self.triangles + n, self.targets + n // LANES
            describe(t, &vertices[n, 0])
            (<double*>&block.radius)[n % LANES] = t.radius
            for i in range(2):
                (<double*>&block.centre[i])[n % LANES] = t.centre[i]
                for b in range(3):
                    (<double*>&block.node[b][i])[n % LANES] = t.centre[i] + t.corner[b][i] / 2
                    for j in range(self.tests):
                        (<double*>&block.moment[j][b][i])[n % LANES] = moments[n, j, b, i]

    def __dealloc__(self):
        release(self.targets)
        release(self.triangles)

    def rows(self, const double[:, ::1] corners, bint are_segments,
             const double[:, :, :, ::1] moments, double complex[:, :, :, ::1] out):
        """Set out[source, its function, triangle, its function] to 4π⟨m, H⟩.

        `moments` are (source, function, node, 4): the current and then its divergence.
        """
        cdef Images images = Images(self.depths.shape[0], &self.depths[0], &self.weights[0, 0])
        cdef Source source
        cdef Py_ssize_t n
        with nogil:
            for n in range(corners.shape[0]):
                describe_source(&source, &corners[n, 0], are_segments)
                each_block(self.terms.terms, &source, &moments[n, 0, 0, 0], moments.shape[1],
                           self.targets, self.triangles, self.blocks, self.tests, &images,
                           &out[n, 0, 0, 0])
