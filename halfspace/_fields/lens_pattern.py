"""The far field of the currents on a lens's cap.

Seen from the sphere's centre, it has no detail finer than k₀R turns in either angle. So it is found
once on a coarse grid about the chief ray, refined by Fourier series, and looked up by splines.
"""

import math

import numpy as np

from .._model.lens import Lens, centre_of
from .._support import memory as _memory
from .._support import threads as _threads
from .._support.arguments import Complexes, Floats
from .._support.constants import ETA0
from .._support.errors import ModelError
from .lens_rays import Cap, bandwidth, chief_frame, gauss, spherical

_VALUES_AT_ONCE = 1_000_000
# A quintic spline then holds the finest detail to 6e-5 of itself.
_OVERSAMPLING = 3
_MARGIN = 4
_BYTES_A_HARMONIC = 1000


class CapPattern:
    """R exp(jk₀R) E = −jk₀/4π ∬ (η₀J + M × u) exp(jk₀ u·r) dS, less its part along u."""

    def __init__(
        self, cap: Cap, lens: Lens, start: Floats, k0: float, density: float, threads: int
    ) -> None:
        """`lens` is measured from the point `start`, where the rays begin."""
        self.k0, self.centre, self.frame = k0, start + centre_of(lens), chief_frame(lens)
        size = k0 * (lens.radius + sum(thickness for thickness, _ in lens.coatings))
        self.degree = bandwidth(size) + 1
        self._density = density
        needed = _BYTES_A_HARMONIC * self.degree * cap.currents.shape[1]
        if needed > _memory.available():
            raise ModelError(
                f"the beam needs {needed / 1e9:.3g} GB, too much for memory; use a smaller "
                "lens, or put the feed on its axis"
            )
        polar = (np.arange(self.degree + 1) + 0.5) * (math.pi / (self.degree + 1))
        sums = _ring_sums(cap, size, polar, threads)
        # The product with u adds one harmonic.
        self.most = sums.shape[1] // 2 + 1
        count = 2 * self.most + 2
        sums = np.fft.ifftshift(np.pad(sums, ((0, 0), (2, 1), (0, 0))), axes=1)
        sums = np.fft.ifft(sums, axis=1, norm="forward")
        u = spherical(polar[:, None], np.arange(count) * (2 * math.pi / count))[0] @ self.frame
        field = (sums[..., :3] + np.cross(sums[..., 3:], u)) * (-1j * k0 / (4 * math.pi))
        self._scale = float(np.abs(field).max()) or 1.0
        self._splines = [_spline(field[..., axis] / self._scale) for axis in range(3)]

    def field(self, theta: Floats, phi: Floats) -> Complexes:
        """(E_θ, E_φ), shaped (2, direction), with the phase taken at the origin."""
        field = np.empty((2, len(theta)), complex)
        for first, last in _threads.ranges(len(theta), _VALUES_AT_ONCE // 16):
            u, *across = spherical(theta[first:last], phi[first:last])
            x, y, z = self.frame @ u.T
            vectors = self._at(np.arctan2(np.hypot(x, y), z), np.arctan2(y, x))
            shift = np.exp(1j * self.k0 * (u @ self.centre))
            field[:, first:last] = (vectors * across).sum(axis=-1) * shift
        return field

    def sampled(self, widest: float) -> tuple[Floats, Complexes, Floats]:
        """Directions out to an angle from the chief ray, E with its phase taken at the sphere's
        centre, and solid angles: a rule for products of two such fields."""
        t, dt = gauss(math.ceil(self._density * (0.6 * self.degree * widest + 16)))
        count = 2 * self.most + 24
        polar = (widest * t).repeat(count)
        azimuth = np.tile(np.arange(count) * (2 * math.pi / count), len(t))
        u, field = spherical(polar, azimuth)[0] @ self.frame, self._at(polar, azimuth)
        field -= u * (field * u).sum(axis=1, keepdims=True)
        return u, field, np.sin(polar) * (widest * dt * (2 * math.pi / count)).repeat(count)

    def power(self) -> float:
        """The watts in the whole pattern."""
        _, field, solid_angles = self.sampled(math.pi)
        return float(solid_angles @ (np.abs(field) ** 2).sum(axis=1)) / (2 * ETA0)

    def _at(self, polar: Floats, azimuth: Floats) -> Complexes:
        from scipy.ndimage import map_coordinates

        rows, columns = np.subtract(self._splines[0].shape, 2 * _MARGIN)
        where = _MARGIN + np.array([rows * polar / math.pi, columns * (azimuth / math.tau % 1)])
        parts = [
            map_coordinates(each, where, complex, 5, prefilter=False) for each in self._splines
        ]
        return self._scale * np.stack(parts, axis=1)


def _spline(samples: Complexes) -> Complexes:
    """Quintic B-spline coefficients on a finer grid, with a margin, for samples[polar, azimuth].

    The samples lie midway between polar angles kπ/rows. The finer grid begins at the pole.
    """
    from scipy.fft import fft, ifft, next_fast_len

    rows, columns = samples.shape
    # Past a pole the azimuth turns by 180°, which makes the polar angle periodic too.
    values = np.concatenate([samples, np.roll(samples[::-1], columns // 2, axis=1)])
    for axis, count, start in ((0, 2 * rows, 0.5), (1, columns, 0.0)):
        finer = 2 * next_fast_len(_OVERSAMPLING * count // 2 + 48)
        orders = np.fft.fftfreq(count, 1 / count).round().astype(int)
        turn = math.tau * orders / finer
        smoothing = (66 + 52 * np.cos(turn) + 2 * np.cos(2 * turn)) / 120
        factors = np.exp(-1j * math.tau * orders * start / count) / smoothing
        spectrum = np.zeros((values.shape[1 - axis], finer), np.complex64)
        spectrum[:, orders] = np.moveaxis(fft(values, axis=axis, norm="forward"), axis, 1) * factors
        kept = np.arange(-_MARGIN, (finer if axis else finer // 2) + _MARGIN)
        values = np.moveaxis(
            ifft(spectrum, norm="forward", overwrite_x=True)[:, kept % finer], 1, axis
        )
    return np.ascontiguousarray(values)


def _ring_sums(cap: Cap, size: float, polar: Floats, threads: int) -> Complexes:
    """The harmonics in azimuth of ∬ (η₀J, M) exp(jk₀ u·r) dS, shaped (polar, harmonic, 6).

    For a sphere with k₀R = size, harmonic m of the ring at ψ adds its current times
    jᵐ Jₘ(size sin ψ sin polar) exp(j size cos ψ cos polar).
    """
    most = cap.currents.shape[1] // 2
    orders = np.arange(most + 1)
    # Harmonics m and −m share a Bessel function, as do the directions either side of the equator.
    currents = np.concatenate([cap.currents[:, most:], cap.currents[:, most::-1]], axis=-1)
    currents = np.ascontiguousarray((currents * (1j ** (orders % 4))[:, None]).transpose(1, 0, 2))
    sums = np.empty((most + 1, len(polar), 12), complex)

    def cones(first: int, last: int) -> None:
        rows = np.arange(first, last)
        bessels = _bessels(size * np.outer(np.sin(polar[rows]), np.sin(cap.psi)), most)
        phases = np.exp(1j * size * np.outer(np.cos(polar[rows]), np.cos(cap.psi)))
        sums[:, rows] = (bessels * phases) @ currents
        sums[:, -1 - rows] = (bessels * phases.conj()) @ currents

    step = max(int(_VALUES_AT_ONCE / (len(cap.psi) * (size / 4 + most + 8))), 1)
    with _threads.one_blas_thread():
        halves = _threads.ranges((len(polar) + 1) // 2, step)
        _threads.run(cones, halves, threads, label="radiating from the lens")
    return np.concatenate([sums[:0:-1, :, 6:], sums[..., :6]]).transpose(1, 0, 2)


def _bessels(x: Floats, most: int) -> Floats:
    """Jₘ(x) for m from 0 to most, as (m, ...), by the midpoint rule on Bessel's integrals.

    Over a quarter turn, Jₘ is the mean of cos(x sin t) cos mt for even m, and of the sines for odd.
    """
    count = (bandwidth(float(x.max())) + most) // 4 + 2
    t = (np.arange(count) + 0.5) * (math.pi / 2 / count)
    phases, angles = np.outer(np.sin(t), x), np.outer(np.arange(most + 1), t)
    values = np.empty((most + 1, x.size))
    values[::2] = np.cos(angles[::2]) / count @ np.cos(phases)
    values[1::2] = np.sin(angles[1::2]) / count @ np.sin(phases)
    return values.reshape(-1, *x.shape)
