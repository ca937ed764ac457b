"""Sommerfeld integrals on a grid of points that share their paths, and at single points."""

from libc.math cimport exp, fabs, hypot, pow, sqrt
from libc.string cimport memset

from halfspace._kernels.green.bessel cimport Part, Wavenumbers, bessel
from halfspace._kernels.green.path cimport Panel, Path, Span, advance, begin
from halfspace._kernels.green.spectrum cimport (
    CROSS, CROSS_VERTICAL_SLOPES, MOST_ROUTES, Integrand, Route, amplitudes, is_odd,
)
from halfspace._kernels.simd cimport gauss
from halfspace._kernels.simd.lanes cimport (
    add, clanes, csplat, decay, dispatched, inverse, lane, larger, load, pair, plus_times,
    root, scaled, smaller, splat, times, total, transpose, vabs,
)

cdef enum:
    PANEL_NODES = 16
    # Vectors of nodes worked on together, so that everything stays in the first-level cache.
    BATCH = 12
    # About a million wavelengths.
    MOST_PANELS = 400000

# For each family's integrals, the powers of 1/length that they have beyond a potential's.
cdef int DERIVATIVES[10][3]
DERIVATIVES = [
    [0, 0, 0], [2, 2, 2], [1, 1, 1], [-1, -1, -1], [1, 1, 1], [0, 0, 0],
    [0, 2, 2], [2, 3, 3], [1, 1, 1], [2, 1, 2],
]

cdef struct Batch:
    int count
    Part part
    Wavenumbers nodes[BATCH]
    clanes mu[BATCH][2]
    clanes amplitude[BATCH][3 * MOST_ROUTES]


cdef inline void add_panel(const Integrals* integrals, const Panel* panel,
                           Batch* batch) noexcept nogil:
    cdef int first, n, i
    cdef clanes at, weight, step = csplat(panel.step)
    for first in range(0, 16, 8):
        n = batch.count
        at = add(csplat(panel.start), scaled(step, load(gauss.nodes(PANEL_NODES) + first)))
        weight = times(at, scaled(step, load(gauss.weights(PANEL_NODES) + first)))
        batch.nodes[n].value = at
        batch.nodes[n].inverse = inverse(at)
        batch.nodes[n].inverse_root = root(batch.nodes[n].inverse)
        amplitudes(integrals, &batch.nodes[n].value, batch.mu[n], batch.amplitude[n])
        for i in range(3 * integrals.routes):
            batch.amplitude[n][i] = times(batch.amplitude[n][i], weight)
        batch.count += 1
    batch.part = panel.part


cdef inline void decays(const Route* route, int axis, double at, const Batch* batch,
                        clanes* out) noexcept nogil:
    """exp(−μ × travel) at each of the batch's nodes."""
    cdef double travel = route.offset[axis] + route.slope[axis] * at
    cdef int n
    for n in range(batch.count):
        out[n] = decay(batch.mu[n][axis], splat(travel)) if travel > 0 else csplat(1)


cdef inline void sum_batch(const Integrals* integrals, const Grid* grid, int first, int last,
                           const Batch* batch, lanes* values, double* bulk) noexcept nogil:
    """Add the batch's nodes to the integrals at ρ[first:last] and all heights."""
    cdef clanes radial[MOST_SAMPLES][BATCH]
    cdef clanes first_decay[MOST_ROUTES][MOST_SAMPLES][BATCH]
    cdef clanes second_decay[MOST_ROUTES][BATCH]
    cdef clanes terms[BATCH][3]
    cdef clanes sums[4]
    cdef lanes rows[8]
    cdef clanes both
    cdef int i, j, k, n, r
    cdef bint has_third = not CROSS <= integrals.family <= CROSS_VERTICAL_SLOPES
    for r in range(first, last):
        bessel(is_odd(integrals.family), batch.part, batch.nodes, batch.count, grid.at[0][r],
               radial[r])
    for r in range(integrals.routes):
        for i in range(grid.size[1]):
            decays(&integrals.route[r], 0, grid.at[1][i], batch, first_decay[r][i])
    for j in range(grid.size[2]):
        for r in range(integrals.routes):
            decays(&integrals.route[r], 1, grid.at[2][j], batch, second_decay[r])
        for i in range(grid.size[1]):
            for n in range(batch.count):
                both = times(first_decay[0][i][n], second_decay[0][n])
                for k in range(3):
                    terms[n][k] = times(both, batch.amplitude[n][k])
                for r in range(1, integrals.routes):
                    both = times(first_decay[r][i][n], second_decay[r][n])
                    for k in range(3):
                        terms[n][k] = plus_times(terms[n][k], both, batch.amplitude[n][3 * r + k])
            if i == 0 and j == 0:
                for n in range(batch.count):
                    for k in range(3):
                        both = times(terms[n][k], radial[first][n])
                        bulk[k] += total(vabs(both.re) + vabs(both.im))
            for r in range(first, last):
                for k in range(4):
                    sums[k] = pair(splat(0), splat(0))
                for n in range(batch.count):
                    for k in range(2):
                        sums[k] = plus_times(sums[k], terms[n][k], radial[r][n])
                    if has_third:
                        sums[2] = plus_times(sums[2], terms[n][2], radial[r][n])
                # Transposing sums the lanes of all six at once.
                transpose(<lanes*>sums, rows)
                n = (j * grid.size[1] + i) * grid.size[0] + r
                values[n] = values[n] + (((rows[0] + rows[1]) + (rows[2] + rows[3]))
                                         + ((rows[4] + rows[5]) + (rows[6] + rows[7])))


cdef dispatched walk(const Integrals* integrals, const Grid* grid, int first, int last, Path* path,
                     lanes* values, double* bulk, int* panels) noexcept nogil:
    cdef Batch batch
    cdef Panel panel
    cdef bint more = True
    batch.count = 0
    while more:
        more = advance(path, &panel) and panels[0] < MOST_PANELS
        if batch.count and (not more or batch.count == BATCH or panel.part != batch.part):
            sum_batch(integrals, grid, first, last, &batch, values, bulk)
            batch.count = 0
        if more:
            add_panel(integrals, &panel, &batch)
            panels[0] += 1


cdef double cancelled(const Integrals* integrals, int k, double distance,
                      double least_decay) noexcept nogil:
    """In layers an integrand may be nothing but the rounding of routes, or of g and h, that cancel.

    This is that rounding times the distance, from the size of such an integral in free space.
    """
    return 5e-14 * exp(-least_decay) * pow(
        integrals.k0 + 1 / distance, DERIVATIVES[<int>integrals.family][k])


cdef bint integrate_grid(const Integrals* integrals, const Grid* grid, double fineness,
                         lanes* values, double* noise) noexcept nogil:
    """Fill values[second travel, first travel, ρ], with three complex numbers in each vector.

    `noise` gets each integral's rounding error times its distance. False means too long a path.
    """
    cdef Path path
    cdef double bulk[3]
    cdef double reach
    cdef int k, panels, last, first = 0
    memset(values, 0, grid.size[0] * grid.size[1] * grid.size[2] * sizeof(lanes))
    memset(noise, 0, 3 * sizeof(double))
    path.integrals = integrals
    path.fineness = fineness
    path.up = Span(grid.at[1][0], grid.at[1][grid.size[1] - 1])
    path.down = Span(grid.at[2][0], grid.at[2][grid.size[2] - 1])
    while first < grid.size[0]:
        # A path is cheap for distances within a factor of three.
        reach = 3 * larger(grid.at[0][first], 0.15 * (path.up.low + path.down.low))
        last = first + 1
        while last < grid.size[0] and grid.at[0][last] <= reach:
            last += 1
        path.rho = Span(grid.at[0][first], grid.at[0][last - 1])
        begin(&path)
        memset(bulk, 0, sizeof(bulk))
        panels = 0
        walk(integrals, grid, first, last, &path, values, bulk, &panels)
        if panels >= MOST_PANELS:
            return False
        reach = hypot(path.rho.high, path.up.high + path.down.high)
        for k in range(3):
            noise[k] = larger(noise[k], 1e-15 * (4 + sqrt(panels)) * bulk[k] * reach)
            if integrals.layers:
                noise[k] = larger(noise[k], cancelled(integrals, k, reach, path.least_decay))
        first = last
    return True


cdef bint integrate_point(const Integrals* integrals, double rho, double up, double down,
                          double rtol, double complex* out) noexcept nogil:
    """Refine until two different paths agree to rtol, or to rounding where terms cancel.

    An rtol under 1e-10 forgives that much less of the rounding, and so can fail.
    """
    cdef Grid grid
    cdef lanes coarse, fine
    cdef double noise[3]
    cdef double fineness = 1.2, distance = hypot(rho, up + down), allowed
    cdef bint agreed = False
    cdef int k
    grid.size[0] = grid.size[1] = grid.size[2] = 1
    grid.at[0][0], grid.at[1][0], grid.at[2][0] = rho, up, down
    if not (distance > 0 and integrate_grid(integrals, &grid, fineness, &fine, noise)):
        return False
    while not agreed and fineness > 0.3:
        coarse = fine
        fineness *= 0.7
        if not integrate_grid(integrals, &grid, fineness, &fine, noise):
            return False
        agreed = True
        for k in range(3):
            out[k] = lane(fine, 2 * k) + 1j * lane(fine, 2 * k + 1)
            allowed = (rtol * hypot(out[k].real, out[k].imag) + 1e-100
                       + smaller(1, 1e10 * rtol) * noise[k] / distance)
            agreed &= (fabs(lane(coarse, 2 * k) - out[k].real)
                       + fabs(lane(coarse, 2 * k + 1) - out[k].imag)) <= allowed
    return agreed


def integrate(Integrand integrand, double rtol, const double[:] rho, const double[:] up,
              const double[:] down, double complex[:, ::1] out):
    """Fill out[point, 3]. Return the first point that failed, or −1."""
    cdef Py_ssize_t i, failed = -1
    with nogil:
        for i in range(rho.shape[0]):
            if not integrate_point(&integrand.integrals, rho[i], up[i], down[i], rtol, &out[i, 0]):
                failed = i
                break
    return failed
