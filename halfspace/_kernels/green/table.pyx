"""Sommerfeld integrals interpolated to a tolerance over ρ and two vertical travels.

The table holds each integral times the distance R, which takes out the 1/R singularity. Boxes are
halved until a Chebyshev polynomial fits, and each is built only when a point first falls in it.
What a box holds never depends on the order of the lookups, so threads give identical results.
"""

from cpython.pythread cimport PyThread_allocate_lock, PyThread_free_lock
from libc.math cimport NAN, fabs, hypot, sqrt
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from halfspace._kernels.green.cells cimport (
    LEAF, PLANE_TERMS, SPLIT, TOO_FAR, UNTOUCHED, Cell, build, fell,
)
from halfspace._kernels.simd.lanes cimport (
    LANES, dispatched, larger, load, smaller, splat, store, transpose,
)
from halfspace._kernels.green.sommerfeld cimport integrate_point
from halfspace._kernels.green.spectrum cimport Integrand

cdef extern from "simd.h" nogil:
    int read_state "hs_read_shared"(int* p)
    Cell* read_entry "hs_read_shared"(Cell** p)
    void write_entry "hs_write_shared"(Cell** p, Cell* value)

cdef enum:
    BATCH = 64
    BINS = 4096

cdef lanes NO_TERMS[PLANE_TERMS]
cdef double ODD_LANES[LANES]
ODD_LANES[:] = [0, 0, 0, 0, 1, 1, 1, 1]


cdef Cell* descend(Tree* tree, Cell** entry, double x, double y, double z) noexcept nogil:
    cdef Cell* cell = read_entry(entry)
    cdef int state
    if cell == NULL:
        cell = tree.root
    while True:
        state = read_state(&cell.state)
        if state == SPLIT:
            cell = cell.halves[
                (x if cell.axis == 0 else y if cell.axis == 1 else z) >= cell.centre[cell.axis]]
            if cell.spans_a_bin:
                write_entry(entry, cell)
        elif state == UNTOUCHED:
            build(tree, cell)
            if cell.spans_a_bin:
                write_entry(entry, cell)
        else:
            return cell if state == LEAF else NULL


cdef inline Cell* find(Tree* tree, Cell** entry, double x, double y, double z) noexcept nogil:
    cdef Cell* cell = read_entry(entry)
    if cell != NULL and read_state(&cell.state) == LEAF:
        return cell
    return descend(tree, entry, x, y, z)


cdef inline int bin_of(double x, int bins) noexcept nogil:
    return <int>smaller(larger(x * bins, 0), bins - 1)


cdef inline lanes evaluate(const Cell* cell, double x, double y, double z) noexcept nogil:
    cdef const lanes* c = cell.coefficients
    cdef lanes row, plane, result = splat(0)
    cdef int i, j, k
    x = (x - cell.centre[0]) * cell.scale[0]
    y = (y - cell.centre[1]) * cell.scale[1]
    z = (z - cell.centre[2]) * cell.scale[2]
    for k in range(cell.planes - 1, -1, -1):
        plane = splat(0)
        for j in range(cell.rows[k] - 1, -1, -1):
            row = c[0]
            for i in range(1, cell.powers[k][j]):
                row = row * x + c[i]
            c += cell.powers[k][j]
            plane = plane * y + row
        result = result * z + plane
    return result


cdef inline void evaluate_eight(const Cell* cell, const double* places, lanes* out) noexcept nogil:
    """As `evaluate`, for places[3, 8] in one cell, with the points across the lanes."""
    cdef const double* c = <const double*>cell.coefficients
    cdef lanes at[3]
    cdef lanes row[6]
    cdef lanes plane[6]
    cdef lanes result[LANES]
    cdef int i, j, k, n
    for n in range(3):
        at[n] = (load(places + n * LANES) - cell.centre[n]) * cell.scale[n]
    for n in range(LANES):
        result[n] = splat(0)
    for k in range(cell.planes - 1, -1, -1):
        for n in range(6):
            plane[n] = splat(0)
        for j in range(cell.rows[k] - 1, -1, -1):
            for n in range(6):
                row[n] = splat(c[n])
            for i in range(1, cell.powers[k][j]):
                for n in range(6):
                    row[n] = row[n] * at[0] + c[i * LANES + n]
            c += cell.powers[k][j] * LANES
            for n in range(6):
                plane[n] = plane[n] * at[1] + row[n]
        for n in range(6):
            result[n] = result[n] * at[2] + plane[n]
    transpose(result, out)


cdef dispatched interpolate(Tree* tree, int count, const double* rho, const double* up,
                            const double* down, lanes* out) noexcept nogil:
    """Neighbouring points mostly share a cell, and are then evaluated together."""
    cdef double at[3][LANES]
    cdef Cell* cells[LANES]
    cdef lanes together[LANES]
    cdef int i, n, size, entry, sharing, pending, first = 0
    memset(at, 0, sizeof(at))
    while first < count:
        size = min(<int>LANES, count - first)
        for n in range(size):
            at[0][n] = (rho[first + n] - tree.low[0]) * tree.inverse_width[0]
            at[1][n] = (up[first + n] - tree.low[1]) * tree.inverse_width[1]
            at[2][n] = (down[first + n] - tree.low[2]) * tree.inverse_width[2]
        for n in range(size):
            entry = bin_of(at[1][n], tree.bins[1]) + tree.bins[1] * bin_of(at[2][n], tree.bins[2])
            entry = bin_of(at[0][n], tree.bins[0]) + tree.bins[0] * entry
            cells[n] = find(tree, tree.entries + entry, at[0][n], at[1][n], at[2][n])
        pending = (1 << size) - 1
        for n in range(size):
            if not pending >> n & 1:
                continue
            sharing = 0
            for i in range(n, size):
                sharing |= (cells[i] == cells[n]) << i
            if cells[n] == NULL:
                out[first + n] = splat(NAN)
            elif sharing & pending == 1 << n:
                out[first + n] = evaluate(cells[n], at[0][n], at[1][n], at[2][n])
            else:
                evaluate_eight(cells[n], &at[0][0], together)
                for i in range(n, size):
                    if sharing >> i & 1:
                        out[first + i] = together[i]
                pending &= ~sharing
        first += size


cdef dispatched interpolate_line(Tree* tree, int count, const double* rho,
                                 lanes* out) noexcept nogil:
    """Cells are found for a batch first, so that their loads from the cache overlap."""
    cdef lanes odd = load(ODD_LANES), even = 1.0 - odd, x, square
    cdef double places[BATCH]
    cdef int bins[BATCH]
    cdef const lanes* found[BATCH]
    cdef const lanes* c
    cdef Cell* cell
    cdef double low = tree.low[0], inverse_width = tree.inverse_width[0]
    cdef int i, size, first = 0
    while first < count:
        size = min(<int>BATCH, count - first)
        for i in range(size):
            places[i] = (rho[first + i] - low) * inverse_width
            bins[i] = min(max(<int>(places[i] * BINS), 0), BINS - 1)
        for i in range(size):
            cell = find(tree, tree.entries + bins[i], places[i], 0, 0)
            if cell == NULL:
                found[i], places[i] = NO_TERMS, NAN
            else:
                found[i] = cell.coefficients
                places[i] = (places[i] - cell.centre[0]) * cell.scale[0]
        for i in range(size):
            c, x = found[i], splat(places[i])
            square = x * x
            if tree.is_paired:
                out[first + i] = ((c[2] * square + c[1]) * square + c[0]) * (odd * x + even)
            else:
                out[first + i] = (((c[5] * x + c[4]) * square + (c[3] * x + c[2])) * square
                                  + (c[1] * x + c[0]))
        first += size


cdef dispatched interpolate_plane(Tree* tree, int count, const double* rho, const double* other,
                                  lanes* out) noexcept nogil:
    """As `interpolate_line`, for a polynomial of degree five in two variables."""
    cdef double places[2][BATCH]
    cdef int bins[BATCH]
    cdef const lanes* found[BATCH]
    cdef const lanes* c
    cdef lanes x, y
    cdef Cell* cell
    cdef int axis = tree.plane_axis, i, size, first = 0
    cdef int across = tree.bins[0], along = tree.bins[axis]
    cdef double low = tree.low[0], scale = tree.inverse_width[0]
    cdef double other_low = tree.low[axis], other_scale = tree.inverse_width[axis]
    while first < count:
        size = min(<int>BATCH, count - first)
        for i in range(size):
            places[0][i] = (rho[first + i] - low) * scale
            places[1][i] = (other[first + i] - other_low) * other_scale
            bins[i] = (min(max(<int>(places[0][i] * across), 0), across - 1)
                       + across * min(max(<int>(places[1][i] * along), 0), along - 1))
        for i in range(size):
            cell = find(tree, tree.entries + bins[i], places[0][i], places[1][i], places[1][i])
            if cell == NULL:
                found[i], places[0][i] = NO_TERMS, NAN
            else:
                found[i] = cell.coefficients
                places[0][i] = (places[0][i] - cell.centre[0]) * cell.scale[0]
                places[1][i] = (places[1][i] - cell.centre[axis]) * cell.scale[axis]
        for i in range(size):
            c, x, y = found[i], splat(places[0][i]), splat(places[1][i])
            out[first + i] = (
                ((((c[0] * y + (c[1] * x + c[2])) * y + ((c[3] * x + c[4]) * x + c[5])) * y
                  + (((c[6] * x + c[7]) * x + c[8]) * x + c[9])) * y
                 + ((((c[10] * x + c[11]) * x + c[12]) * x + c[13]) * x + c[14])) * y
                + (((((c[15] * x + c[16]) * x + c[17]) * x + c[18]) * x + c[19]) * x + c[20]))
        first += size


cdef void look_up(Tree* tree, int count, const double* rho, const double* up, const double* down,
                  lanes* out) noexcept nogil:
    """R times the three integrals, in each vector's first six lanes; NaN after a failure.

    On a paired line, U and V are the sums of each vector's two halves.
    """
    cdef int n
    if not tree.integrate_every_point:
        if tree.is_line:
            interpolate_line(tree, count, rho, out)
        elif tree.plane_axis:
            interpolate_plane(tree, count, rho, up if tree.plane_axis == 1 else down, out)
        else:
            interpolate(tree, count, rho, up, down, out)
        return
    for n in range(count):
        out[n] = splat(0)
        if not integrate_point(&tree.integrals, rho[n], up[n], down[n], tree.rtol,
                               <double complex*>&out[n]):
            tree.failure = TOO_FAR
        out[n] = out[n] * hypot(rho[n], up[n] + down[n])


cdef dispatched divide_by_distance(int count, const double* rho, const double* up,
                                   const double* down, lanes* found, double* out) noexcept nogil:
    cdef double factor[64]
    cdef int n
    for n in range(count):
        factor[n] = 1 / sqrt(rho[n] * rho[n] + (up[n] + down[n]) * (up[n] + down[n]))
    # Each whole vector's two spare lanes are overwritten by the next.
    for n in range(count - 1):
        store(out + 6 * n, found[n] * factor[n])
    found[count - 1] = found[count - 1] * factor[count - 1]
    memcpy(out + 6 * (count - 1), &found[count - 1], 6 * sizeof(double))


cdef class Table:
    """An integrand's three integrals between the corners `low` and `high`.

    Only the first `wanted` need meet the tolerance. With `rise`, the difference in height of two
    levels on one side of a half-space, a line holds K_h and K_q in place of U and V, times the
    direct distance. A `busy` table takes longer to build, and less time to read. The
    imaginary parts are held to `strictness` times `rtol`.
    """

    def __cinit__(self, Integrand integrand not None, double rtol, low, high, *, int wanted=3,
                  bint busy=False, bint integrate_every_point=False, rise=None,
                  double strictness=1):
        cdef Tree* tree = &self.tree
        cdef int axis, axes = 0
        self.integrand, tree.integrals = integrand, integrand.integrals
        tree.wanted, tree.integrate_every_point = wanted, integrate_every_point
        tree.rtol, tree.strictness = rtol * strictness, strictness
        tree.with_waves, tree.rise = rise is not None, rise or 0
        tree.root = <Cell*>calloc(1, sizeof(Cell))
        tree.entries = <Cell**>calloc(BINS, sizeof(Cell*))
        tree.lock = PyThread_allocate_lock()
        if tree.root == NULL or tree.entries == NULL or tree.lock == NULL:
            raise MemoryError
        tree.root.spans_a_bin = True
        for axis in range(3):
            tree.low[axis] = low[axis]
            tree.root.centre[axis], tree.root.scale[axis] = 0.5, 2
            if high[axis] - low[axis] > 1e-13 * fabs(high[axis]):
                tree.width[axis] = high[axis] - low[axis]
                tree.inverse_width[axis] = 1 / tree.width[axis]
                axes += 1
        for axis in range(3):
            tree.bins[axis] = 1 << (12 // axes) if tree.width[axis] > 0 else 1
        tree.is_line = axes == 1 and tree.width[0] > 0
        # Close to a good conductor an imaginary part is far from smooth.
        mild = abs(tree.integrals.eps[0]) + abs(tree.integrals.eps[1]) < 100
        if busy and axes == 2 and tree.width[0] > 0 and (rtol if mild else tree.rtol) >= 1e-9:
            tree.plane_axis = 1 if tree.width[1] > 0 else 2
            tree.bins[0], tree.bins[tree.plane_axis] = 256, 16
        tree.is_paired = tree.is_line and wanted == 2 and not integrate_every_point

    def __dealloc__(self):
        fell(self.tree.root)
        free(self.tree.entries)
        if self.tree.lock != NULL:
            PyThread_free_lock(self.tree.lock)

    @property
    def failure(self):
        return self.tree.failure

    def evaluate(self, const double[:] rho, const double[:] up, const double[:] down,
                 double complex[:, ::1] out):
        """Fill out[point, 3] with the integrals."""
        cdef lanes found[64]
        cdef double at[3][64]
        cdef Py_ssize_t first = 0
        cdef int n, count
        cdef bint fixed_heights = up.strides[0] == down.strides[0] == 0
        if self.tree.wanted < 3:
            raise ValueError("this table is for the matrix fill alone")
        with nogil:
            while first < rho.shape[0]:
                count = min(64, rho.shape[0] - first)
                for n in range(count):
                    at[0][n] = rho[first + n]
                # Broadcast heights are the same in every batch.
                for n in range(0 if first and fixed_heights else count):
                    at[1][n], at[2][n] = up[first + n], down[first + n]
                look_up(&self.tree, count, at[0], at[1], at[2], found)
                divide_by_distance(count, at[0], at[1], at[2], found, <double*>&out[first, 0])
                first += count
