"""The far field of given currents, its power, and its reciprocal, a plane wave's excitation."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from .._green import plane_waves
from .._green.plane_waves import Wave
from .._green.regions import Regions, View
from .._kernels.fields.far import add_plane_waves, plane_wave_sums
from .._mesh.basis import Basis
from .._support import threads as _threads
from .._support.arguments import Complexes, Floats
from .._support.constants import ETA0
from .._support.errors import ModelError
from . import endless
from .polar import integral_over_polar_angle

_TERMS_PER_TASK = 4_000_000
_MOST_TERMS_FOR_POWER = 4e10


class Radiator:
    """Currents as `moments` at quadrature `points`, which are measured from `centre`.

    Those that matter lie within `busy_radius` of it, and between the two `busy_heights`.
    """

    def __init__(
        self, basis: Basis, coefficients: Complexes, regions: Regions, threads: int
    ) -> None:
        self._regions, self._threads, self._k0 = regions, threads, regions.k0
        pieces = basis.mesh.functions.spread(coefficients, basis.mesh.elements)
        self._basis, self._of_feeds = basis, coefficients[basis.mesh.of_feeds.ravel()]
        rows, moments, kinds = [], [], []
        for first, samples in basis.samples():
            _, count, functions, _ = samples.moments.shape
            amperes = pieces[first : first + count, :functions, None]
            moments.append((samples.moments * amperes).sum(axis=2).reshape(-1, 3))
            breadth = np.tile(samples.breadth, (len(samples.points), 1))
            rows.append(np.concatenate([samples.points.reshape(-1, 3), breadth], axis=1))
            kinds.append(np.tile(np.arange(first, first + count), len(samples.points)))
        elements = np.concatenate(kinds)
        self.is_on_metal = (elements < basis.mesh.metal) | (elements >= basis.mesh.drawn)
        self._seen = [view.seen(basis.mesh)[elements] for view in regions.outer]
        self.moments, self._rows = np.concatenate(moments), np.concatenate(rows)
        self.points = self._rows[:, :3]
        # A far, idle wire, such as a deck's dummy for a line's end, adds no detail to the pattern.
        strength = np.abs(self.moments).sum(axis=1)
        weakest = strength.argsort()
        busy = self.points[weakest[np.cumsum(strength[weakest]) >= 1e-5 * strength.sum()]]
        self.centre = (busy.min(axis=0) + busy.max(axis=0)) / 2 * (1, 1, 0)
        self.points -= self.centre
        self._heights, self._middle = basis.mesh.centres[:, 2], _middle_of(basis) - self.centre[:2]
        self._radius = float(np.hypot(*self.points[:, :2].T).max())
        self.busy_radius = float(np.hypot(*(busy - self.centre)[:, :2].T).max())
        if basis.mesh.feeds:
            more = endless.reach(basis, regions.far_reaching.max(initial=self._k0))
            self._radius, self.busy_radius = self._radius + 3 * more, self.busy_radius + more
        self.busy_heights = float(busy[:, 2].min()), float(busy[:, 2].max())

    def field(self, theta: Floats, phi: Floats, index: Floats) -> Complexes:
        """R exp(jkR) (E_θ, E_φ), shaped (2, direction), with the phase taken at the origin.

        `index` is the refractive index in each direction.
        """
        field = self._by_harmonics(theta, phi, float(index.max(initial=1)))
        if field is None:
            field = self._summed(theta, phi)
        if np.abs(self.centre).max() > 0:
            shift = self.centre[0] * np.cos(phi) + self.centre[1] * np.sin(phi)
            field *= np.exp(1j * self._k0 * index * np.sin(theta) * shift)
        return field

    def _ring(self, index: float, radius: float, digits: float) -> Floats:
        """Enough azimuths for all that currents within `radius` of the axis can radiate."""
        size = self._k0 * index * radius
        highest = math.ceil(size + 0.8 * digits ** (2 / 3) * size ** (1 / 3) + digits / 2 + 3)
        return np.arange(2 * highest + 1) * (2 * math.pi / (2 * highest + 1))

    def _by_harmonics(self, theta: Floats, phi: Floats, index: float) -> Complexes | None:
        """On a fine grid, sample each cone sparsely and interpolate in φ, which loses nothing."""
        if len(theta) < 2000 or self._k0 * index * self._radius > len(theta):
            return None
        cones, cone_of = np.unique(theta, return_inverse=True)
        count = len(ring := self._ring(index, self._radius, 10))
        if 1.5 * len(cones) * count > len(theta):
            return None
        azimuths, azimuth_of = np.unique(phi, return_inverse=True)
        if len(cones) * len(azimuths) > 2 * len(theta):
            return None
        samples = self._summed(cones.repeat(count), np.tile(ring, len(cones)))
        spectrum = np.fft.fft(samples.reshape(2, -1, count), norm="forward")
        with _threads.one_blas_thread():
            grid = spectrum @ np.exp(1j * np.outer(np.fft.fftfreq(count, 1 / count), azimuths))
        return grid[:, cone_of, azimuth_of]

    def _summed(self, theta: Floats, phi: Floats) -> Complexes:
        first, *others = (
            self._overlaps(view, view.plane_waves(theta, self._heights), phi) * view.radiation
            for view in self._regions.outer
        )
        return sum(others, first)

    def _overlaps(self, view: View, waves: Iterable[Wave], phi: Floats) -> Complexes:
        """Σ moment · field, shaped (polarisation, direction)."""
        overlaps = np.zeros((2, len(phi)), complex)
        known, seen = None, self._seen[self._regions.outer.index(view)]
        for wave in waves:
            held = seen & (wave.stack.layers_at(self.points[:, 2]) == wave.layer)
            if not held.any():
                continue
            cos, sin = np.cos(phi[wave.directions]), np.sin(phi[wave.directions])
            rows = self._rows[held] - (0, 0, wave.origin, 0, 0)
            if np.ptp(rows[:, 2]) > 0:
                x, y, z = self._sums(wave, cos, sin, wave.q, rows, held)
            else:
                # On one level, the wave going up and that going down share their sums.
                if known is None or known[0] is not wave.directions or known[1] != wave.layer:
                    flat = self._sums(wave, cos, sin, 0 * wave.q, rows, held)
                    known = wave.directions, wave.layer, flat
                x, y, z = known[2] * np.exp(1j * self._k0 * wave.q * rows[0, 2])
            along = np.array([x * cos + y * sin, y * cos - x * sin, z])
            overlaps[:, wave.directions] += (wave.field() * along).sum(axis=1)
            if len(self._of_feeds):
                more = endless.overlaps(self._basis, wave, cos, sin, self.centre)
                overlaps[:, wave.directions] += more @ self._of_feeds
        return overlaps

    def _sums(
        self, wave: Wave, cos: Floats, sin: Floats, q: Complexes, rows: Floats, held: np.ndarray
    ) -> Complexes:
        vectors = np.zeros((4, len(q) + -len(q) % 8))
        vectors[:, : len(q)] = (
            wave.kappa * cos,
            wave.kappa * sin,
            q.real,
            q.imag * (np.abs(q.imag) > 1e-12),
        )
        sums = np.empty((3, vectors.shape[1]), complex)
        step = 8 * max(_TERMS_PER_TASK // (8 * len(rows)), 1)
        fade = np.append(wave.fade, self._middle)
        task = partial(plane_wave_sums, self._k0 * vectors, fade, rows, self.moments[held], sums)
        _threads.run(task, _threads.ranges(vectors.shape[1], step), self._threads)
        return sums[:, : len(q)]

    def power(self, below: bool) -> float:
        """The watts that reach infinity in one hemisphere."""
        stack = self._regions.stack
        index, other = (math.sqrt(stack.eps[-side].real or 1) for side in (below, not below))
        lowest, highest = self.busy_heights
        reach = index
        if below and len(stack.heights) == 1 and lowest > stack.heights[0]:
            # Waves beyond this n sin θ die out on their way down from metal above.
            reach = min(index, other + 12 / (self._k0 * (lowest - stack.heights[0])))
        span = [lowest, highest, *stack.heights]
        vertical = self._k0 * stack.optical_depth(min(span), max(span))
        size = self._k0 * reach * self.busy_radius + vertical
        if (3 * size + 200) * (2 * (size - vertical) + 20) * len(
            self.points
        ) > _MOST_TERMS_FOR_POWER:
            raise ModelError(
                f"the antenna spans {size / math.pi:.3g} wavelengths, too many to integrate its "
                "pattern; in lossless media the radiated power is power.input − power.loss"
            )
        stretches = [(math.pi / 2, 0.0)]
        if index > other:
            critical, widest = math.asin(other / index), math.asin(reach / index)
            between = (critical + widest) / 2
            stretches = [(critical, 0.0), (critical, between), (widest, between)]
            # The phases across the antenna change by `size` in all, over however few radians.
            size *= max(1 / widest, 1)
        ring = self._ring(reach, self.busy_radius, 4)
        mean = self._mean_square(ring, lambda polar: math.pi - polar if below else polar)
        is_rough = self._regions.have_layers or stack.plane
        ridges = self._regions.ridges(below) if is_rough else None
        total = integral_over_polar_angle(mean, stretches, size, vertical, ridges)
        return total * math.pi * index / ETA0

    def _mean_square(
        self, ring: Floats, to_theta: Callable[[Floats], Floats]
    ) -> Callable[[Floats], Floats]:
        def mean(polar: Floats) -> Floats:
            means = []
            for first, last in _threads.ranges(len(polar), max(200_000 // len(ring), 1)):
                theta = to_theta(polar[first:last]).repeat(len(ring))
                field = self._summed(theta, np.tile(ring, last - first))
                means.append((np.abs(field) ** 2).sum(axis=0).reshape(-1, len(ring)).mean(axis=1))
            return np.concatenate(means)

        return mean

    def guided_power(self) -> float:
        """The watts in surface waves: each pole gives k₀²η₀/8 times its mean square overlap."""
        total = 0.0
        for _, same in groupby(self._regions.outer, lambda view: view.region):
            views = list(same)
            for modes in zip(*(view.guided_waves() for view in views), strict=True):
                ring = self._ring(float(modes[0][0].kappa[0]), self.busy_radius, 4)
                every = np.arange(len(ring))
                overlaps = sum(
                    self._overlaps(view, [w.repeated(0 * every, every) for w in mode], ring)
                    * (view.radiation / abs(view.radiation))
                    for view, mode in zip(views, modes, strict=True)
                )
                total += float((np.abs(overlaps) ** 2).sum(axis=0).mean())
        return total * self._k0**2 * ETA0 / 8


def _middle_of(basis: Basis) -> Floats:
    """The x and y from which a wave's decay is reckoned, whatever the currents."""
    places = basis.mesh.centres[:, :2]
    return (places.min(axis=0) + places.max(axis=0)) / 2


def incident(basis: Basis, regions: Regions, theta_deg: ArrayLike, phi_deg: ArrayLike) -> Complexes:
    """`excitation` for angles as users give them, as (2, ..., unknown)."""
    theta, phi = np.radians(plane_waves.angles(theta_deg, phi_deg))
    plane_waves.refractive_index(regions.stack, theta)
    return excitation(basis, regions, theta.ravel(), phi.ravel()).reshape(2, *theta.shape, -1)


def excitation(basis: Basis, regions: Regions, theta: Floats, phi: Floats) -> Complexes:
    """∫ f · E and ∫ m · H, for unit θ- and φ-polarised waves: (2, direction, unknown)."""
    mesh, middle = basis.mesh, _middle_of(basis)
    vectors = np.empty((2, len(theta), mesh.unknowns), complex)
    kinds = [
        (first, samples, np.ascontiguousarray(samples.points.transpose(1, 0, 2)),
         np.ascontiguousarray(samples.moments.transpose(1, 0, 2, 3)))
        for first, samples in basis.samples()
    ]  # fmt: skip
    for start, stop in _threads.ranges(len(theta), 8 * max(4000 // mesh.elements, 1)):
        count = stop - start
        tested = np.zeros((2, 3 * mesh.elements, count + -count % 8), complex)
        of_feeds = np.zeros((2, count, mesh.of_feeds.size), complex)
        waves = (
            (view, w)
            for view in regions.outer
            for w in view.plane_waves(theta[start:stop], mesh.centres[:, 2])
        )
        for view, wave in waves:
            azimuth = phi[start:stop][wave.directions]
            cos, sin = np.cos(azimuth), np.sin(azimuth)
            if mesh.feeds:
                of_feeds[:, wave.directions] += endless.overlaps(basis, wave, cos, sin, np.zeros(3))
            k = np.zeros((4, tested.shape[2]))
            k[:, wave.directions] = wave.kappa * cos, wave.kappa * sin, wave.q.real, wave.q.imag
            u, v, z = wave.field().transpose(1, 0, 2)
            fields = np.zeros((2, 3, tested.shape[2]), complex)
            fields[..., wave.directions] = np.stack([u * cos - v * sin, u * sin + v * cos, z], 1)
            parts = np.stack([fields.real, fields.imag], axis=2).reshape(12, -1)
            for first, samples, points, moments in kinds:
                own = slice(first, first + len(points))
                within = wave.stack.layers_at(mesh.centres[own, 2]) == wave.layer
                held = np.flatnonzero(within & view.seen(mesh)[own])
                add_plane_waves(
                    regions.k0 * k, parts, wave.origin, np.append(wave.fade, middle), points,
                    moments, samples.breadth, held, tested[:, 3 * first :],
                )  # fmt: skip
        for n in range(2):
            vectors[n, start:stop] = (mesh.by_piece @ tested[n])[:, :count].T
        vectors[:, start:stop, mesh.of_feeds.ravel()] += of_feeds
    return vectors
