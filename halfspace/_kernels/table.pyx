"""Sommerfeld integrals interpolated to a tolerance over (ρ, height in air, depth in material).

The table holds each integral times the distance R, which takes out the 1/R singularity. Boxes are
halved until a Chebyshev polynomial fits, and each is built only when a point first falls in it.
What a box holds never depends on the order of the lookups, so threads give identical results.
"""

from cpython.pythread cimport (
    WAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_free_lock,
    PyThread_release_lock,
)
from libc.math cimport INFINITY, M_PI, NAN, cos, fabs, hypot, log, pow, sqrt
from libc.stdlib cimport calloc, free

from halfspace._kernels.lanes cimport (
    allocate, dispatched, lane, larger, release, smaller, splat,
)
from halfspace._kernels.sommerfeld cimport Family, Grid, integrate_grid, integrate_point

cdef extern from "simd.h" nogil:
    int read_state "hs_read_shared"(int* p)
    void write_state "hs_write_shared"(int* p, int value)
    Cell* read_entry "hs_read_shared"(Cell** p)
    void write_entry "hs_write_shared"(Cell** p, Cell* value)

cdef extern from "<complex.h>" nogil:
    double complex csqrt(double complex z)

cdef enum:
    N = 12  # MOST_SAMPLES
    UNTOUCHED = 0
    SPLIT = 1
    LEAF = 2
    FAILED = 3

cpdef enum Failure:
    NONE, OUT_OF_MEMORY, TOO_FAR, NOT_SMOOTH

cdef size_t MOST_BYTES = 2 << 30
cdef double chebyshev_node[N]
cdef double samples_to_chebyshev[N][N]
cdef double chebyshev_to_powers[N][N]


cdef void tabulate_transforms() noexcept:
    cdef int n, i
    cdef double angle
    for i in range(N):
        angle = M_PI * (N - 0.5 - i) / N
        chebyshev_node[i] = cos(angle)
        for n in range(N):
            samples_to_chebyshev[n][i] = cos(n * angle) * (2.0 if n else 1.0) / N
    chebyshev_to_powers[0][0] = chebyshev_to_powers[1][1] = 1
    for n in range(2, N):
        for i in range(N):
            chebyshev_to_powers[i][n] = (
                (2 * chebyshev_to_powers[i - 1][n - 1] if i else 0) - chebyshev_to_powers[i][n - 2])


tabulate_transforms()


cdef dispatched transform(const double* matrix, const int* size, lanes* values) noexcept nogil:
    """Apply an N × N matrix along every axis that has N samples."""
    cdef lanes line[N]
    cdef lanes result
    cdef int axis, first, i, j, stride = 1
    for axis in range(3):
        if size[axis] == 1:
            continue
        for first in range(size[0] * size[1] * size[2]):
            if first // stride % N:
                continue
            for i in range(N):
                line[i] = values[first + i * stride]
            for i in range(N):
                result = splat(0)
                for j in range(N):
                    result = result + matrix[i * N + j] * line[j]
                values[first + i * stride] = result
        stride *= N


cdef inline double magnitude(const lanes* value, int integral) noexcept nogil:
    cdef const double* z = <const double*>value + 2 * integral
    return sqrt(z[0] * z[0] + z[1] * z[1])


cdef int surely_too_wide(const Tree* tree, const Cell* cell) noexcept nogil:
    """The axis along which the waves or the singularity at R = 0 rule a fit out, or −1."""
    cdef double low[3]
    cdef double rate[3]
    cdef double excess, worst = 1, k0 = tree.integrals.k0
    cdef double complex k2 = k0 * csqrt(tree.integrals.eps)
    cdef double complex evanescence = k0 * csqrt(tree.integrals.eps - 1)
    cdef int axis, widest = -1
    for axis in range(3):
        low[axis] = tree.low[axis] + tree.width[axis] * (cell.centre[axis] - 1 / cell.scale[axis])
    cdef double distance = hypot(low[0], low[1] + low[2])
    # ρU and ρV in the surface are smooth right down to ρ = 0.
    cdef bint smooth = tree.wanted < 3 and tree.width[1] + tree.width[2] + low[1] + low[2] == 0
    rate[0] = rate[1] = k0
    rate[2] = hypot(k2.real, k2.imag)
    if evanescence.real * low[1] - k2.imag * low[0] < -0.5 * log(tree.rtol):
        rate[0] = rate[2] * low[0] / distance if distance > 0 else rate[2]
        rate[1] = rate[2]
    for axis in range(3):
        excess = rate[axis] / (22 * pow(tree.rtol, 1.0 / N))
        if not smooth:
            excess = larger(excess, 1 / (1.5 * distance + 1e-300))
        excess *= 2 * tree.width[axis] / cell.scale[axis]
        if excess > worst:
            worst, widest = excess, axis
    return widest


cdef bint sample(const Tree* tree, const Cell* cell, Grid* grid, lanes* values,
                 double* allowed) noexcept nogil:
    """R times the integrals at the cell's nodes, and the error that each may have."""
    cdef double noise[3]
    cdef double least, most
    cdef int axis, i, j, k, n = 0
    for axis in range(3):
        for i in range(grid.size[axis]):
            grid.at[axis][i] = tree.low[axis] + tree.width[axis] * (
                cell.centre[axis] + chebyshev_node[i] / cell.scale[axis])
    if not integrate_grid(&tree.integrals, grid, 1, values, noise):
        return False
    for k in range(grid.size[2]):
        for j in range(grid.size[1]):
            for i in range(grid.size[0]):
                values[n] = values[n] * hypot(grid.at[0][i], grid.at[1][j] + grid.at[2][k])
                n += 1
    for k in range(3):
        least, most = INFINITY, 0
        for i in range(n):
            least = smaller(least, magnitude(&values[i], k))
            most = larger(most, magnitude(&values[i], k))
        allowed[k] = tree.rtol * larger(least, 0.01 * most) + 8 * noise[k] + 1e-100
    return True


cdef int unresolved_axis(const int* size, const double* weight) noexcept nogil:
    """The axis whose last Chebyshev terms are furthest over the tolerance, or −1."""
    cdef double tail, worst = 0.5
    cdef int axis, n, degree, stride = 1, found = -1
    for axis in range(3):
        tail = 0
        for n in range(size[0] * size[1] * size[2]):
            degree = n // stride % size[axis]
            if degree >= N - 2:
                tail += weight[n] if degree == N - 1 else 0.25 * weight[n]
        if not tail <= worst:
            worst, found = tail, axis
        stride *= size[axis]
    return found


cdef void choose_terms(Cell* cell, const int* size, const double* weight) noexcept nogil:
    """Drop the high terms whose sum is within the tolerance, and leave no holes below the rest."""
    cdef double dropped = INFINITY, threshold = 0.1
    cdef int i, j, k, kept
    cdef const double* row
    while dropped > 0.3:
        dropped = 0
        cell.planes = 1
        for k in range(size[2] - 1, -1, -1):
            cell.rows[k] = 0
            for j in range(size[1] - 1, -1, -1):
                row = weight + (k * size[1] + j) * size[0]
                kept = j + k == 0
                if k + 1 < size[2]:
                    kept = max(kept, <int>cell.powers[k + 1][j])
                if j + 1 < size[1]:
                    kept = max(kept, <int>cell.powers[k][j + 1])
                for i in range(size[0] - 1, kept - 1, -1):
                    if row[i] > threshold:
                        kept = i + 1
                        break
                    dropped += row[i]
                cell.powers[k][j] = kept
                if kept:
                    cell.rows[k] = max(cell.rows[k], j + 1)
                    cell.planes = max(cell.planes, k + 1)
        threshold *= 0.4


cdef Failure keep(Tree* tree, Cell* cell, const int* size, lanes* values,
                  const double* weight) noexcept nogil:
    """Store the polynomial by powers, highest first, in the order that `evaluate` reads them."""
    cdef int i, j, k, count = 0
    if is_line(tree):
        cell.planes, cell.rows[0], cell.powers[0][0] = 1, 1, N
    else:
        choose_terms(cell, size, weight)
    for k in range(size[2]):
        for j in range(size[1]):
            count += cell.powers[k][j]
            for i in range(cell.powers[k][j], size[0]):
                values[(k * size[1] + j) * size[0] + i] = splat(0)
    transform(&chebyshev_to_powers[0][0], size, values)
    tree.size += count * sizeof(lanes)
    if tree.size < MOST_BYTES:
        cell.coefficients = <lanes*>allocate(count * sizeof(lanes))
    if cell.coefficients == NULL:
        return OUT_OF_MEMORY
    count = 0
    for k in range(cell.planes - 1, -1, -1):
        for j in range(cell.rows[k] - 1, -1, -1):
            for i in range(cell.powers[k][j] - 1, -1, -1):
                cell.coefficients[count] = values[(k * size[1] + j) * size[0] + i]
                count += 1
    return NONE


cdef Failure fit(Tree* tree, Cell* cell) noexcept nogil:
    """Give the cell its polynomial, or set the axis along which it must be split."""
    cdef Grid grid
    cdef double allowed[3]
    cdef double weight[N * N * N]
    cdef int axis, k, n, count = 1
    cdef Failure failure = NONE
    for axis in range(3):
        grid.size[axis] = N if tree.width[axis] > 0 else 1
        count *= grid.size[axis]
    cdef lanes* values = <lanes*>allocate(count * sizeof(lanes))
    if values == NULL:
        return OUT_OF_MEMORY
    if sample(tree, cell, &grid, values, allowed):
        transform(&samples_to_chebyshev[0][0], grid.size, values)
        for n in range(count):
            weight[n] = 0
            for k in range(tree.wanted):
                weight[n] = larger(weight[n], magnitude(&values[n], k) / allowed[k])
        cell.axis = unresolved_axis(grid.size, weight)
        if cell.axis < 0:
            failure = keep(tree, cell, grid.size, values, weight)
    else:
        failure = TOO_FAR
    release(values)
    return failure


cdef Failure halve(Tree* tree, Cell* cell) noexcept nogil:
    cdef Cell* half
    cdef int side, axis = cell.axis
    if cell.scale[axis] * larger(cell.centre[axis], 1e-15) > 1e14:
        return NOT_SMOOTH
    for side in range(2):
        half = cell.halves[side] = <Cell*>calloc(1, sizeof(Cell))
        if half == NULL:
            return OUT_OF_MEMORY
        half.centre, half.scale = cell.centre, cell.scale
        half.scale[axis] *= 2
        half.centre[axis] += (2 * side - 1) / half.scale[axis]
        half.spans_a_bin = cell.spans_a_bin and cell.scale[axis] <= tree.bins[axis]
    tree.size += 2 * sizeof(Cell)
    return NONE


cdef void build(Tree* tree, Cell* cell) noexcept nogil:
    PyThread_acquire_lock(tree.lock, WAIT_LOCK)
    if cell.state == UNTOUCHED:
        cell.axis = surely_too_wide(tree, cell)
        if cell.axis < 0 and not tree.failure:
            tree.failure = fit(tree, cell)
        if cell.axis >= 0 and not tree.failure:
            tree.failure = halve(tree, cell)
        write_state(&cell.state, FAILED if tree.failure else LEAF if cell.axis < 0 else SPLIT)
    PyThread_release_lock(tree.lock)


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


cdef inline bint is_line(const Tree* tree) noexcept nogil:
    return tree.width[0] > 0 and tree.width[1] == 0 and tree.width[2] == 0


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


cdef inline lanes evaluate_line(const Cell* cell, double x) noexcept nogil:
    """Odd and even powers apart, which halves the chain of dependent operations."""
    cdef const lanes* c = cell.coefficients
    cdef lanes odd = c[0], even = c[1]
    cdef int i
    x = (x - cell.centre[0]) * cell.scale[0]
    for i in range(2, N, 2):
        odd = odd * (x * x) + c[i]
        even = even * (x * x) + c[i + 1]
    return odd * x + even


cdef dispatched interpolate(Tree* tree, int count, const double* rho, const double* up,
                            const double* down, lanes* out) noexcept nogil:
    cdef Cell* cell
    cdef double x, y, z
    cdef int n, entry
    cdef bint line = is_line(tree)
    for n in range(count):
        x = (rho[n] - tree.low[0]) * tree.inverse_width[0]
        entry = bin_of(x, tree.bins[0])
        if line:
            cell = find(tree, tree.entries + entry, x, 0, 0)
            out[n] = evaluate_line(cell, x) if cell != NULL else splat(NAN)
            continue
        y = (up[n] - tree.low[1]) * tree.inverse_width[1]
        z = (down[n] - tree.low[2]) * tree.inverse_width[2]
        entry += tree.bins[0] * (bin_of(y, tree.bins[1]) + tree.bins[1] * bin_of(z, tree.bins[2]))
        cell = find(tree, tree.entries + entry, x, y, z)
        out[n] = evaluate(cell, x, y, z) if cell != NULL else splat(NAN)


cdef void look_up(Tree* tree, int count, const double* rho, const double* up, const double* down,
                  lanes* out) noexcept nogil:
    """R times the three integrals, in each vector's first six lanes; NaN after a failure."""
    cdef int n
    if not tree.integrate_every_point:
        interpolate(tree, count, rho, up, down, out)
        return
    for n in range(count):
        out[n] = splat(0)
        if not integrate_point(&tree.integrals, rho[n], up[n], down[n], tree.rtol,
                               <double complex*>&out[n]):
            tree.failure = TOO_FAR
        out[n] = out[n] * hypot(rho[n], up[n] + down[n])


cdef void fell(Cell* cell) noexcept nogil:
    if cell != NULL:
        fell(cell.halves[0])
        fell(cell.halves[1])
        release(cell.coefficients)
        free(cell)


cdef class Table:
    """One family of integrals between the corners `low` and `high` of (ρ, height, depth)."""

    def __cinit__(self, double k0, double complex eps, Family family, bint observer_below,
                  bint source_below, double rtol, low, high, int wanted=3,
                  bint integrate_every_point=False):
        cdef Tree* tree = &self.tree
        cdef int axis, axes = 0
        tree.integrals = Integrals(k0, eps, family, observer_below, source_below)
        tree.rtol, tree.wanted, tree.integrate_every_point = rtol, wanted, integrate_every_point
        tree.root = <Cell*>calloc(1, sizeof(Cell))
        tree.entries = <Cell**>calloc(4096, sizeof(Cell*))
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

    def __dealloc__(self):
        fell(self.tree.root)
        free(self.tree.entries)
        if self.tree.lock != NULL:
            PyThread_free_lock(self.tree.lock)

    @property
    def failure(self):
        return Failure(self.tree.failure)

    def evaluate(self, const double[::1] rho, const double[::1] up, const double[::1] down,
                 double complex[:, ::1] out):
        """Fill out[point, 3] with the integrals."""
        cdef lanes found[64]
        cdef Py_ssize_t i, first = 0
        cdef int n, k, count
        cdef double factor
        cdef double* row
        with nogil:
            while first < rho.shape[0]:
                count = min(64, rho.shape[0] - first)
                look_up(&self.tree, count, &rho[first], &up[first], &down[first], found)
                for n in range(count):
                    i = first + n
                    factor = 1 / sqrt(rho[i] * rho[i] + (up[i] + down[i]) * (up[i] + down[i]))
                    row = <double*>&out[i, 0]
                    for k in range(6):
                        row[k] = lane(found[n], k) * factor
                first += count
