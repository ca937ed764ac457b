# One term of the mixed-potential kernels between two groups of elements, and its evaluation.

from halfspace._kernels.green.cells cimport Tree
from halfspace._kernels.green.table cimport look_up
from halfspace._kernels.simd.lanes cimport (
    LANES, add, cis, clanes, csplat, lanes, pair, plus_scaled, plus_times, scaled, splat, subtract,
    times, transpose, vexp, vsqrt,
)

cdef enum:
    # The most vectors of points that one call of `evaluate` takes: 64, and a little so
    # that arrays of them do not lie 4 kB apart and collide in the cache.
    MOST_POINTS = 69

# What multiplies a scalar function in K_q, K_h and K_z.
cdef struct Weights:
    double complex charge, horizontal, vertical

# exp(−jkR)/R
cdef struct Wave:
    double complex k
    Weights weights

cdef struct Term:
    double k0
    # R is measured to an image of the source, at the height mirror × z′ + shift.
    double mirror, shift
    int waves
    Wave wave[2]
    # Tables of the potentials and of the cross kernels, then of the radial slopes of both, and
    # then of the vertical ones. Those not needed are NULL.
    Tree* tables[6]
    # The tables' two vertical coordinates, each as the factors of 1, z and z′.
    double travel[2][3]
    bint has_vertical, has_cross
    # 0 leaves K_q out.
    double with_charge
    # This term is the sum of those after it, but serves only for elements that are well apart.
    bint is_shortcut, is_rough
    # The whole term tends to these weights over R as R → 0. An echo is no more than that: a close
    # image within another term, which only needs near integrals to be put right for it.
    Weights singular
    bint is_echo
    # For choosing quadrature: the material's fast wave dies away along ρ and with height in air.
    double k_slow, k_fast, fading_along, fading_upward

# Pairs of points, with ρ² already widened by the squares of any radii.
cdef struct Points:
    lanes widening
    lanes rho_squared[MOST_POINTS]
    lanes z[MOST_POINTS]
    lanes z_source[MOST_POINTS]

# K_q, −k₀²K_h, −k₀²K_z, k₀²C(z, z′) and k₀²C(z′, z), as they stand in the bilinear form.
cdef struct Kernels:
    clanes charge[MOST_POINTS]
    clanes horizontal[MOST_POINTS]
    clanes vertical[MOST_POINTS]
    clanes cross[MOST_POINTS]
    clanes back[MOST_POINTS]
    lanes inverse_distance[MOST_POINTS]


cdef class Terms:
    cdef Term* terms
    cdef int* first
    cdef object given


cdef inline void add_singular(const Term* term, Kernels* kernels, int n,
                              lanes amount) noexcept nogil:
    """Add the singular weights times a real function."""
    kernels.charge[n] = plus_scaled(kernels.charge[n], csplat(term.singular.charge), amount)
    amount = amount * (-term.k0 * term.k0)
    kernels.horizontal[n] = plus_scaled(
        kernels.horizontal[n], csplat(term.singular.horizontal), amount)
    if term.has_vertical:
        kernels.vertical[n] = plus_scaled(
            kernels.vertical[n], csplat(term.singular.vertical), amount)


cdef inline void set_wave(const Term* term, int count, const lanes* distance,
                          Kernels* out) noexcept nogil:
    cdef const Wave* wave = &term.wave[0]
    cdef clanes charge = csplat(wave.weights.charge), g
    cdef clanes horizontal = scaled(csplat(wave.weights.horizontal), splat(-term.k0 * term.k0))
    cdef clanes vertical = scaled(csplat(wave.weights.vertical), splat(-term.k0 * term.k0))
    cdef int n
    for n in range(count):
        g = scaled(cis(-wave.k.real * distance[n]), out.inverse_distance[n])
        if wave.k.imag != 0:
            g = scaled(g, vexp(wave.k.imag * distance[n]))
        out.charge[n] = times(charge, g)
        out.horizontal[n] = times(horizontal, g)
        if term.has_vertical:
            out.vertical[n] = times(vertical, g)


cdef inline void set_two_waves(const Term* term, int count, const lanes* distance, lanes widening,
                               Kernels* out) noexcept nogil:
    """For slots and skins between two materials.

    A dense material's waves are short enough to see the widening of R. So the radiating part,
    sin kR / R, is taken back to the true distance, where it matches the far field's power.
    """
    cdef const Wave* wave
    cdef clanes g
    cdef lanes over
    cdef int i, n
    for n in range(count):
        over = out.inverse_distance[n]
        out.charge[n] = out.horizontal[n] = out.vertical[n] = csplat(0)
        for i in range(2):
            wave = &term.wave[i]
            g = scaled(cis(-wave.k.real * distance[n]), over)
            g.im = g.im + 0.5 * widening * over * (wave.k.real * g.re + g.im * over)
            if wave.k.imag != 0:
                g = scaled(g, vexp(wave.k.imag * distance[n]))
            out.charge[n] = plus_times(out.charge[n], csplat(wave.weights.charge), g)
            out.horizontal[n] = plus_times(out.horizontal[n], csplat(wave.weights.horizontal), g)
            if term.has_vertical:
                out.vertical[n] = plus_times(out.vertical[n], csplat(wave.weights.vertical), g)
        out.horizontal[n] = scaled(out.horizontal[n], splat(-term.k0 * term.k0))
        out.vertical[n] = scaled(out.vertical[n], splat(-term.k0 * term.k0))


cdef inline void add_tables(const Term* term, int count, const Points* points,
                            Kernels* out) noexcept nogil:
    """A half-space's one table holds U, V and W: K_z = (1 + ε)V − U and C = (1 − ε)W."""
    cdef lanes rho[MOST_POINTS]
    cdef lanes travel[2][MOST_POINTS]
    cdef lanes found[MOST_POINTS * LANES]
    cdef lanes values[LANES]
    cdef lanes over
    cdef Tree* table = term.tables[0]
    cdef double complex eps = table.integrals.eps[1]
    cdef double k0_squared = term.k0 * term.k0
    cdef clanes u, v, third
    cdef int i, n
    for n in range(count):
        rho[n] = vsqrt(points.rho_squared[n])
    for i in range(0 if table.is_line and not table.integrate_every_point else 2):
        for n in range(count):
            travel[i][n] = (term.travel[i][0] + term.travel[i][1] * points.z[n]
                            + term.travel[i][2] * points.z_source[n])
    look_up(table, count * LANES, <double*>rho, <double*>travel[0], <double*>travel[1], found)
    for n in range(count):
        transpose(found + n * LANES, values)
        over = out.inverse_distance[n]
        u = pair(values[0], values[1])
        v = pair(values[2], values[3])
        third = pair(values[4], values[5])
        if table.is_paired:
            u = add(u, third)
            v = add(v, pair(values[6], values[7]))
        out.charge[n] = plus_scaled(out.charge[n], v, over * term.with_charge)
        over = over * -k0_squared
        out.horizontal[n] = plus_scaled(out.horizontal[n], u, over)
        if term.has_vertical:
            if not table.integrals.layers:
                out.cross[n] = out.back[n] = scaled(times(csplat(eps - 1), third), over)
                third = subtract(times(csplat(1 + eps), v), u)
            out.vertical[n] = plus_scaled(out.vertical[n], third, over)
    if term.tables[1] != NULL:
        look_up(term.tables[1], count * LANES, <double*>rho, <double*>travel[0],
                <double*>travel[1], found)
        for n in range(count):
            transpose(found + n * LANES, values)
            over = out.inverse_distance[n] * k0_squared
            out.cross[n] = scaled(pair(values[0], values[1]), over)
            out.back[n] = scaled(pair(values[2], values[3]), over)


cdef inline void evaluate(const Term* term, int count, const Points* points,
                          Kernels* out) noexcept nogil:
    cdef lanes distance[MOST_POINTS]
    cdef lanes rise
    cdef int n
    for n in range(count):
        rise = points.z[n] - (term.mirror * points.z_source[n] + term.shift)
        distance[n] = vsqrt(points.rho_squared[n] + rise * rise)
        out.inverse_distance[n] = splat(1) / distance[n]
    if term.waves == 1:
        set_wave(term, count, distance, out)
    elif term.waves == 2:
        set_two_waves(term, count, distance, points.widening, out)
    else:
        for n in range(count):
            out.charge[n] = out.horizontal[n] = csplat(0)
            if term.has_vertical:
                out.vertical[n] = csplat(0)
    if term.tables[0] != NULL:
        add_tables(term, count, points, out)
