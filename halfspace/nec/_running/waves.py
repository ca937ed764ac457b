"""Plane waves from many directions on one factorised matrix."""

import math
from collections.abc import Iterator

import numpy as np

from ..._equations.factors import Factors
from ..._equations.problem import Problem
from ..._fields import far
from ..._fields.currents import Distribution
from ..._fields.values import ScatteredField
from ..._green import plane_waves
from ..._support import threads as _threads
from ..._support.arguments import Complexes, Floats, Indices
from ..._support.constants import ETA0
from ..._support.lazy import cached_property
from ..._support.libraries import Sparse, sparse
from .._model.antenna import DeckAntenna
from .._model.requests import PlaneWave

_VALUES_AT_ONCE = 500_000


class Waves:
    """What a wave drives from each direction (θ, φ), with the ends of networks left as they are.

    Any current or far field is a linear probe of the unknowns. The equations are symmetric, so
    a few waves each get a solve, and for many it is each probe that gets one.
    """

    def __init__(
        self, model: DeckAntenna, problem: Problem, wave: PlaneWave, theta: Floats, phi: Floats
    ) -> None:
        self._model, self._problem, self._wave = model, problem, wave
        self._factors = Factors(problem)
        self._theta, self._phi = theta, phi
        self.are_few = len(theta) <= problem.mesh.unknowns

    def distribution(self, n: int) -> Distribution:
        """For one direction."""
        side = self._excitation(self._theta[n], self._phi[n])
        return self._problem.distribution(self._solved(side[None])[0])

    def scattered(
        self, n: int, currents: Distribution, theta: Floats, phi: Floats
    ) -> ScatteredField:
        """The far field of one wave's currents."""
        index = plane_waves.refractive_index(self._problem.stack, np.radians(self._theta[n]))
        flux = index * (abs(self._wave.e_theta) ** 2 + abs(self._wave.e_phi) ** 2) / (2 * ETA0)
        return ScatteredField(*currents.far(theta, phi), float(flux))

    def currents(self, segments: Indices | slice) -> Complexes:
        """At the centres of the deck's segments: (direction, segment)."""
        probes = self._centres[segments]
        if self.are_few:
            return np.ascontiguousarray((probes @ self._coefficients.T).T)
        return self._measured(probes.toarray())

    def currents_from(self, n: int) -> Complexes:
        """On every segment, for one direction."""
        return self._every_segment @ self._excitation(self._theta[n], self._phi[n])

    def peaks(self, segments: Indices) -> tuple[Floats, Complexes]:
        """The largest current for each direction, and on the way, the currents on some segments.

        Single precision finds where the largest is.
        """
        exact, peaks = self._every_segment, np.zeros(len(self._theta))
        named, currents = exact[segments], np.zeros((len(peaks), len(segments)), complex)
        rough = (exact / (np.abs(exact).max(initial=0) or 1)).astype(np.complex64)
        for chosen, waves, weights in self._blocks() if len(exact) else ():
            sizes = np.abs(_applied(rough, waves, weights))
            candidates = exact[np.unique(sizes.argmax(axis=1))]
            peaks[chosen] = np.abs(_applied(candidates, waves, weights)).max(axis=1)
            currents[chosen] = _applied(named, waves, weights)
        return peaks, currents

    def suit_pattern(self, theta: Floats) -> bool:
        """Whether `far_fields` is right, and quicker than a pattern for each wave."""
        size = len(theta) * self._problem.mesh.unknowns
        quicker = 0 < len(theta) <= len(self._theta) and size <= 20 * _VALUES_AT_ONCE
        return quicker and self._in_air(theta) and self._in_air(self._theta)

    def far_fields(self, theta: Floats, phi: Floats) -> tuple[Complexes, Floats]:
        """R·(E_θ, E_φ) as (wave, 2, direction), and the cross-sections."""
        probes = far.incident(self._problem.basis, self._problem.regions, theta, phi).reshape(
            2 * len(theta), -1
        )
        fields = self._measured(probes).reshape(-1, 2, len(theta))
        fields *= -1j * self._k0 * ETA0 / (4 * math.pi)
        incident = abs(self._wave.e_theta) ** 2 + abs(self._wave.e_phi) ** 2
        return fields, 4 * math.pi * (np.abs(fields) ** 2).sum(axis=1) / incident

    @property
    def _k0(self) -> float:
        return self._problem.stack.k0

    def _in_air(self, theta: Floats) -> bool:
        ground = self._model.ground
        above = ground.is_absent or np.cos(np.radians(theta)).min() > -1e-12
        return bool(above) and not ground.upper

    def _measured(self, probes: Complexes) -> Complexes:
        """(direction, probe)"""
        if self.are_few:
            return self._coefficients @ probes.T
        responses = self._solved(probes)
        values = np.empty((len(self._theta), len(probes)), complex)
        for chosen, waves, weights in self._blocks():
            values[chosen] = _applied(responses, waves, weights)
        return values

    @cached_property
    def _coefficients(self) -> Complexes:
        step = max(_VALUES_AT_ONCE // self._problem.mesh.unknowns, 1)
        blocks = [slice(*ends) for ends in _threads.ranges(len(self._theta), step)]
        return self._solved(
            np.concatenate([self._excitation(self._theta[n], self._phi[n]) for n in blocks])
        )

    @cached_property
    def _every_segment(self) -> Complexes:
        return self._solved(self._centres.toarray())

    def _solved(self, rows: Complexes) -> Complexes:
        factors, rows = self._factors, np.asarray(rows, complex)
        coefficients = factors.solve(rows)
        if len(terminals := self._problem.terminals):
            none, induced = np.zeros(0, complex), terminals.induced(factors.response, rows)
            drive = np.zeros((0, len(rows)), complex)
            voltages = factors.circuit.terminated(none, none, drive, induced)[0]
            coefficients += voltages.T @ factors.response.per_volt
        return coefficients

    def _excitation(self, theta: Floats, phi: Floats) -> Complexes:
        by_theta, by_phi = far.incident(self._problem.basis, self._problem.regions, theta, phi)
        return by_theta * self._wave.e_theta + by_phi * self._wave.e_phi

    @cached_property
    def _centres(self) -> Sparse:
        """The sparse matrix from the unknowns to the currents at the deck's segments' centres."""
        model, mesh, k = self._model, self._problem.mesh, self._problem.basis.sinusoids.k
        rows, halves, values = [np.zeros(0, np.intp)], [np.zeros(0, np.intp)], [np.zeros(0)]
        for wire, (own, starts, lengths) in enumerate(model.spans):
            segments, share = mesh.segments.locate(wire, starts + lengths / 2)
            phase = k[segments] * mesh.segments.length[segments]
            for end, part in enumerate((1 - share, share)):
                rows.append(np.arange(own.start, own.stop))
                halves.append(2 * segments + end)
                values.append(np.sin(phase * part) / np.sin(phase))
        places = np.concatenate(rows), mesh.piece_of(np.concatenate(halves))
        shape = model.structure.size, mesh.by_piece.shape[1]
        by_piece = sparse.csr_array((np.concatenate(values), places), shape)
        return by_piece @ mesh.by_piece.T

    def _blocks(self) -> Iterator[tuple[Indices, Complexes, Complexes | None]]:
        """Some directions, waves, and the weights that make those directions' waves from them.

        Round a cone, a wave's effect has only so many harmonics, so fewer waves can stand for all.
        """
        step = max(_VALUES_AT_ONCE // self._problem.mesh.unknowns, 64)
        order = self._theta.argsort(kind="stable")
        singly = [order[:0]]
        for cone in np.split(order, np.flatnonzero(np.diff(self._theta[order])) + 1):
            theta = self._theta[cone[:1]]
            if len(cone) < 32 or not self._in_air(theta):
                singly.append(cone)
                continue
            centre, radius = self._circle
            across = self._k0 * math.sin(math.radians(theta[0]))
            size = abs(across) * radius
            count = 2 * math.ceil(size + 3.2 * size ** (1 / 3) + 5) + 1
            if count > min(0.7 * len(cone), 4 * step):
                singly.append(cone)
                continue
            ring = np.arange(count) * (360 / count)
            waves = self._excitation(theta, ring)
            analysis = _harmonics(ring, count, across * centre).conj().T / count
            for first, last in _threads.ranges(len(cone), 2 * step):
                chosen = cone[first:last]
                yield (
                    chosen,
                    waves,
                    _harmonics(self._phi[chosen], count, across * centre) @ analysis,
                )
        rest = np.concatenate(singly)
        for first, last in _threads.ranges(len(rest), step):
            chosen = rest[first:last]
            yield chosen, self._excitation(self._theta[chosen], self._phi[chosen]), None

    @cached_property
    def _circle(self) -> tuple[complex, float]:
        """Round the model, seen from above: its centre as x + jy, and its radius."""
        points = self._model.structure.corners[:, :2]
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        return complex(*centre), float(np.linalg.norm(points - centre, axis=1).max())


def _harmonics(phi_deg: Floats, count: int, centre: complex) -> Complexes:
    """exp(jnφ) as (φ, n), times the phase of a wave from φ at k (x + jy) = `centre`."""
    phi, orders = np.radians(phi_deg)[:, None], np.arange(count) - count // 2
    return np.exp(1j * (orders * phi + (centre * np.exp(-1j * phi)).real))


def _applied(responses: Complexes, waves: Complexes, weights: Complexes | None) -> Complexes:
    """(direction, response), in the precision of the responses."""
    values = waves.astype(responses.dtype, copy=False) @ responses.T
    return values if weights is None else weights.astype(responses.dtype, copy=False) @ values
