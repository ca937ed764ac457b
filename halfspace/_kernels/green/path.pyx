"""The deformed λ-path, cut into panels on which a 16-point Gauss rule is exact to rounding.

It rises from the origin into the first quadrant and runs parallel to the real axis, over the
branch points and the poles. Past them J splits into its Hankel halves, each of which leaves along
a ray on which it decays, so the tail needs no extrapolation.
"""

from libc.math cimport INFINITY, M_SQRT1_2, copysign, fabs, sqrt

from halfspace._kernels.green.bessel cimport DOWNWARD, LARGE_ARGUMENT, UPWARD, WHOLE
from halfspace._kernels.green.spectrum cimport Integrand
from halfspace._kernels.simd.lanes cimport larger, smaller

# An integrand is dropped once it has fallen by exp(−NEGLIGIBLE).
cdef double NEGLIGIBLE = 44
# The radians of phase that one panel holds.
cdef double PHASE = 16
# Singularities stay outside the ellipse round a panel whose long axis is this many panels.
cdef double CLEARANCE = 1.6


cdef inline double size(double complex z) noexcept nogil:
    return sqrt(z.real * z.real + z.imag * z.imag)


cdef inline double complex principal_root(double complex z) noexcept nogil:
    cdef double large = sqrt(0.5 * (size(z) + fabs(z.real)))
    if large == 0:
        return 0
    if z.real >= 0:
        return large + 1j * (0.5 * z.imag / large)
    return 0.5 * fabs(z.imag) / large + 1j * copysign(large, z.imag)


cdef inline double fallen_by(const Path* path, double complex at, double complex mu1,
                             double complex mu2) noexcept nogil:
    """The nepers that the shortest route has lost at λ, beyond what it loses at λ = 0."""
    cdef const Integrals* integrals = path.integrals
    cdef double fallen = mu1.real * (path.up.low - integrals.between) + mu2.real * path.down.low
    cdef int n
    for n in range(min(integrals.observer, integrals.source) + 1,
                   max(integrals.observer, integrals.source)):
        fallen += (integrals.heights[n - 1] - integrals.heights[n]) * principal_root(
            at * at - integrals.k0 * integrals.k0 * integrals.permittivities[n]).real
    return fallen - path.least_decay


cdef inline bint is_out_of_reach(const Path* path, double complex k) noexcept nogil:
    """A good conductor's cut lies deeper than the downward ray reaches."""
    return -k.imag * path.rho.low >= NEGLIGIBLE + 8


cdef double thinnest(const double* heights, int count) noexcept nogil:
    """The least distance from z = 0 to another face."""
    cdef double least = INFINITY
    cdef int n
    for n in range(count):
        if heights[n] != 0:
            least = smaller(least, fabs(heights[n]))
    return least


cdef void survey_layers(Path* path) noexcept nogil:
    """No pole is sought: it is enough that guided waves are slower than no layer's own."""
    cdef const Integrals* integrals = path.integrals
    cdef bint is_part = integrals.whole_layers > 0
    cdef const double complex* eps = (
        integrals.whole_permittivities if is_part else integrals.permittivities)
    cdef const double* heights = integrals.whole_heights if is_part else integrals.heights
    cdef double complex k
    cdef int n, last = (integrals.whole_layers if is_part else integrals.layers) - 1
    cdef double slowing, depth = heights[0] - heights[last - 1]
    path.last_guided = integrals.k0
    for n in range(last + 1):
        k = integrals.k0 * principal_root(eps[n])
        if -eps[n].imag < eps[n].real:
            path.last_guided = larger(path.last_guided, k.real)
        # A slow wave along a conductor has died by 40/ρ, if the conductor's own has.
        path.last_branch = larger(
            path.last_branch, 40 / path.rho.low if is_out_of_reach(path, k) else size(k))
    if integrals.depth != 0:
        # A sheet's inductance slows the waves that it binds.
        slowing = sqrt(1 + size(integrals.depth) / thinnest(heights, last)
                       + (2 * size(integrals.depth) * path.last_branch) ** 2)
        path.last_guided *= slowing
        path.last_branch *= slowing
    # Between two conductors, a mode near its cut-off has a pole near λ = 0.
    path.first_step = path.height * (1e-6 if eps[0] == 0 and eps[last] == 0 else 1)
    path.first_step /= 1 + path.height * depth


cdef void begin(Path* path) noexcept nogil:
    cdef double rho = path.rho.high, fork = INFINITY, k0 = path.integrals.k0
    cdef double complex eps = path.integrals.eps[1]
    path.k1, path.k2 = k0 * principal_root(path.integrals.eps[0]), k0 * principal_root(eps)
    path.pole = k0 * principal_root(eps / (1 + eps))
    # J grows as exp(height × ρ), which costs digits.
    path.height = smaller(k0, 1.5 / rho) if rho > 0 else k0
    path.height *= 0.5 + 0.5 * path.fineness
    path.last_branch = k0
    if path.integrals.layers:
        survey_layers(path)
    elif not is_out_of_reach(path, path.k2):
        path.last_branch = larger(k0, path.k2.real)
    if path.rho.low > 0 and rho > 0.5 * (path.up.low + path.down.low):
        fork = larger(LARGE_ARGUMENT / path.rho.low, path.last_branch + 4 / rho)
    path.fork.real = fork
    path.fork.imag = path.height
    path.least_decay = 0
    path.least_decay = fallen_by(path, 0, 1j * path.k1, 1j * path.k2)
    path.position = 0
    path.direction = M_SQRT1_2 + 1j * M_SQRT1_2
    path.leg = RISE


cdef inline double room_before(const Path* path, double complex singularity) noexcept nogil:
    cdef double complex offset = singularity - path.position
    cdef double ahead = offset.real * path.direction.real + offset.imag * path.direction.imag
    return 2 * (CLEARANCE * size(offset) - ahead) / (CLEARANCE * CLEARANCE - 1)


cdef inline double room_in_layers(const Path* path) noexcept nogil:
    """Poles may be anywhere under the path: on the axis, or once loss sets in, in a sector."""
    cdef double complex at = path.position
    if path.leg == RISE:
        return larger(1.2 * at.imag, path.first_step)
    if path.leg == RUN:
        return room_before(path, at.real - 0.3j * larger(at.real - path.last_guided, 0))
    return room_before(path, path.last_branch + 1j * smaller(at.imag, 0))


cdef inline double alive(double distance, double decay_rate) noexcept nogil:
    """The greatest distance whose term still counts, and so still has to be resolved."""
    return distance if distance * decay_rate <= NEGLIGIBLE else NEGLIGIBLE / decay_rate


cdef void turn_onto_ray(Path* path, Leg leg) noexcept nogil:
    cdef double across = path.rho.low
    cdef double along = smaller(path.up.low + path.down.low, 1.5 * across)
    path.leg = leg
    path.position = path.fork
    path.direction = along + 1j * (across if leg == RAY_UP else -across)
    path.direction = path.direction * (1 / size(path.direction))


cdef bint advance(Path* path, Panel* panel) noexcept nogil:
    """Give the next panel, or return False at the path's end."""
    cdef double complex at = path.position
    cdef double complex mu1 = principal_root((at - path.k1) * (at + path.k1))
    cdef double complex mu2 = principal_root((at - path.k2) * (at + path.k2))
    cdef bint on_ray = path.leg >= RAY_UP
    cdef double off_axis = fabs(at.imag) if on_ray else 0
    cdef double fallen = fallen_by(path, at, mu1, mu2)
    if on_ray:
        fallen = larger(fallen, -8) + (off_axis - 2 * path.height) * path.rho.low
    if fallen > NEGLIGIBLE:
        if path.leg != RAY_UP:
            return False
        turn_onto_ray(path, RAY_DOWN)
        return advance(path, panel)

    cdef double step = path.fineness * smaller(
        smaller(room_before(path, path.k1), room_before(path, path.k2)),
        room_in_layers(path) if path.integrals.layers else room_before(path, path.pole))
    # The rate dμ/dλ = λ/μ can double within a panel that nears a branch point.
    cdef double far_end = size(at) + smaller(step, size(at) + path.height)
    cdef double rate = (
        alive(path.rho.high, off_axis)
        + alive(path.up.high, mu1.real + path.k1.imag)
        * smaller(far_end, 1.5 * size(at) + path.height) / size(mu1)
        + alive(path.down.high, mu2.real + path.k2.imag) * far_end / size(mu2))
    step = smaller(step, path.fineness * (PHASE + 0.7 * larger(fallen, 0)) / rate)
    if not on_ray and path.rho.high > 0:
        step = smaller(step, PHASE / path.rho.high)

    panel.start = at
    panel.part = WHOLE if not on_ray else UPWARD if path.leg == RAY_UP else DOWNWARD
    panel.step = step * path.direction
    path.position = at + panel.step
    if path.leg == RISE and path.position.imag >= path.height:
        path.position = path.height + 1j * path.height
        panel.step = path.position - at
        path.direction = 1
        path.leg = RUN
    elif path.leg == RUN and path.position.real >= path.fork.real:
        panel.step = path.fork - at
        turn_onto_ray(path, RAY_UP)
    return True


def panels(Integrand integrand, double rho, double up, double down):
    """One point's path as (start, step, part) tuples: part 0 takes J, and 1 or 2 that Hankel."""
    cdef Path path
    cdef Panel panel
    path.integrals, path.fineness = &integrand.integrals, 1
    path.rho, path.up, path.down = Span(rho, rho), Span(up, up), Span(down, down)
    begin(&path)
    found = []
    while advance(&path, &panel):
        found.append((panel.start, panel.step, <int>panel.part))
    return found
