"""The magnetic field of electric currents, tested with magnetic ones on triangles.

With p the current and q its divergence, 4πH = ∇ × (pₕ K_h + ẑ (p_z K_z − q C)).

Each element has three nodes, and its functions are given by their moments there. Close pairs have
the kernels' static images put right.
"""

from libc.string cimport memset

from halfspace._kernels.fill.near_slopes cimport (
    Source, Target, describe_source, describe_target, static_slopes,
)
from halfspace._kernels.fill.term cimport Term, Terms
from halfspace._kernels.green.table cimport look_up
from halfspace._kernels.simd.lanes cimport (
    LANES, allocate, cis, clanes, csplat, decay, dispatched, greatest, lane, lanes, pair,
    plus_scaled, release, scaled, splat, times, transpose, vmax, vmin, vsqrt, where_negative,
)

cdef enum:
    MOST_FUNCTIONS = 6
    # ∇K_h, and then the level parts of ∇K_z and ∇C.
    SLOPES = 7

# Pairs are close within this many of their radii.
cdef double CLOSE = 3.01

# Eight magnetic triangles.
cdef struct Targets:
    lanes node[3][3]
    lanes centre[3]
    lanes radius
    lanes moment[MOST_FUNCTIONS][3][3]

# The terms, and for each its images, with their weights in ρ⁻¹∂ρK_h, ∂zK_h, K_z and C.
cdef struct Curls:
    int count
    const Term* terms
    const Py_ssize_t* first
    const double* shifts
    const double complex* weights


cdef inline lanes nearness(const Source* source, const Targets* targets, double mirror,
                           double shift) noexcept nogil:
    cdef lanes x = targets.centre[0] - source.centre[0], y = targets.centre[1] - source.centre[1]
    cdef lanes z = targets.centre[2] - (mirror * source.centre[2] + shift)
    return where_negative(vsqrt(x * x + y * y + z * z) - CLOSE * (targets.radius + source.radius),
                          splat(1), splat(0))


cdef inline void add_to_lane(clanes* z, int i, double complex amount) noexcept nogil:
    (<double*>&z.re)[i] += amount.real
    (<double*>&z.im)[i] += amount.imag


cdef inline void add_exactly(const Source* source, const Target* target, double mirror,
                             double shift, const double complex* weights, int seat,
                             clanes (*out)[SLOPES]) noexcept nogil:
    cdef double found[9][3]
    cdef int i, n
    if not static_slopes(source, target, mirror, shift, weights, found):
        return
    for n in range(9):
        add_to_lane(&out[n][2], seat, weights[1] * found[n][2])
        for i in range(2):
            add_to_lane(&out[n][i], seat, weights[0] * found[n][i])
            add_to_lane(&out[n][3 + i], seat, weights[2] * found[n][i])
            add_to_lane(&out[n][5 + i], seat, weights[3] * found[n][i])


cdef inline void add_tables(const Term* term, const Source* source, const Targets* targets,
                            const lanes* square, const lanes* over,
                            clanes (*out)[4]) noexcept nogil:
    cdef lanes rho[9]
    cdef lanes travel[2][9]
    cdef lanes found[9 * LANES]
    cdef lanes rows[LANES]
    cdef int i, n, t
    for n in range(9):
        rho[n] = vsqrt(square[n])
        for i in range(2):
            travel[i][n] = term.travel[i][1] * targets.node[n % 3][2] + (
                term.travel[i][0] + term.travel[i][2] * source.node[n // 3][2])
    for t in range(3):
        if term.tables[t] == NULL:
            continue
        look_up(term.tables[t], 9 * LANES, <double*>rho, <double*>travel[0], <double*>travel[1],
                found)
        i = t + (t == 2)
        for n in range(9):
            transpose(found + n * LANES, rows)
            out[n][i] = plus_scaled(out[n][i], pair(rows[0], rows[1]), over[n])
            if t == 0:
                out[n][2] = plus_scaled(out[n][2], pair(rows[4], rows[5]), over[n])


cdef inline void add_term(const Curls* curls, int t, const Source* source, const Targets* targets,
                          const Target* each, clanes (*out)[SLOPES]) noexcept nogil:
    """The kernels at the nodes; and for close pairs, what they have beyond their images."""
    cdef const Term* term = curls.terms + t
    cdef const double complex* weights
    cdef lanes offset[2][9]
    cdef lanes rise[9]
    cdef lanes square[9]
    cdef lanes over[9]
    cdef clanes kernel[9][4]
    cdef clanes rate, slope
    cdef lanes height, cube, near = nearness(source, targets, term.mirror, term.shift)
    cdef lanes least = near * 0.3 * vmin(targets.radius, splat(source.radius))
    cdef int i, k, n
    for n in range(9):
        for i in range(2):
            offset[i][n] = targets.node[n % 3][i] - source.node[n // 3][i]
        rise[n] = targets.node[n % 3][2] - (term.mirror * source.node[n // 3][2] + term.shift)
        square[n] = vmax(offset[0][n] * offset[0][n] + offset[1][n] * offset[1][n],
                         least * least - rise[n] * rise[n])
        height = vsqrt(square[n] + rise[n] * rise[n])
        over[n] = splat(1) / height
        for k in range(4):
            kernel[n][k] = csplat(0)
        for i in range(term.waves):
            rate = csplat(1j * term.wave[i].k)
            slope = cis(-rate.im * height) if term.wave[i].k.imag == 0 else decay(rate, height)
            slope = scaled(times(slope, pair(rate.re + over[n], rate.im)), -over[n] * over[n])
            kernel[n][0] = plus_scaled(kernel[n][0], slope,
                                       splat(term.wave[i].weights.horizontal.real))
            kernel[n][2] = plus_scaled(kernel[n][2], slope,
                                       splat(term.wave[i].weights.vertical.real))
        kernel[n][1] = scaled(kernel[n][0], rise[n])
    if not term.waves:
        add_tables(term, source, targets, square, over, kernel)
    for i in range(curls.first[t], curls.first[t + 1] if greatest(near) > 0 else 0):
        weights = curls.weights + 4 * i
        near = nearness(source, targets, term.mirror, curls.shifts[i])
        for n in range(9):
            height = rise[n] + (term.shift - curls.shifts[i])
            cube = square[n] + height * height
            cube = near / (cube * vsqrt(cube))
            for k in range(4):
                kernel[n][k] = plus_scaled(kernel[n][k], csplat(weights[k]),
                                           cube * height if k == 1 else cube)
        for n in range(LANES):
            if lane(near, n) > 0:
                add_exactly(source, each + n, term.mirror, curls.shifts[i], weights, n, out)
    for n in range(9):
        out[n][2] = plus_scaled(out[n][2], kernel[n][1], splat(1))
        for i in range(2):
            out[n][i] = plus_scaled(out[n][i], kernel[n][0], offset[i][n])
            out[n][3 + i] = plus_scaled(out[n][3 + i], kernel[n][2], offset[i][n])
            out[n][5 + i] = plus_scaled(out[n][5 + i], kernel[n][3], offset[i][n])


cdef dispatched each_block(const Curls* curls, const Source* source, const double* moments,
                           int functions, const Targets* targets, const Target* each, int blocks,
                           int tests, double complex* out) noexcept nogil:
    """Set out[source function, target, target function]."""
    cdef clanes slopes[9][SLOPES]
    cdef clanes seen[3][4]
    cdef clanes summed
    cdef const clanes* g
    cdef const lanes* m
    cdef int a, b, f, i, j, n
    for n in range(blocks):
        memset(slopes, 0, sizeof(slopes))
        for i in range(curls.count):
            add_term(curls, i, source, targets + n, each + n * LANES, slopes)
        for j in range(tests):
            for a in range(3):
                for i in range(4):
                    seen[a][i] = csplat(0)
                for b in range(3):
                    g, m = slopes[3 * a + b], targets[n].moment[j][b]
                    seen[a][0] = plus_scaled(plus_scaled(seen[a][0], g[2], m[1]), g[1], -m[2])
                    seen[a][1] = plus_scaled(plus_scaled(seen[a][1], g[0], m[2]), g[2], -m[0])
                    seen[a][2] = plus_scaled(plus_scaled(seen[a][2], g[4], m[0]), g[3], -m[1])
                    seen[a][3] = plus_scaled(plus_scaled(seen[a][3], g[5], m[1]), g[6], -m[0])
            for f in range(functions):
                summed = csplat(0)
                for i in range(12):
                    summed = plus_scaled(summed, seen[i // 4][i % 4], splat(moments[12 * f + i]))
                for i in range(LANES):
                    out[((f * blocks + n) * LANES + i) * tests + j] = (
                        lane(summed.re, i) + 1j * lane(summed.im, i))


cdef inline double complex times_real(double complex z, double x) noexcept nogil:
    z.real, z.imag = z.real * x, z.imag * x
    return z


cdef inline void add_scaled(double* to, const double* values, double weight,
                            Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t n
    for n in range(count):
        to[n] += weight * values[n]


cdef class Coupling:
    """Between any sources and `sums` of the functions on these triangles, which fill whole vectors.

    A term has waves, or tables of the radial slopes, the vertical ones and those of C. Its images
    begin at `first`. `moments` are (triangle, function, node, axis). A source that lies on a
    triangle is taken to be on the side of its `lifts`, or for 0 on neither.
    """

    cdef Terms terms
    cdef Targets* targets
    cdef Target* each
    cdef const Py_ssize_t[::1] first, starts, pieces
    cdef const double[::1] shifts, shares
    cdef const double complex[:, ::1] weights
    cdef int blocks, tests

    def __cinit__(self, Terms terms not None, const Py_ssize_t[::1] first, const double[::1] shifts,
                  const double complex[:, ::1] weights, const double[:, ::1] vertices,
                  const double[::1] lifts, const double[:, :, :, ::1] moments, sums):
        cdef int b, i, j, n
        cdef Targets* block
        cdef Target* t
        self.terms, self.first, self.shifts, self.weights = terms, first, shifts, weights
        self.starts, self.pieces = sums.indptr.astype("intp"), sums.indices.astype("intp")
        self.shares = sums.data
        self.blocks, self.tests = vertices.shape[0] // LANES, moments.shape[1]
        if self.tests > MOST_FUNCTIONS:
            raise ValueError("too many functions")
        self.targets = <Targets*>allocate(self.blocks * sizeof(Targets))
        self.each = <Target*>allocate(self.blocks * LANES * sizeof(Target))
        if not (self.targets and self.each):
            raise MemoryError
        for n in range(self.blocks * LANES):
            t, block = self.each + n, self.targets + n // LANES
            describe_target(t, &vertices[n, 0], lifts[n])
            (<double*>&block.radius)[n % LANES] = t.flat.radius
            for i in range(3):
                (<double*>&block.centre[i])[n % LANES] = t.centre[i]
                for b in range(3):
                    (<double*>&block.node[b][i])[n % LANES] = (
                        t.centre[i] + vertices[n, 3 * b + i]) / 2
                    for j in range(self.tests):
                        (<double*>&block.moment[j][b][i])[n % LANES] = moments[n, j, b, i]

    def __dealloc__(self):
        release(self.targets)
        release(self.each)

    def rows(self, const double[:, ::1] corners, bint are_segments,
             const double[:, :, :, ::1] moments, const Py_ssize_t[::1] first,
             const Py_ssize_t[::1] rows, const double[::1] weights, double complex[:, ::1] out):
        """Add 4π⟨m, H⟩ to out[row, sum of the triangles' functions].

        `moments` are (source, function, node, 4): the current and then its divergence. Each of
        those functions has entries from `first`, by which it is in `rows` with `weights`.
        """
        cdef Curls curls = Curls(self.first.shape[0] - 1, self.terms.terms, &self.first[0],
                                 &self.shifts[0], &self.weights[0, 0])
        cdef Source source
        cdef Py_ssize_t n, f, column, entry, functions = moments.shape[1], width = out.shape[1]
        cdef Py_ssize_t pieces = self.blocks * LANES * self.tests
        cdef double complex summed
        cdef double complex* row
        cdef double complex* found = <double complex*>allocate(
            (functions * pieces + width) * sizeof(double complex))
        if not found:
            raise MemoryError
        cdef double complex* line = found + functions * pieces
        with nogil:
            for n in range(corners.shape[0]):
                describe_source(&source, &corners[n, 0], are_segments)
                each_block(&curls, &source, &moments[n, 0, 0, 0], functions, self.targets,
                           self.each, self.blocks, self.tests, found)
                for f in range(functions):
                    row = found + f * pieces
                    for column in range(width):
                        summed = 0
                        for entry in range(self.starts[column], self.starts[column + 1]):
                            summed = summed + times_real(row[self.pieces[entry]],
                                                         self.shares[entry])
                        line[column] = summed
                    for entry in range(first[n * functions + f], first[n * functions + f + 1]):
                        add_scaled(<double*>&out[rows[entry], 0], <double*>line, weights[entry],
                                   2 * width)
        release(found)
