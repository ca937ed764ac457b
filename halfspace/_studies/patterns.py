"""Currents and far fields over a band, fitted through a sweep's solves.

A pattern can ripple where the impedance does not, so these fits are tested in their own right,
and take more solves if they need them.
"""

from contextlib import AbstractContextManager

import numpy as np
from numpy.typing import ArrayLike

from .._equations.circuit import Circuit
from .._equations.model import Model
from .._equations.problem import Problem
from .._fields.currents import Distribution
from .._results.pattern import sky_of
from .._support.arguments import Complexes, Floats
from .._support.errors import warn
from .._support.lazy import cached_property
from .._support.threads import one_blas_thread
from .sampler import Sampler, Stretch, assembled
from .samples import Sample, sample

# Of a larger pattern, this many directions steer the fit.
_MOST_WATCHED = 96
_PROBES = 24


class Solves:
    """A sweep's real solves, and more on demand. A position is an index of `frequencies`."""

    def __init__(
        self, model: Model, frequencies: Floats, circuits: list[Circuit], samples: dict[int, Sample]
    ) -> None:
        self.model, self.frequencies, self._circuits = model, frequencies, circuits
        # Every fit starts from the same samples, so that none depends on what was asked before.
        self.ready = sorted(samples)
        self._rows = {n: each.currents for n, each in samples.items()}
        self._doubted = any(each.doubts for each in samples.values())

    def rows(self, position: int) -> Complexes:
        if position not in self._rows:
            frequency = float(self.frequencies[position])
            found = sample(self.model, frequency)
            self._rows[position] = found.currents
            for doubt in () if self._doubted else found.doubts:
                self._doubted = True
                warn(f"at {frequency:g} Hz, {doubt}")
        return self._rows[position]

    def blend(self, samples: list[int], shares: Complexes) -> Complexes:
        return np.einsum("s,stn->tn", shares, [self.rows(n) for n in samples])

    def currents(self, position: int, rows: Complexes | None = None) -> Distribution:
        frequency = float(self.frequencies[position])
        mixture = self._circuits[position].driven[0] if self.model.parts.networks else np.ones(1)
        rows = self.rows(position) if rows is None else rows
        return Problem(self.model, frequency).distribution(np.einsum("t,tn->n", mixture, rows))

    @cached_property
    def probes(self) -> tuple[Floats, Floats]:
        """Directions spread evenly over all that have a far field."""
        sky = sky_of(self.currents(0))
        heights = np.linspace(-float(sky.lower), float(sky.upper), 2 * _PROBES + 1)[1::2]
        count = _PROBES if sky.upper or sky.lower else 0
        return np.degrees(np.arccos(heights[:count])), 360 * _spread(count)


class Patterns:
    def __init__(self, solves: Solves) -> None:
        self._solves = solves
        self._fits: dict[float, dict[int, Stretch]] = {}

    def currents(self, position: int, rtol: float) -> Distribution:
        solves = self._solves
        if position in solves.ready:
            return solves.currents(position)
        if rtol not in self._fits:
            with self._quick_blas():
                pieces = _Coefficients(solves, rtol).pieces()
            self._fits[rtol] = {n: piece for piece in pieces for n in piece.band}
        band, samples, shares = self._fits[rtol][position]
        return solves.currents(position, solves.blend(samples, shares[position - band.start]))

    def far(
        self, theta_deg: ArrayLike, phi_deg: ArrayLike, rtol: float
    ) -> tuple[Floats, Floats, Complexes, Floats]:
        """As `Distribution.far`, with the field shaped (frequency, 2, ...)."""
        solves = self._solves
        theta, phi, lowest, index = solves.currents(0).far(theta_deg, phi_deg)
        if pieces := self._fit_of_field(theta, phi, rtol):
            used = {n for piece in pieces for n in piece.samples} - {0}
            fields = {0: lowest} | {n: solves.currents(n).far(theta, phi)[2] for n in used}
            return theta, phi, assembled(pieces, fields), index
        field = np.empty((len(solves.frequencies), *lowest.shape), complex)
        for n in range(len(field)):
            field[n] = self.currents(n, rtol).far(theta, phi)[2] if n else lowest
        return theta, phi, field, index

    def _fit_of_field(self, theta: Floats, phi: Floats, rtol: float) -> list[Stretch]:
        """Empty if the currents promise a fit with fewer solves.

        A resonant antenna's are smoother than its pattern, but a travelling wave turns their phase
        faster than the field's.
        """
        solves = self._solves
        all_solved = len(solves.ready) == len(solves.frequencies)
        if all_solved or solves.model.parts.networks or not theta.size:
            return []
        with self._quick_blas():
            field = _Fields(solves, rtol, theta, phi)
            miss = field.surprise()
            better = miss < rtol / 2 or miss < _Coefficients(solves, rtol).surprise()
            return field.pieces() if better else []

    def _quick_blas(self) -> AbstractContextManager[None]:
        return one_blas_thread(self._solves.model.mesh.unknowns < 1000)


def _spread(count: int) -> Floats:
    """From 0 to 1 in steps of the golden ratio, which favour no row or column of a grid."""
    return np.arange(count) * 0.6180339887498949 % 1


def _independent(values: Complexes, rtol: float) -> int:
    sizes = np.linalg.svd(values, compute_uv=False)
    return max(int((sizes > rtol / 30 * sizes[0]).sum()), 1)


class _Coefficients(Sampler):
    """The error is that of the whole vector over its length, or of its field if that is more."""

    def __init__(self, solves: Solves, rtol: float) -> None:
        super().__init__(solves.frequencies, rtol, solves.ready)
        self._solves, self._levers = solves, [1.0]

    def values(self, positions: list[int]) -> Complexes:
        """In an orthonormal basis for these few vectors."""
        vectors = [self._solves.rows(n).ravel() for n in positions]
        return np.transpose(np.linalg.qr(np.transpose(vectors), mode="r"))

    def learn(self, position: int, samples: list[int], shares: Complexes) -> None:
        """Where currents nearly cancel, a small error in them is a large one in their field."""
        solves = self._solves
        exact = solves.rows(position)
        miss = solves.blend(samples, shares) - exact
        if miss.any() and solves.probes[0].size:
            wrong, right = (
                solves.currents(position, x).far(*solves.probes)[2] for x in (miss, exact)
            )
            lever = _ratio(wrong.ravel(), right.ravel()) / _ratio(miss.ravel(), exact.ravel())
            self._levers.append(max(float(lever), 1))

    def attempts(self, positions: list[int], values: Complexes) -> list[tuple[Floats, float, int]]:
        scale = np.linalg.norm(values, axis=1, keepdims=True) + np.full(values.shape, 1e-300)
        rtol = self._rtol / max(self._levers[-3:])
        return [(scale, rtol / 30, _independent(values / scale, rtol))]

    def difference(self, first: Complexes, second: Complexes, positions: list[int]) -> Floats:
        return max(self._levers[-3:]) * _ratio(first - second, second)


class _Fields(Sampler):
    """The error is over the field in the same direction, or the pattern's mean if that is more."""

    def __init__(self, solves: Solves, rtol: float, theta: Floats, phi: Floats) -> None:
        super().__init__(solves.frequencies, rtol, solves.ready)
        chosen = np.arange(theta.size)
        if theta.size > _MOST_WATCHED:
            chosen = (_spread(_MOST_WATCHED) * theta.size).astype(int)
        self._solves = solves
        self._angles = np.hstack([[theta.flat[chosen], phi.flat[chosen]], solves.probes])
        # At each position: E_θ in the chosen directions and then E_φ, and the mean.
        self._seen: dict[int, tuple[Complexes, float]] = {}

    def values(self, positions: list[int]) -> Complexes:
        for n in set(positions) - self._seen.keys():
            _, _, field, index = self._solves.currents(n).far(*self._angles)
            chosen, probes = np.split(field * np.sqrt(index), [-_PROBES], axis=1)
            self._seen[n] = chosen.ravel(), float(np.linalg.norm(probes)) / _PROBES**0.5
        return np.array([self._seen[n][0] for n in positions])

    def attempts(self, positions: list[int], values: Complexes) -> list[tuple[Floats, float, int]]:
        scale = np.tile(self._scale(values, positions), 2)
        return [(scale, self._rtol / 30, _independent(values / scale, self._rtol))]

    def difference(self, first: Complexes, second: Complexes, positions: list[int]) -> Floats:
        return (_sizes(first - second) / self._scale(second, positions)).max(axis=1)

    def _scale(self, values: Complexes, positions: list[int]) -> Floats:
        seen = sorted(self._seen)
        means = np.interp(positions, seen, np.log([self._seen[n][1] + 1e-300 for n in seen]))
        return np.maximum(_sizes(values), np.exp(means)[:, None])


def _sizes(values: Complexes) -> Floats:
    return np.linalg.norm(values.reshape(len(values), 2, -1), axis=1)


def _ratio(first: Complexes, second: Complexes) -> Floats:
    return np.linalg.norm(first, axis=-1) / (np.linalg.norm(second, axis=-1) + 1e-300)
