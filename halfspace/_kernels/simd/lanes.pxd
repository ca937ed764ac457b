# Arithmetic on eight doubles at once. Cython takes `lanes` for a double; C makes it a vector.

cdef extern from "simd.h" nogil:
    ctypedef double lanes "hs_lanes"
    # The return type of a hot function. Its module is compiled once for each instruction set.
    ctypedef void dispatched "HS_DISPATCH void"

    lanes splat "hs_splat"(double x)
    lanes load "hs_load"(const double* p)
    void store "hs_store"(double* p, lanes x)
    double lane "hs_lane"(lanes x, int i)
    lanes vabs "hs_abs"(lanes x)
    lanes vsqrt "hs_sqrt"(lanes x)
    lanes where_negative "hs_where_negative"(lanes test, lanes yes, lanes no)
    lanes negate_if_odd "hs_negate_if_odd"(lanes x, lanes rounded)
    lanes scale_by_power "hs_scale_by_power"(lanes x, lanes rounded)
    lanes exponent "hs_exponent"(lanes x)
    void transpose "hs_transpose"(const lanes* given, lanes* rows)
    void* allocate "hs_allocate"(size_t size)
    void release "hs_release"(void* p)

cdef enum:
    LANES = 8

# Eight complex numbers.
cdef struct clanes:
    lanes re
    lanes im


cdef inline double smaller(double a, double b) noexcept nogil:
    return a if a < b else b


cdef inline double larger(double a, double b) noexcept nogil:
    return a if a > b else b


cdef inline lanes vmin(lanes a, lanes b) noexcept nogil:
    return where_negative(a - b, a, b)


cdef inline lanes vmax(lanes a, lanes b) noexcept nogil:
    return where_negative(a - b, b, a)


cdef inline double total(lanes x) noexcept nogil:
    return (((lane(x, 0) + lane(x, 4)) + (lane(x, 2) + lane(x, 6)))
            + ((lane(x, 1) + lane(x, 5)) + (lane(x, 3) + lane(x, 7))))


cdef inline double greatest(lanes x) noexcept nogil:
    return larger(larger(larger(lane(x, 0), lane(x, 4)), larger(lane(x, 2), lane(x, 6))),
                  larger(larger(lane(x, 1), lane(x, 5)), larger(lane(x, 3), lane(x, 7))))


cdef inline clanes cis(lanes x) noexcept nogil:
    """exp(jx), from Taylor series on |x| ≤ π/2."""
    cdef lanes rounded = x * 0.3183098861837907 + 6755399441055744.0
    cdef lanes turns = rounded - 6755399441055744.0
    cdef lanes r = (x - turns * 3.141592651605606) - turns * 1.984187159361081e-09
    cdef lanes q = r * r
    cdef lanes s = q * (-1.0 / 121645100408832000.0) + 1.0 / 355687428096000.0
    cdef lanes c = q * (1.0 / 2432902008176640000.0) - 1.0 / 6402373705728000.0
    cdef clanes result
    s = ((s * q - 1.0 / 1307674368000.0) * q + 1.0 / 6227020800.0) * q - 1.0 / 39916800.0
    s = (((s * q + 1.0 / 362880.0) * q - 1.0 / 5040.0) * q + 1.0 / 120.0) * q - 1.0 / 6.0
    c = ((c * q + 1.0 / 20922789888000.0) * q - 1.0 / 87178291200.0) * q + 1.0 / 479001600.0
    c = (((c * q - 1.0 / 3628800.0) * q + 1.0 / 40320.0) * q - 1.0 / 720.0) * q + 1.0 / 24.0
    result.re = negate_if_odd((c * q - 0.5) * q + 1.0, rounded)
    result.im = negate_if_odd(s * q * r + r, rounded)
    return result


cdef inline lanes vexp(lanes x) noexcept nogil:
    """exp(x), held above 1e-130 so that products never become subnormal, which is slow."""
    cdef lanes held = vmax(x, splat(-300.0))
    cdef lanes rounded = held * 1.4426950408889634 + 6755399441055744.0
    cdef lanes n = rounded - 6755399441055744.0
    cdef lanes r = (held - n * 0.6931471803691238) - n * 1.9082149292705877e-10
    cdef lanes p = (r * (1.0 / 479001600.0) + 1.0 / 39916800.0) * r + 1.0 / 3628800.0
    p = (((p * r + 1.0 / 362880.0) * r + 1.0 / 40320.0) * r + 1.0 / 5040.0) * r + 1.0 / 720.0
    p = (((p * r + 1.0 / 120.0) * r + 1.0 / 24.0) * r + 1.0 / 6.0) * r + 0.5
    return scale_by_power((p * r + 1.0) * r + 1.0, rounded)


cdef inline lanes vlog(lanes x) noexcept nogil:
    cdef lanes n = exponent(x * 1.4142135623730951)
    cdef lanes m = scale_by_power(x, 6755399441055744.0 - n)
    cdef lanes s = (m - 1.0) / (m + 1.0)
    cdef lanes q = s * s
    cdef lanes p = (((q * (2.0 / 17) + 2.0 / 15) * q + 2.0 / 13) * q + 2.0 / 11) * q + 2.0 / 9
    p = (((p * q + 2.0 / 7) * q + 2.0 / 5) * q + 2.0 / 3) * q + 2.0
    return p * s + n * 0.6931471805599453


cdef inline lanes vasinh(lanes x) noexcept nogil:
    cdef lanes result = vlog(vabs(x) + vsqrt(x * x + 1.0))
    return where_negative(x, -result, result)


cdef inline lanes vatan2(lanes y, lanes x) noexcept nogil:
    """The angle of (x, y) for y ≥ 0: halved three times, and then from Taylor's series."""
    cdef lanes t = y / (vabs(x) + vsqrt(x * x + y * y) + 1e-300)
    t = t / (1.0 + vsqrt(1.0 + t * t))
    t = t / (1.0 + vsqrt(1.0 + t * t))
    cdef lanes q = t * t
    cdef lanes p = (((q * (1.0 / 17) - 1.0 / 15) * q + 1.0 / 13) * q - 1.0 / 11) * q + 1.0 / 9
    p = 8.0 * t * ((((p * q - 1.0 / 7) * q + 1.0 / 5) * q - 1.0 / 3) * q + 1.0)
    return where_negative(x, 3.141592653589793 - p, p)


cdef inline lanes clamped(lanes x) noexcept nogil:
    """Held from 0 to 1."""
    return vmin(vmax(x, splat(0)), splat(1))


cdef inline clanes pair(lanes re, lanes im) noexcept nogil:
    cdef clanes z
    z.re = re
    z.im = im
    return z


cdef inline clanes csplat(double complex z) noexcept nogil:
    return pair(splat(z.real), splat(z.imag))


cdef inline clanes add(clanes a, clanes b) noexcept nogil:
    return pair(a.re + b.re, a.im + b.im)


cdef inline clanes subtract(clanes a, clanes b) noexcept nogil:
    return pair(a.re - b.re, a.im - b.im)


cdef inline clanes times(clanes a, clanes b) noexcept nogil:
    return pair(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re)


cdef inline clanes scaled(clanes a, lanes factor) noexcept nogil:
    return pair(a.re * factor, a.im * factor)


cdef inline clanes plus_scaled(clanes base, clanes a, lanes factor) noexcept nogil:
    return pair(base.re + a.re * factor, base.im + a.im * factor)


cdef inline clanes plus_times(clanes base, clanes a, clanes b) noexcept nogil:
    return pair(base.re + a.re * b.re - a.im * b.im, base.im + a.re * b.im + a.im * b.re)


cdef inline clanes inverse(clanes a) noexcept nogil:
    cdef lanes factor = splat(1) / (a.re * a.re + a.im * a.im)
    return pair(a.re * factor, -a.im * factor)


cdef inline clanes root(clanes a) noexcept nogil:
    """The square root whose real part is not negative."""
    cdef lanes large = vsqrt(0.5 * (vsqrt(a.re * a.re + a.im * a.im) + vabs(a.re)))
    cdef lanes small = 0.5 * a.im / large
    return pair(where_negative(a.re, vabs(small), large),
                where_negative(a.re, where_negative(a.im, -large, large), small))


cdef inline clanes decay(clanes rate, lanes distance) noexcept nogil:
    """exp(−rate × distance)."""
    return scaled(cis(-rate.im * distance), vexp(-rate.re * distance))
