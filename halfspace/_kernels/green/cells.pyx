"""Building a table's cells: halve each box until a Chebyshev polynomial fits it."""

from cpython.pythread cimport WAIT_LOCK, PyThread_acquire_lock, PyThread_release_lock
from libc.math cimport INFINITY, M_PI, acos, cos, fabs, hypot, log, pow, sqrt
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from halfspace._kernels.simd.lanes cimport allocate, dispatched, larger, release, smaller, splat
from halfspace._kernels.green.sommerfeld cimport Grid, integrate_grid

cdef extern from "simd.h" nogil:
    void write_state "hs_write_shared"(int* p, int value)

cdef extern from "<complex.h>" nogil:
    double complex cexp(double complex z)
    double complex csqrt(double complex z)

cdef enum:
    N = 12  # MOST_SAMPLES

# The refractive index of water.
cdef double DENSEST = 9
cdef size_t MOST_BYTES = 2 << 30
cdef double chebyshev_node[N]
cdef double samples_to_chebyshev[N][N]
cdef double chebyshev_to_powers[N][N]
cdef double whole_to_half[2][N][N]


cdef void tabulate_transforms() noexcept:
    cdef int m, n, i, side
    cdef double angle
    for i in range(N):
        angle = M_PI * (N - 0.5 - i) / N
        chebyshev_node[i] = cos(angle)
        for n in range(N):
            samples_to_chebyshev[n][i] = cos(n * angle) * (2.0 if n else 1.0) / N
    for side in range(2):
        for i in range(N):
            angle = acos(side - 0.5 + 0.5 * chebyshev_node[i])
            for n in range(N):
                for m in range(n + 1):
                    whole_to_half[side][m][n] += samples_to_chebyshev[m][i] * cos(n * angle)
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


cdef double weight_of(const Tree* tree, const lanes* term, const double* allowed) noexcept nogil:
    """A term's size as a share of the error allowed, in whichever integral that is greatest."""
    cdef const double* z = <const double*>term
    cdef double real, weight = 0
    cdef int k
    for k in range(tree.wanted):
        real = z[2 * k] * allowed[6 + k]
        weight = larger(weight, sqrt(real * real + z[2 * k + 1] * z[2 * k + 1]) / allowed[k])
    return weight


cdef lanes* new_coefficients(Tree* tree, int count) noexcept nogil:
    tree.size += count * sizeof(lanes)
    return <lanes*>allocate(count * sizeof(lanes)) if tree.size < MOST_BYTES else NULL


cdef int surely_too_wide(const Tree* tree, const Cell* cell) noexcept nogil:
    """The axis along which the waves or the singularity at R = 0 rule a fit out, or −1."""
    cdef double low[3]
    cdef double rate[3]
    cdef double excess, worst = 1, k0 = tree.integrals.k0
    cdef double complex k1 = k0 * csqrt(tree.integrals.eps[0])
    cdef double complex k2 = k0 * csqrt(tree.integrals.eps[1])
    cdef double complex evanescence = k0 * csqrt(tree.integrals.eps[1] - 1)
    cdef int axis, widest = -1
    for axis in range(3):
        low[axis] = tree.low[axis] + tree.width[axis] * (cell.centre[axis] - 1 / cell.scale[axis])
    cdef double distance = hypot(low[0], low[1] + low[2])
    # ρU and ρV in the surface are smooth right down to ρ = 0.
    cdef bint smooth = tree.wanted < 3 and tree.width[1] + tree.width[2] + low[1] + low[2] == 0
    rate[0] = rate[1] = k0
    rate[2] = hypot(k2.real, k2.imag)
    if tree.integrals.layers:
        rate[1] = hypot(k1.real, k1.imag)
    elif evanescence.real * low[1] - k2.imag * low[0] < -0.5 * log(tree.rtol):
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


cdef void add_waves(const Tree* tree, double rho, double height, double depth,
                    double* value) noexcept nogil:
    """Turn R′U and R′V into R K_h and R K_q."""
    cdef double complex own = tree.integrals.eps[1] if depth > 0 else 1
    cdef double complex rate = -1j * tree.integrals.k0 * csqrt(own)
    cdef double direct = hypot(rho, tree.rise), image = hypot(rho, height + depth)
    cdef double complex d = cexp(rate * direct) - cexp(rate * image) * (direct / image)
    cdef double complex term
    cdef int k
    for k in range(2):
        term = d / own if k else d
        value[2 * k] = value[2 * k] * (direct / image) + term.real
        value[2 * k + 1] = value[2 * k + 1] * (direct / image) + term.imag


cdef bint sample(const Tree* tree, const Cell* cell, Grid* grid, lanes* values,
                 double* allowed) noexcept nogil:
    """R times the integrals at the cell's nodes, and the error that each may have.

    allowed[0:3] forgive the samples' rounding. allowed[3:6] are for steps that add none.
    Six places on from each is the share of it that a real part's error counts for.
    """
    cdef double noise[3]
    cdef double least, most, lossy, phase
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
                if tree.with_waves:
                    add_waves(tree, grid.at[0][i], grid.at[1][j], grid.at[2][k],
                              <double*>&values[n])
                n += 1
    phase = DENSEST * tree.integrals.k0 * hypot(grid.at[0][N - 1], grid.at[1][0] + grid.at[2][0])
    for k in range(3):
        if tree.with_waves:
            noise[k] += 1e-15 * (1 + tree.integrals.k0 * grid.at[0][N - 1])
        least, most, lossy = INFINITY, 0, INFINITY
        for i in range(n):
            least = smaller(least, magnitude(&values[i], k))
            most = larger(most, magnitude(&values[i], k))
            lossy = smaller(lossy, fabs((<double*>&values[i])[2 * k + 1]))
        # An imaginary part beyond the phase's is loss, which hides the radiation.
        lossy = larger(lossy / (most + 1e-300) - phase, tree.strictness)
        allowed[6 + k] = allowed[9 + k] = lossy
        allowed[3 + k] = (tree.rtol * (lossy / tree.strictness) * larger(least, 0.01 * most)
                          + 0.1 * noise[k] + 1e-100)
        allowed[k] = allowed[3 + k] + 8 * noise[k]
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
    choose_terms(cell, size, weight)
    for k in range(size[2]):
        for j in range(size[1]):
            count += cell.powers[k][j]
            for i in range(cell.powers[k][j], size[0]):
                values[(k * size[1] + j) * size[0] + i] = splat(0)
    transform(&chebyshev_to_powers[0][0], size, values)
    cell.coefficients = new_coefficients(tree, count)
    if cell.coefficients == NULL:
        return OUT_OF_MEMORY
    count = 0
    for k in range(cell.planes - 1, -1, -1):
        for j in range(cell.rows[k] - 1, -1, -1):
            for i in range(cell.powers[k][j] - 1, -1, -1):
                cell.coefficients[count] = values[(k * size[1] + j) * size[0] + i]
                count += 1
    return NONE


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


cdef Failure keep_quintics(Tree* tree, Cell* cell, const lanes* chebyshev,
                           const double* allowed) noexcept nogil:
    """Halve a line's cell until six terms will do, and store them by rising powers."""
    cdef lanes values[N]
    cdef double excess = 0
    cdef int i, n, side, width = 4 if tree.is_paired else 8
    cdef Failure failure = NONE
    cdef int size[3]
    size[0], size[1], size[2] = N, 1, 1
    for n in range(6, N):
        excess += weight_of(tree, &chebyshev[n], allowed)
    if excess <= 0.5:
        cell.coefficients = new_coefficients(tree, 6 * width // 8)
        if cell.coefficients == NULL:
            return OUT_OF_MEMORY
        for i in range(6):
            values[i] = splat(0)
            for n in range(6):
                values[i] = values[i] + chebyshev_to_powers[i][n] * chebyshev[n]
            memcpy(<double*>cell.coefficients + i * width, &values[i], width * sizeof(double))
        cell.axis = -1
        return NONE
    cell.axis = 0
    failure = halve(tree, cell)
    for side in range(2):
        if failure:
            break
        memcpy(values, chebyshev, sizeof(values))
        transform(&whole_to_half[side][0][0], size, values)
        failure = keep_quintics(tree, cell.halves[side], values, allowed)
        cell.halves[side].state = LEAF if cell.halves[side].axis < 0 else SPLIT
    return failure


cdef dispatched halve_plane(const lanes* whole, int stride, int side, lanes* half) noexcept nogil:
    """The Chebyshev terms on one half of a cell, cut across the axis that has this stride."""
    cdef lanes result
    cdef int line, m, n, other = N // stride
    for line in range(N):
        for m in range(N):
            result = splat(0)
            for n in range(m, N):
                result = result + whole_to_half[side][m][n] * whole[line * other + n * stride]
            half[line * other + m * stride] = result


cdef dispatched store_plane(const lanes* chebyshev, lanes* out) noexcept nogil:
    """By falling powers of the second variable, and within those of ρ."""
    cdef int i, j, m, n
    for j in range(5, -1, -1):
        for i in range(5 - j, -1, -1):
            for n in range(j, 6):
                for m in range(i, 6 - n):
                    out[0] = out[0] + (chebyshev_to_powers[i][m] * chebyshev_to_powers[j][n]
                                       * chebyshev[n * N + m])
            out += 1


cdef Failure keep_plane(Tree* tree, Cell* cell, const lanes* chebyshev,
                        const double* allowed) noexcept nogil:
    """Halve a plane's cell until degree five will do, which is several times quicker to sum."""
    cdef lanes values[N * N]
    cdef double weight, excess = 0, leaning = 0
    cdef int i, j, side
    for j in range(N):
        for i in range(max(6 - j, 0), N):
            weight = weight_of(tree, &chebyshev[j * N + i], allowed)
            excess += weight
            leaning += weight * (i - j)
    if excess <= 0.7:
        cell.axis, cell.coefficients = -1, new_coefficients(tree, PLANE_TERMS)
        if cell.coefficients == NULL:
            return OUT_OF_MEMORY
        store_plane(chebyshev, cell.coefficients)
        return NONE
    cell.axis = 0 if leaning >= 0 else tree.plane_axis
    cdef Failure failure = halve(tree, cell)
    for side in range(2):
        if failure:
            break
        halve_plane(chebyshev, N if cell.axis else 1, side, values)
        failure = keep_plane(tree, cell.halves[side], values, allowed)
        cell.halves[side].state = LEAF if cell.halves[side].axis < 0 else SPLIT
    return failure


cdef Failure fit(Tree* tree, Cell* cell) noexcept nogil:
    """Give the cell its polynomial, or set the axis along which it must be split."""
    cdef Grid grid
    cdef double allowed[12]
    cdef double weight[N * N * N]
    cdef int axis, n, count = 1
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
            weight[n] = weight_of(tree, &values[n], allowed)
        cell.axis = unresolved_axis(grid.size, weight)
        if cell.axis < 0 and tree.is_line:
            failure = keep_quintics(tree, cell, values, allowed + 3)
        elif cell.axis < 0 and tree.plane_axis:
            failure = keep_plane(tree, cell, values, allowed + 3)
        elif cell.axis < 0:
            failure = keep(tree, cell, grid.size, values, weight)
    else:
        failure = TOO_FAR
    release(values)
    return failure


cdef void build(Tree* tree, Cell* cell) noexcept nogil:
    PyThread_acquire_lock(tree.lock, WAIT_LOCK)
    if cell.state == UNTOUCHED:
        cell.axis = surely_too_wide(tree, cell)
        if cell.axis < 0 and not tree.failure:
            tree.failure = fit(tree, cell)
        if cell.axis >= 0 and cell.halves[0] == NULL and not tree.failure:
            tree.failure = halve(tree, cell)
        write_state(&cell.state, FAILED if tree.failure else LEAF if cell.axis < 0 else SPLIT)
    PyThread_release_lock(tree.lock)


cdef void fell(Cell* cell) noexcept nogil:
    if cell != NULL:
        fell(cell.halves[0])
        fell(cell.halves[1])
        release(cell.coefficients)
        free(cell)
