"""Sums of plane waves over current elements: far fields, and their reciprocal."""

from halfspace._kernels.simd.lanes cimport (
    LANES, cis, clanes, csplat, dispatched, lane, lanes, load, pair, plus_scaled, plus_times,
    scaled, splat, vexp,
)


cdef inline lanes sideways(const double* fade, lanes kx, lanes ky,
                           const double* point) noexcept nogil:
    return kx * (fade[0] * (point[0] - fade[1])) + ky * (fade[0] * (point[1] - fade[2]))


cdef dispatched sum_eight(const double* wave, Py_ssize_t stride, bint fading, bint flat,
                          const double* fade, const double* points,
                          const double complex* moments, Py_ssize_t count,
                          clanes* out) noexcept nogil:
    cdef lanes kx = load(wave), ky = load(wave + stride)
    cdef lanes kz = load(wave + 2 * stride), kz_imag = load(wave + 3 * stride)
    cdef const double* point
    cdef lanes across
    cdef clanes phase, x = csplat(0), y = x, z = x
    cdef Py_ssize_t n
    for n in range(count):
        point = points + 5 * n
        across = kx * point[3] + ky * point[4]
        phase = scaled(cis(kx * point[0] + ky * point[1] + kz * point[2]),
                       1.0 - 0.5 * across * across)
        if fading:
            phase = scaled(phase, vexp(sideways(fade, kx, ky, point) - kz_imag * point[2]))
        x = plus_times(x, phase, csplat(moments[3 * n]))
        y = plus_times(y, phase, csplat(moments[3 * n + 1]))
        if not flat:
            z = plus_times(z, phase, csplat(moments[3 * n + 2]))
    out[0] = x
    out[1] = y
    out[2] = z


cdef dispatched test_eight(const double* wave, const double* field, Py_ssize_t stride,
                           double origin, const double* fade, const double* points,
                           const double* moments, const double* breadth,
                           int nodes, int functions,
                           clanes* out) noexcept nogil:
    """Set out[polarisation, function] to Σ moment · field × exp(j k · point) over one element."""
    cdef lanes kx = load(wave), ky = load(wave + stride)
    cdef lanes kz = load(wave + 2 * stride), kz_imag = load(wave + 3 * stride)
    cdef lanes across = kx * breadth[0] + ky * breadth[1]
    cdef clanes sums[9]
    cdef clanes phase
    cdef const double* point
    cdef const double* part
    cdef int i, n, f
    for i in range(9):
        sums[i] = csplat(0)
    for n in range(nodes):
        point = points + 3 * n
        phase = scaled(cis(kx * point[0] + ky * point[1] + kz * (point[2] - origin)),
                       (1.0 - 0.5 * across * across)
                       * vexp(sideways(fade, kx, ky, point) + kz_imag * (origin - point[2])))
        for i in range(3 * functions):
            sums[i] = plus_scaled(sums[i], phase, splat(moments[3 * functions * n + i]))
    for n in range(2):
        for f in range(functions):
            out[3 * n + f] = csplat(0)
            for i in range(3):
                part = field + 2 * (3 * n + i) * stride
                out[3 * n + f] = plus_times(
                    out[3 * n + f], sums[3 * f + i], pair(load(part), load(part + stride)))


def add_plane_waves(const double[:, ::1] waves, const double[:, ::1] fields, double origin,
                    const double[::1] fade, const double[:, :, ::1] points,
                    const double[:, :, :, ::1] moments,
                    const double[:, ::1] breadth, const Py_ssize_t[::1] elements,
                    double complex[:, :, :] out):
    """Add to out[polarisation, 3 × element + function, wave], for some of the elements.

    `waves`, `fade` and `breadth` are as for `plane_wave_sums`, with heights from `origin`. The rows
    of `fields` are by polarisation, axis, and real and imaginary part.
    """
    cdef clanes found[6]
    cdef Py_ssize_t e, n, block
    cdef int f, i, side
    with nogil:
        for n in range(elements.shape[0]):
            e = elements[n]
            for block in range(waves.shape[1] // LANES):
                test_eight(&waves[0, block * LANES], &fields[0, block * LANES], waves.shape[1],
                           origin, &fade[0], &points[e, 0, 0], &moments[e, 0, 0, 0], &breadth[e, 0],
                           moments.shape[1], moments.shape[2], found)
                for side in range(2):
                    for f in range(moments.shape[2]):
                        for i in range(LANES):
                            out[side, 3 * e + f, block * LANES + i] += (
                                lane(found[3 * side + f].re, i)
                                + 1j * lane(found[3 * side + f].im, i))


def plane_wave_sums(const double[:, ::1] waves, const double[::1] fade,
                    const double[:, ::1] points,
                    const double complex[:, ::1] moments, double complex[:, ::1] out,
                    Py_ssize_t first, Py_ssize_t last):
    """Set out[3, wave] to Σ moment × exp(j k · point), for the waves from `first` to `last`.

    waves[4, wave] holds kx, ky, Re kz and Im kz. Both limits are multiples of eight. points[n, 5]
    holds x, y, z and a horizontal breadth b, which weights the element by 1 − (k · b)²/2. `fade`
    holds the nepers that a wave loses in a radian along x and y, and the x and y where it is whole.
    """
    cdef clanes sums[3]
    cdef Py_ssize_t n
    cdef int axis, i
    cdef bint fading, flat = True
    with nogil:
        for n in range(points.shape[0]):
            flat &= moments[n, 2] == 0
        for n in range(first // LANES, last // LANES):
            fading = fade[0] != 0
            for i in range(LANES):
                fading |= waves[3, n * LANES + i] != 0
            sum_eight(&waves[0, n * LANES], waves.shape[1], fading, flat, &fade[0],
                      &points[0, 0], &moments[0, 0], points.shape[0], sums)
            for axis in range(3):
                for i in range(LANES):
                    out[axis, n * LANES + i] = lane(sums[axis].re, i) + 1j * lane(sums[axis].im, i)
