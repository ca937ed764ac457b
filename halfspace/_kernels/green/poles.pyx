"""The poles of a stack: its guided waves on the real axis, and leaky ones beside it.

Each obeys (ψ′/w)′ = (κ² − ε)ψ/w, with w = 1 for a transverse electric wave and ε for a magnetic
one. Without loss that is a Sturm–Liouville problem, so Prüfer's angle counts the modes and none can
be missed. Layers run from the top down, depths are in radians of k₀, and a conductor has ε = 0.
"""

from libc.math cimport M_PI, atan2, ceil, cos, fabs, floor, fmax, sin, sqrt, tanh

cdef extern from "<complex.h>" nogil:
    double complex cexp(double complex)
    double complex csqrt(double complex)
    double cabs(double complex)


cdef class Modes:
    """Of one polarisation."""

    cdef const double complex[::1] eps
    cdef const double[::1] depths
    cdef bint magnetic
    cdef Py_ssize_t last

    def __init__(self, const double complex[::1] eps, const double[::1] depths, bint magnetic):
        self.eps, self.depths, self.magnetic, self.last = eps, depths, magnetic, len(eps) - 1

    cdef double wanted(self, Py_ssize_t n, double square, double wall) noexcept nogil:
        """The angle of (ψ, ψ′/w) at an outer layer. `wall` is that with no decaying wave."""
        cdef double eps = self.eps[n].real, way = 1 if n else -1
        if eps == 0:
            wall = M_PI / 2 if self.magnetic else 0
        elif square >= eps:
            return atan2(eps if self.magnetic else 1, way * sqrt(square - eps))
        return wall if n else M_PI - wall

    cpdef double mismatch(self, double square, double wall=0) noexcept:
        """The angle at the top, less the one that it needs there: nπ for mode n, at κ²."""
        cdef double angle = self.wanted(self.last, square, wall)
        cdef double eps, rate, stretch, turns, sine, cosine, phase, growth
        cdef Py_ssize_t n
        for n in range(self.last - 1, 0, -1):
            eps = self.eps[n].real
            rate = fmax(sqrt(fabs(square - eps)), 1e-12)
            stretch = rate / eps if self.magnetic else rate
            turns = floor(angle / M_PI)
            sine, cosine = sin(angle - turns * M_PI), cos(angle - turns * M_PI)
            if square < eps:
                phase = atan2(stretch * sine, cosine) + rate * self.depths[n]
                turns += floor(phase / M_PI)
                phase -= floor(phase / M_PI) * M_PI
                sine, cosine = sin(phase) / stretch, cos(phase)
            else:
                growth = tanh(rate * self.depths[n])
                sine, cosine = sine + cosine * growth / stretch, cosine + sine * growth * stretch
                if sine < 0:
                    turns, sine, cosine = turns + 1, -sine, -cosine
            angle = turns * M_PI + atan2(sine, cosine)
        return angle - self.wanted(0, square, wall)

    def roots(self, double lowest, double highest, double wall=0):
        """Each κ² in a range that holds no outer layer's ε, by bisection."""
        cdef double low, high, middle
        cdef Py_ssize_t mode
        found = []
        for mode in range(<Py_ssize_t> ceil(self.mismatch(highest, wall) / M_PI),
                          <Py_ssize_t> ceil(self.mismatch(lowest, wall) / M_PI)):
            low, high = lowest, highest
            middle = (low + high) / 2
            while low < middle < high and high > 1e-30:
                if self.mismatch(middle, wall) > mode * M_PI:
                    low = middle
                else:
                    high = middle
                middle = (low + high) / 2
            # At its cut-off a mode spreads without bound, and takes no power.
            if low > lowest:
                found.append(low)
        return found

    cdef double complex rate(self, Py_ssize_t n, double complex square,
                             double seed) noexcept nogil:
        """√(κ² − ε), on the branch that goes out or decays at the seed."""
        if seed >= self.eps[n].real:
            return csqrt(square - self.eps[n])
        return 1j * csqrt(self.eps[n] - square)

    cdef double complex determinant(self, double complex square, double seed,
                                    double* scale) noexcept nogil:
        """Zero at a pole. Growth through barriers is taken out, and the rest is added to scale."""
        cdef double complex value = 1, slope = 0, rate, ratio, fall, even, odd
        cdef double size
        cdef Py_ssize_t n = self.last
        if self.eps[n] != 0:
            slope = self.rate(n, square, seed) / (self.eps[n] if self.magnetic else 1)
        elif not self.magnetic:
            value, slope = 0, 1
        for n in range(self.last - 1, 0, -1):
            rate = self.rate(n, square, seed) + 1e-100
            ratio = rate / self.eps[n] if self.magnetic else rate
            fall = cexp(-rate * self.depths[n])
            even, odd = 1 + fall * fall, 1 - fall * fall
            if seed < self.eps[n].real:
                even, odd = even / fall, odd / fall
            value, slope = even * value + odd * slope / ratio, even * slope + odd * value * ratio
            size = cabs(value) + cabs(slope)
            value, slope, scale[0] = value / size, slope / size, scale[0] * size / 2
        if self.eps[0] == 0:
            return slope if self.magnetic else value
        return slope + value * self.rate(0, square, seed) / (self.eps[0] if self.magnetic else 1)

    def pole_near(self, double seed):
        """The complex κ² that the secant method finds from a real one, or None."""
        cdef double complex before = seed, square = seed * (1 + 1e-11) + 1e-13, step, old, new
        cdef double scale = 1
        old = self.determinant(before, seed, &scale)
        old *= scale
        for _ in range(40):
            scale = 1
            new = self.determinant(square, seed, &scale)
            new *= scale
            if new == old:
                return square if cabs(square - before) < 1e-13 * (1 + seed) else None
            step = (square - before) * (new / (old - new))
            before, square, old = square, square + step, new
            if cabs(step) <= 2e-15 * (1 + seed):
                return square
        return None
