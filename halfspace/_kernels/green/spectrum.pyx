"""The integrands of the Sommerfeld integrals, but for their Bessel function and their decay.

The formulas are those of docs/theory.md, with μ² = λ² − k₀²ε and Re μ ≥ 0.
"""

import numpy as np

from libc.string cimport memset

from halfspace._kernels.simd.lanes cimport (
    LANES, add, csplat, decay, dispatched, inverse, lane, lanes, load, pair, plus_times, root,
    scaled, splat, subtract, times,
)

cdef extern from "<complex.h>" nogil:
    double complex cexp(double complex z)

# The transforms of K_h, K_q, K_z, C(z, z′) and C(z′, z) on one route, and what ∂z and ∂z′ are.
cdef struct Spectra:
    clanes horizontal, charge, vertical, cross, back, dz, dz_source

# Something of the transverse electric wave, g, and of the transverse magnetic one, h.
cdef struct Both:
    clanes g, h


cdef inline void of_family(const Integrals* integrals, clanes square, const Spectra* k,
                           clanes third, clanes* out) noexcept nogil:
    """What multiplies the decay, J and λ dλ in each of the family's integrals. `square` is λ².

    With C′ = C(z′, z), and `third` as W in a half-space and K_z in layers:

    POTENTIALS       K_h, K_q, third; RADIAL_SLOPES are ρ⁻¹∂ρ of these, and VERTICAL_SLOPES ∂z
    CROSS            C, C′, nothing; and their slopes likewise
    ELECTRIC_EVEN    K_h,  −∇ₕ²K_q,  k₀²K_z − ∂z∂z′K_q + k₀²(∂zC′ + ∂z′C)
    ELECTRIC_ODD     ρ⁻¹∂ρ of K_q,  k₀²C′ − ∂z′K_q,  ∂zK_q − k₀²C
    MAGNETIC_EVEN    ∂zK_h,  −∇ₕ²C,  nothing
    MAGNETIC_ODD     ρ⁻¹∂ρ of K_h,  C,  K_z + ∂z′C
    """
    cdef Family family = integrals.family
    cdef lanes k0_squared = splat(integrals.k0 * integrals.k0)
    cdef int i
    out[0] = k.horizontal
    out[1] = k.charge
    out[2] = third
    if CROSS <= family <= CROSS_VERTICAL_SLOPES:
        out[0] = k.cross
        out[1] = k.back
        out[2] = csplat(0)
    if family == VERTICAL_SLOPES or family == CROSS_VERTICAL_SLOPES:
        for i in range(3):
            out[i] = times(k.dz, out[i])
    elif family == ELECTRIC_EVEN:
        out[1] = times(square, k.charge)
        out[2] = subtract(
            scaled(plus_times(plus_times(k.vertical, k.dz, k.back), k.dz_source, k.cross),
                   k0_squared),
            times(times(k.dz, k.dz_source), k.charge))
    elif family == ELECTRIC_ODD:
        out[0] = k.charge
        out[1] = subtract(scaled(k.back, k0_squared), times(k.dz_source, k.charge))
        out[2] = subtract(times(k.dz, k.charge), scaled(k.cross, k0_squared))
    elif family == MAGNETIC_EVEN:
        out[0] = times(k.dz, k.horizontal)
        out[1] = times(square, k.cross)
        out[2] = csplat(0)
    elif family == MAGNETIC_ODD:
        out[1] = k.cross
        out[2] = plus_times(k.vertical, k.dz_source, k.cross)
    if is_odd(family):
        for i in range(3):
            out[i] = times(scaled(square, splat(-1)), out[i])


cdef inline void half_space(const Integrals* integrals, clanes square, const clanes* mu,
                            clanes* out) noexcept nogil:
    """U = 2/(μ₁ + μ₂), V = 2/(εμ₁ + μ₂) and W = UV/2 (paper eqs. 2 and 3)."""
    cdef double complex eps = integrals.eps[1]
    cdef const double* rise = &integrals.route[0].rise[0]
    cdef Spectra k
    k.horizontal = scaled(inverse(add(mu[0], mu[1])), splat(2))
    k.charge = scaled(inverse(plus_times(mu[1], csplat(eps), mu[0])), splat(2))
    cdef clanes w = scaled(times(k.horizontal, k.charge), splat(0.5))
    k.vertical = subtract(times(csplat(1 + eps), k.charge), k.horizontal)
    k.cross = k.back = times(csplat(1 - eps), w)
    k.dz = scaled(mu[rise[0] < 0], splat(-rise[0]))
    k.dz_source = scaled(mu[rise[1] < 0], splat(-rise[1]))
    of_family(integrals, square, &k, w, out)


cdef inline Both both_of(clanes g, clanes h) noexcept nogil:
    cdef Both both
    both.g = g
    both.h = h
    return both


cdef inline clanes plus_one(clanes z) noexcept nogil:
    return pair(z.re + 1.0, z.im)


cdef inline clanes over(clanes a, clanes b) noexcept nogil:
    return times(a, inverse(b))


cdef inline Both fresnel(double k0, const double complex* eps, const clanes* mu, int n, int m,
                         Both beyond) noexcept nogil:
    """R = (r + B)/(1 + rB) in layer n off its neighbour m, in which B comes back.

    Fresnel's r is (μ − μ′)/(μ + μ′) for g, and the same with μ/ε for h.
    """
    cdef double complex own = eps[n], other = eps[m]
    if other == 0:
        return both_of(csplat(-1), csplat(1))
    cdef clanes both = add(mu[n], mu[m])
    cdef clanes g = over(csplat(k0 * k0 * (other - own)), times(both, both))
    cdef clanes a = times(mu[n], csplat(other)), b = times(mu[m], csplat(own))
    cdef clanes h = over(subtract(a, b), add(a, b))
    return both_of(over(add(g, beyond.g), plus_one(times(g, beyond.g))),
                   over(add(h, beyond.h), plus_one(times(h, beyond.h))))


cdef inline clanes minus(clanes z) noexcept nogil:
    return pair(1.0 - z.re, -z.im)


cdef inline bint is_sheet(const Integrals* integrals, int n, int m) noexcept nogil:
    return (integrals.depth != 0 and integrals.whole_layers == 0
            and min(n, m) == integrals.sheet_at)


cdef inline Both through_sheet(const Integrals* integrals, const clanes* mu, int n, int m,
                               Both beyond) noexcept nogil:
    """What passes from layer n into m. It is 1 + R for g, and for h it is 1 − R that goes on."""
    cdef clanes own = over(mu[n], csplat(integrals.permittivities[n]))
    cdef clanes other = times(over(mu[m], csplat(integrals.permittivities[m])), minus(beyond.h))
    cdef clanes g = plus_times(times(mu[m], minus(beyond.g)), plus_one(beyond.g),
                               add(mu[n], csplat(1 / integrals.depth)))
    cdef clanes h = plus_times(plus_one(beyond.h), other,
                               csplat(-1 / (integrals.k0 * integrals.k0 * integrals.depth)))
    return both_of(over(scaled(mu[n], splat(2)), g),
                   over(scaled(own, splat(2)), plus_times(other, own, h)))


cdef inline Both reflection(const Integrals* integrals, const clanes* mu, int n, int m,
                            Both beyond) noexcept nogil:
    cdef const double complex* eps = integrals.permittivities
    if not is_sheet(integrals, n, m):
        return fresnel(integrals.k0, eps, mu, n, m, beyond)
    cdef Both passed = through_sheet(integrals, mu, n, m, beyond)
    cdef clanes ratio = times(over(mu[m], mu[n]), csplat(eps[n] / eps[m]))
    return both_of(subtract(times(passed.g, plus_one(beyond.g)), csplat(1)),
                   minus(times(times(passed.h, ratio), minus(beyond.h))))


cdef inline Both product(Both a, Both b) noexcept nogil:
    return both_of(times(a.g, b.g), times(a.h, b.h))


cdef inline Both each_times(Both a, clanes factor) noexcept nogil:
    return both_of(times(a.g, factor), times(a.h, factor))


cdef inline Both shunted(const Integrals* integrals, clanes square) noexcept nogil:
    """1/(1 + Z Y), for the sheet's Z and the Y of both its sides."""
    cdef clanes mu[MOST_REGIONS]
    cdef const double complex* eps = integrals.whole_permittivities
    cdef const double* heights = integrals.whole_heights
    cdef double k0 = integrals.k0
    cdef Both back, both = both_of(csplat(0), csplat(0))
    cdef int n, way, side, last = integrals.whole_layers - 1
    for n in range(last + 1):
        mu[n] = root(subtract(square, csplat(k0 * k0 * eps[n])))
    for side in range(2):
        way, n, back = 1 - 2 * side, side * last, both_of(csplat(0), csplat(0))
        while n != integrals.sheet_at + side:
            n += way
            back = each_times(fresnel(k0, eps, mu, n, n - way, back),
                              decay(mu[n], splat(2 * (heights[n - 1] - heights[n]))))
        both.g = plus_times(both.g, mu[n], over(minus(back.g), plus_one(back.g)))
        both.h = plus_times(both.h, csplat(-k0 * k0 * eps[n]),
                            over(plus_one(back.h), times(mu[n], minus(back.h))))
    both = each_times(both, csplat(integrals.depth))
    return both_of(inverse(plus_one(both.g)), inverse(plus_one(both.h)))


cdef inline void of_waves(const Integrals* integrals, clanes square, const clanes* mu,
                          const Route* route, Both wave, clanes* out) noexcept nogil:
    """K_h = g, K_q = (k₀²g − ∂z∂z′h/εε′)/λ², K_z = (k₀²h − ∂z∂z′g)/λ², C = (∂zg + ∂z′h/ε′)/λ².

    A magnetic current has h for K_h, K_z for K_q, εε′K_q for K_z, and εC(z′, z) for C.
    """
    cdef Spectra k
    cdef lanes k0_squared = splat(integrals.k0 * integrals.k0)
    cdef clanes factor = inverse(square)
    cdef clanes g = times(wave.g, factor), h = times(wave.h, factor)
    cdef clanes eps = csplat(integrals.eps[0]), over_source = inverse(csplat(integrals.eps[1]))
    k.dz = scaled(mu[0], splat(-route.rise[0]))
    k.dz_source = scaled(mu[1], splat(-route.rise[1]))
    factor = times(k.dz, k.dz_source)
    k.horizontal = wave.g
    k.charge = subtract(scaled(g, k0_squared), times(times(factor, over_source), over(h, eps)))
    k.vertical = subtract(scaled(h, k0_squared), times(factor, g))
    k.cross = plus_times(times(k.dz, g), k.dz_source, times(h, over_source))
    k.back = plus_times(times(k.dz_source, g), k.dz, over(h, eps))
    if integrals.magnetic:
        k.horizontal = wave.h
        g, h = k.charge, k.cross
        k.charge = k.vertical
        k.vertical = times(g, times(eps, csplat(integrals.eps[1])))
        k.cross = times(eps, k.back)
        k.back = times(csplat(integrals.eps[1]), h)
    of_family(integrals, square, &k, k.vertical, out)


cdef inline void layers(const Integrals* integrals, clanes wavenumber, const clanes* ends,
                        clanes* out) noexcept nogil:
    """Recur on the reflections from the top and from the bottom, with decaying exponentials."""
    cdef clanes mu[MOST_REGIONS]
    cdef clanes across[MOST_REGIONS]
    cdef const double complex* eps = integrals.permittivities
    cdef int n, last = integrals.layers - 1
    cdef int upper = min(integrals.observer, integrals.source)
    cdef int lower = max(integrals.observer, integrals.source)
    cdef clanes square = times(wavenumber, wavenumber), trip, bounces
    cdef Both none = both_of(csplat(0), csplat(0)), one = both_of(csplat(1), csplat(1))
    cdef Both top = none, bottom = none, upper_top = none, passed = one, back, wave
    cdef const Route* route
    for n in range(last + 1):
        mu[n] = root(subtract(square, csplat(integrals.k0 * integrals.k0 * eps[n])))
        across[n] = csplat(0)
        if 0 < n < last:
            across[n] = decay(mu[n], splat(integrals.heights[n - 1] - integrals.heights[n]))
    for n in range(last - 1, lower - 1, -1):
        back = each_times(bottom, times(across[n + 1], across[n + 1]))
        bottom = reflection(integrals, mu, n, n + 1, back)
    for n in range(1, lower + 1):
        back = each_times(top, times(across[n - 1], across[n - 1]))
        top = reflection(integrals, mu, n, n - 1, back)
        if n == upper:
            upper_top = top
        if n > upper and is_sheet(integrals, n, n - 1):
            passed = product(passed, through_sheet(integrals, mu, n, n - 1, back))
        elif n > upper:
            # g and h are continuous, which carries the upward wave into the layer above.
            passed = product(passed, both_of(over(plus_one(top.g), plus_one(back.g)),
                                             over(plus_one(top.h), plus_one(back.h))))
        if upper < n < lower:
            passed = each_times(passed, across[n])
    trip = scaled(times(across[lower], across[lower]), splat(-1))
    back = each_times(product(top, bottom), trip)
    passed = both_of(over(passed.g, plus_one(back.g)), over(passed.h, plus_one(back.h)))
    bounces = inverse(mu[lower])
    if integrals.whole_layers:
        one = shunted(integrals, square)
        passed = product(passed, one)
    for n in range(integrals.routes):
        route = &integrals.route[n]
        wave = passed if upper < lower or route.off_top or route.off_bottom else one
        if route.off_top:
            wave = product(wave, upper_top)
        if route.off_bottom:
            wave = product(wave, bottom)
        wave = both_of(times(wave.g, bounces), times(times(wave.h, bounces), csplat(eps[lower])))
        of_waves(integrals, square, ends, route, wave, out + 3 * n)


cdef dispatched each_route(const Integrals* integrals, const clanes* wavenumber, clanes* mu,
                           clanes* out) noexcept nogil:
    cdef clanes square = times(wavenumber[0], wavenumber[0])
    cdef int n
    for n in range(2):
        mu[n] = root(subtract(square, csplat(integrals.k0 * integrals.k0 * integrals.eps[n])))
    if integrals.layers:
        layers(integrals, wavenumber[0], mu, out)
    else:
        half_space(integrals, square, mu, out)


cdef void amplitudes(const Integrals* integrals, const clanes* wavenumber, clanes* mu,
                     clanes* out) noexcept nogil:
    """Set mu[2], for the two coordinates' media, and out[route, 3]."""
    each_route(integrals, wavenumber, mu, out)


cdef Integrals of_half_space(double k0, double complex eps, Family family) noexcept nogil:
    cdef Integrals integrals
    cdef int n
    memset(&integrals, 0, sizeof(integrals))
    integrals.k0, integrals.family, integrals.routes = k0, family, 1
    integrals.eps[0], integrals.eps[1] = 1, eps
    for n in range(2):
        integrals.route[0].slope[n] = integrals.route[0].rise[n] = 1
    return integrals


cdef class Integrand:
    """A family of integrals over ρ and two distances of vertical travel."""

    @staticmethod
    def in_half_space(double k0, double complex eps, Family family, *, bint observer_below=False,
                      bint source_below=False):
        """The distances are the height travelled in air and the depth travelled in the material."""
        cdef Integrand self = Integrand()
        self.integrals = of_half_space(k0, eps, family)
        self.integrals.route[0].rise[0] = -1 if observer_below else 1
        self.integrals.route[0].rise[1] = -1 if source_below else 1
        return self

    @staticmethod
    def in_layers(double k0, heights, eps, Family family, *, int observer, int source, routes,
                  bint magnetic, double complex depth=0, whole=None):
        """`eps` has 0 for a conductor, and each of `routes` has the fields of a Route.

        `depth` is that of a sheet in z = 0, of these layers or of those heights and ε, `whole`.
        """
        cdef Integrand self = Integrand()
        cdef Integrals* integrals = &self.integrals
        if not (len(heights) + 1 == len(eps) <= MOST_REGIONS and len(routes) <= MOST_ROUTES):
            raise ValueError("too many layers or routes")
        self.heights, self.permittivities = np.array(heights, float), np.array(eps, complex)
        integrals.k0, integrals.family, integrals.magnetic = k0, family, magnetic
        integrals.eps[0], integrals.eps[1] = eps[observer], eps[source]
        integrals.layers, integrals.observer, integrals.source = len(eps), observer, source
        integrals.heights, integrals.permittivities = &self.heights[0], &self.permittivities[0]
        if observer != source:
            integrals.between = heights[min(observer, source)] - heights[max(observer, source) - 1]
        if depth != 0:
            integrals.depth, integrals.sheet_at = depth, (whole[0] if whole else heights).index(0)
        if whole:
            if len(whole[1]) > MOST_REGIONS:
                raise ValueError("too many layers")
            self.whole_heights = np.array(whole[0], float)
            self.whole_permittivities = np.array(whole[1], complex)
            integrals.whole_layers, integrals.whole_heights = len(whole[1]), &self.whole_heights[0]
            integrals.whole_permittivities = &self.whole_permittivities[0]
        integrals.routes = len(routes)
        for n, route in enumerate(routes):
            integrals.route[<int>n] = route._asdict()
        return self

    def spectrum(self, const double[::1] wavenumbers, double first, double second):
        """The three integrands at real λ, as (3, λ), without J₀(λρ) λ."""
        cdef Py_ssize_t n, count = wavenumbers.shape[0]
        cdef clanes at
        cdef clanes mu[2]
        cdef clanes found[3 * MOST_ROUTES]
        cdef const Route* route
        cdef double complex fallen
        cdef int i, k, r
        cdef const double[::1] padded = np.resize(wavenumbers, count + LANES)
        result = np.zeros((3, count), complex)
        cdef double complex[:, ::1] values = result
        for n in range(0, count, LANES):
            at = pair(load(&padded[n]), splat(0))
            amplitudes(&self.integrals, &at, mu, found)
            for i in range(min(<Py_ssize_t>LANES, count - n)):
                for r in range(self.integrals.routes):
                    route = &self.integrals.route[r]
                    fallen = cexp(
                        -one_of(&mu[0], i) * (route.offset[0] + route.slope[0] * first)
                        - one_of(&mu[1], i) * (route.offset[1] + route.slope[1] * second))
                    for k in range(3):
                        values[k, n + i] += fallen * one_of(&found[3 * r + k], i)
        return result


cdef inline double complex one_of(const clanes* z, int i) noexcept nogil:
    return lane(z.re, i) + 1j * lane(z.im, i)
