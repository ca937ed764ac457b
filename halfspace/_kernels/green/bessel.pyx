"""J₀(x) and J₁(x)/x at x = λρ, for complex λ, and their Hankel halves.

The whole functions are for a path that hugs the real axis (|Im x| ≤ 3), with lanes that
rise by no more than 12 across a vector.
"""

import numpy as np

from libc.math cimport M_PI, M_SQRT1_2, sqrt

from halfspace._kernels.simd.lanes cimport (
    add, cis, dispatched, lane, lanes, pair, scaled, splat, subtract, times, vexp,
)

cdef enum:
    RANGES = 3
    MOST_TERMS = 36
    ASYMPTOTIC_TERMS = 22

cdef double range_end[RANGES]
cdef int range_terms[RANGES]
cdef double chebyshev[2][RANGES][MOST_TERMS]
cdef double asymptotic[2][ASYMPTOTIC_TERMS]


cdef by_order(double x):
    """Jₙ(x) by Miller's recurrence (DLMF 10.74), which spares a small deck the load of SciPy."""
    values = np.zeros(2 * MOST_TERMS + 2)
    values[2 * MOST_TERMS] = 1
    for n in range(2 * MOST_TERMS, 0, -1):
        values[n - 1] = 2 * n / x * values[n] - values[n + 1]
    return values[:MOST_TERMS + 1] / (2 * values[::2].sum() - values[0])


cdef void tabulate_coefficients():
    """J₀(ct) = Σ εₙ (−1)ⁿ Jₙ(c/2)² Tₙ(2t² − 1) (DLMF 10.23), and Hankel's series (DLMF 10.17)."""
    cdef int r, n, order
    cdef double term
    range_end[:] = [4, 12, 32]
    range_terms[:] = [13, 21, MOST_TERMS]
    degrees = np.arange(MOST_TERMS + 1)
    for r in range(RANGES):
        j0 = np.where(degrees, 2, 1) * (-1.0) ** degrees * by_order(range_end[r] / 2) ** 2
        # The derivative of a Chebyshev series.
        j1_over_x = np.zeros(MOST_TERMS + 2)
        for n in range(MOST_TERMS, 0, -1):
            j1_over_x[n - 1] = j1_over_x[n + 1] + 2 * n * j0[n]
        j1_over_x[0] /= 2
        j1_over_x *= -4 / range_end[r] ** 2
        for n in range(MOST_TERMS):
            chebyshev[0][r][n] = j0[n]
            chebyshev[1][r][n] = j1_over_x[n]
    for order in range(2):
        term = 1
        for n in range(ASYMPTOTIC_TERMS):
            asymptotic[order][n] = -term if n & 2 else term
            term *= (4 * order * order - (2 * n + 1) * (2 * n + 1)) / (8.0 * (n + 1))


tabulate_coefficients()


cdef inline clanes small_argument(int order, clanes x) noexcept nogil:
    cdef double size = lane(x.re, 7) + lane(x.im, 7)
    cdef int n, r = 0 if size < range_end[0] else 1 if size < range_end[1] else 2
    cdef const double* c = chebyshev[order][r]
    cdef clanes y = scaled(times(x, x), splat(4 / (range_end[r] * range_end[r])))
    cdef clanes last = pair(splat(0), splat(0)), before = last, step
    y.re = y.re - 2.0
    for n in range(range_terms[r] - 1, 0, -1):
        step = pair((c[n] - before.re) + y.re * last.re - y.im * last.im,
                    (y.re * last.im - before.im) + y.im * last.re)
        before = last
        last = step
    step = subtract(scaled(times(y, last), splat(0.5)), before)
    return pair(step.re + c[0], step.im)


cdef inline clanes large_argument(int order, Part part, const Wavenumbers* node,
                                  double rho) noexcept nogil:
    cdef clanes x = scaled(node.value, splat(rho))
    cdef clanes over_x = scaled(node.inverse, splat(1 / rho))
    cdef clanes square = times(over_x, over_x)
    cdef int n, terms = 10 if lane(x.re, 0) > 64 else ASYMPTOTIC_TERMS
    cdef const double* a = asymptotic[order]
    cdef clanes p = pair(splat(a[terms - 2]), splat(0)), q = pair(splat(a[terms - 1]), splat(0))
    for n in range(terms - 4, -1, -2):
        p = times(p, square)
        p.re = p.re + a[n]
        q = times(q, square)
        q.re = q.re + a[n + 1]
    q = times(q, over_x)

    cdef clanes shift = pair(splat(-M_SQRT1_2 if order else M_SQRT1_2), splat(-M_SQRT1_2))
    cdef clanes phase = times(cis(x.re), shift)
    cdef clanes upward = times(phase, pair(p.re - q.im, p.im + q.re))
    cdef clanes downward = times(pair(phase.re, -phase.im), pair(p.re + q.im, p.im - q.re))
    cdef clanes result
    cdef lanes size = vexp(x.im if part == DOWNWARD else -x.im)
    if part == WHOLE:
        result = add(scaled(upward, size), scaled(downward, splat(1) / size))
    elif part == UPWARD:
        result = scaled(upward, size)
    else:
        result = scaled(downward, size)
    result = times(result, scaled(node.inverse_root, splat(sqrt(0.5 / (M_PI * rho)))))
    if order:
        return times(result, over_x)
    return result


cdef dispatched each_vector(int order, Part part, const Wavenumbers* nodes, int count, double rho,
                            clanes* out) noexcept nogil:
    cdef int i
    for i in range(count):
        if part == WHOLE and lane(nodes[i].value.re, 0) * rho < LARGE_ARGUMENT:
            out[i] = small_argument(order, scaled(nodes[i].value, splat(rho)))
        else:
            out[i] = large_argument(order, part, &nodes[i], rho)


cdef void bessel(int order, Part part, const Wavenumbers* nodes, int count, double rho,
                 clanes* out) noexcept nogil:
    each_vector(order, part, nodes, count, rho, out)
