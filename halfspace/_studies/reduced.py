"""A model over a band, reduced to the few currents that its solves there have shown.

The matrix is smooth in frequency even where the answer is not. So QᵀZQ is interpolated, for a real
basis Q of the solves' currents, and the resonances come from its inverse. The admittances are
stationary, so the basis's error enters them only squared.
"""

from typing import NamedTuple

import numpy as np

from .._equations.line_ports import LineWaves
from .._equations.model import Model
from .._equations.terminals import Kinds, Response
from .._model import media
from .._model.dispersion import Debye, Messier
from .._model.materials import Material, law_of, varies
from .._support.arguments import Complexes, Floats, Indices
from .._support.threads import ranges
from .samples import Projection, Uneven

# A current that the basis holds to this share of its length adds nothing to it.
_NEW = 1e-7
# With this many currents from each solve the basis is dear, and that share is this part of rtol.
_MANY, _OF_RTOL = 8, 0.03
# An impedance changes by about this share of a change in the permittivity.
_OF_MATERIALS = 0.5
_VALUES_AT_ONCE = 2_000_000


class Positions(NamedTuple):
    """Of each position: its frequency, its place for the polynomials, its uneven loads (the last
    so many are `spread`), and ε times the frequency of each material that might hide something."""

    frequencies: Floats
    places: Floats
    loads: Complexes
    spread: int
    materials: Complexes

    @staticmethod
    def of(model: Model, frequencies: Floats) -> "Positions":
        uneven, stack = Uneven(model), model.elements.geometry.stack
        loads = np.zeros((len(frequencies), 0), complex)
        if uneven.loads or uneven.spread:
            loads = np.array([uneven.values(f) for f in frequencies.tolist()], complex)
        # Conduction has a branch point at zero, which the square root takes away.
        metal = [wire.conductivity for wire in model.parts.wires]
        metal += [sheet.conductivity for sheet in model.parts.sheets]
        medium = model.held or model.medium
        conducts = not stack.is_lossless or any(metal) or media.is_dispersive(medium)
        fillings = [body.material for body in model.parts.bodies]
        conducts |= any(
            varies(each) or each.permittivity(frequencies[-1]).imag for each in fillings
        )
        free = [
            [each.permittivity(f) * f for f in frequencies.tolist()]
            for each in (*(each for _, each in media.strata(medium)), *fillings)
            if isinstance(each, Material)
            and varies(each)
            and not isinstance(law_of(each), Debye | Messier)
        ]
        if model.elements.feeds:
            free += list(loads[:, len(uneven.loads) :].T + 1e-9)
        if (plane := model.parts.plane) is not None:
            conducts = True
            free.append([plane.impedance(f) * 1j + 1e-9 for f in frequencies.tolist()])
        places = (frequencies / frequencies[-1]) ** (0.5 if conducts else 1)
        materials = np.reshape(free, (-1, len(places))).T
        return Positions(frequencies, places, loads, len(uneven.spread), materials)

    def spread_over(
        self, band: range, used: list[int], count: int, favour: Floats | float = 0
    ) -> list[int]:
        """More positions in Leja's order, which keeps a polynomial tame."""
        places, chosen = self.places[band.start : band.stop], list(used) or [band[-1], band[0]]
        while len(chosen) < min(len(used) + count, len(band)):
            apart = np.log(np.abs(places[:, None] - self.places[chosen]) + 1e-300).sum(axis=1)
            # The tilt settles ties, which rounding would otherwise decide.
            chosen.append(band[int((apart + favour + 1e-6 * places).argmax())])
        return chosen[len(used) :]

    def mixed(self, used: list[int], at: Indices, values: np.ndarray) -> np.ndarray:
        """At some positions, the polynomial through the values at those used."""
        return _mixed(_lagrange(self.places[used], self.places[at]), values)

    def novelty(self, used: list[int], at: Indices) -> Floats:
        """How unlike the spread loads are, at some positions, to what those used would suggest.

        Such a load shapes the current in ways that no other solve shows.
        """
        if not self.spread:
            return np.zeros(len(at))
        true, known = (self.loads[each, -self.spread :] for each in (at, sorted(used)))
        places = self.places[at], self.places[sorted(used)]

        def unlike(guess: Complexes) -> Floats:
            return abs(true - guess) / (abs(true) + abs(guess) + 1e-300)

        straight = np.array([np.interp(*places, each) for each in known.T]).T
        off = np.minimum(unlike(straight), unlike(_lagrange(*places[::-1]) @ known))
        return (off + unlike(known[:, None]).min(axis=0) * off).max(axis=1)

    def unseen(self, used: list[int], at: Indices) -> Floats:
        """How far the materials are, at some positions, from what those used would suggest."""
        if not self.materials.size:
            return np.zeros(len(at))
        true = self.materials[at]
        missed = _lagrange(self.places[used], self.places[at]) @ self.materials[used] - true
        losses = np.abs(true.imag) + 1e-3 * np.abs(true)
        return _OF_MATERIALS * np.maximum(abs(missed / true), 0.1 * abs(missed.imag) / losses).max(
            1
        )


class Reduced:
    """`basis` has a row for each current, in the solvers' units.

    The first n `positions` gave `sizes[n − 1]` rows."""

    def __init__(self, model: Model, axis: Positions, rtol: float) -> None:
        self._rtol = rtol
        mesh, self._axis = model.elements, axis
        self._kinds, self._of_feeds = Kinds(mesh, model.parts), mesh.of_feeds
        self._units = mesh.units
        self.basis: Floats = np.zeros((0, model.elements.unknowns))
        self.positions: list[int] = []
        self.sizes: list[int] = []
        self._projections: dict[int, Projection] = {}
        self._latest: dict[tuple[int, bytes], Response] = {}

    def learn(self, position: int, currents: Complexes) -> None:
        currents = currents / self._units
        currents = currents / (np.linalg.norm(currents, axis=1, keepdims=True) + 1e-300)
        rest = np.vstack([currents.real, currents.imag])
        rest -= rest @ self.basis.T @ self.basis
        _, sizes, new = np.linalg.svd(rest, full_matrices=False)
        new = new[sizes > (_NEW if len(currents) < _MANY else max(_NEW, _OF_RTOL * self._rtol))]
        self.basis = np.vstack([self.basis, new - new @ self.basis.T @ self.basis])
        self.positions.append(position)
        self.sizes.append(len(self.basis))

    def known(self, position: int) -> int:
        """How many rows of the basis that position's matrix has been projected on."""
        return len(self._projections[position].smooth) if position in self._projections else 0

    def forget(self, position: int) -> None:
        self._projections.pop(position, None)

    def extend(self, position: int, more: Projection) -> None:
        if (old := self._projections.get(position)) is not None:
            more = Projection(
                _bordered(old.smooth, more.smooth), _bordered(old.spread, more.spread), *more[2:]
            )
        self._projections[position] = more

    def response(self, wanted: Indices, count: int) -> Response:
        """From the first `count` solves, by position first, and with the currents in the basis."""
        if (key := (count, wanted.tobytes())) not in self._latest:
            recent = list(self._latest.items())[-4:]
            self._latest = dict([*recent, (key, self._response(wanted, count))])
        return self._latest[key]

    def _response(self, wanted: Indices, count: int) -> Response:
        size, used, axis = self.sizes[count - 1], self.positions[:count], self._axis
        own = [self._projections[n] for n in used]
        smooth = np.array([each.smooth[:size, :size] for each in own])
        spread = np.array([each.spread[:, :size, :size] for each in own])
        gaps = np.array([each.gaps[:, :size] for each in own])
        known = axis.frequencies[used]
        parts = [(smooth.real.copy(), _power(known, smooth)), (smooth.imag.copy(), -1)]
        terminals, found = len(self._kinds.is_parallel), []
        waves, ends = (
            self._waves(used, wanted),
            self.basis[:size, self._of_feeds].transpose(1, 2, 0),
        )
        for first, last in ranges(len(wanted), max(_VALUES_AT_ONCE // size**2, 1)):
            at = wanted[first:last]
            shares, values = _lagrange(axis.places[used], axis.places[at]), axis.loads[at]
            means = _mixed(shares, gaps)
            matrix = np.empty((len(at), size, size), complex)
            ratios = axis.frequencies[at, None] / known
            matrix.real, matrix.imag = (_mixed(shares * ratios**n, part) for part, n in parts)
            means, loads = means[:, :terminals], means[:, terminals:]
            if loads.size:
                matrix += (loads * values[:, : loads.shape[1], None]).swapaxes(1, 2) @ loads
            if spread.size:
                matrix += np.einsum(
                    "fk,fkij->fij", values[:, loads.shape[1] :], _mixed(shares, spread)
                )
            if waves is not None:
                here, means = LineWaves(*(each[first:last] for each in waves)), means + 0j
                matrix += (ends.swapaxes(1, 2) @ (here.closing() @ ends)).sum(axis=1)
                means[:, self._kinds.lines] = (here.amplitudes() @ ends)[:, :, 1]
            driven = np.linalg.solve(matrix, means.swapaxes(1, 2) * self._kinds.units.conj())
            found.append((driven.swapaxes(1, 2), self._kinds.units[:, None] * means @ driven))
        driven, hybrid = map(np.concatenate, zip(*found, strict=True))
        return self._kinds.response(driven, hybrid, waves)

    def _waves(self, used: list[int], wanted: Indices) -> LineWaves | None:
        if not self._kinds.lines:
            return None
        # The step and γ grow with frequency.
        scales = self._axis.frequencies[:, None, None] ** np.c_[[1, 0, 1, 0, 0, 0]]
        known = np.array([self._projections[n].waves for n in used]) / scales[used]
        return LineWaves(*(self._axis.mixed(used, wanted, known) * scales[wanted]).swapaxes(0, 1))


def _power(frequencies: Floats, matrices: Complexes) -> int:
    """Of frequency, that the real part follows at the low end: from radiation's to a dielectric's.

    With that taken out, a small antenna's resistance is fitted as closely as its reactance.
    """
    lowest = frequencies.argsort()[:2]
    sizes = np.abs(matrices[lowest].real).sum(axis=(1, 2)) + 1e-300
    slope = np.log(sizes[1] / sizes[0]) / np.log(frequencies[lowest[1]] / frequencies[lowest[0]])
    return int(np.clip(np.round(np.nan_to_num(slope)), -1, 2))


def _bordered(old: np.ndarray, more: np.ndarray) -> np.ndarray:
    """A symmetric matrix, from its first rows and columns and from all its later columns."""
    size, known = more.shape[-2], old.shape[-1]
    whole = np.empty((*old.shape[:-2], size, size), more.dtype)
    whole[..., :known, :known], whole[..., known:] = old, more
    whole[..., known:, :known] = more[..., :known, :].swapaxes(-1, -2)
    return whole


def _mixed(shares: Floats, values: np.ndarray) -> np.ndarray:
    flat = values.reshape(len(values), -1)
    return (shares @ flat.view(float)).view(values.dtype).reshape(len(shares), *values.shape[1:])


def _lagrange(known: Floats, wanted: Floats) -> Floats:
    """(wanted, known), in barycentric form."""
    scale = 4 / np.ptp(known)
    weights = 1 / ((known[:, None] - known) * scale + np.eye(len(known))).prod(axis=1)
    apart = wanted[:, None] - known
    terms = weights / np.where(apart == 0, 1e-100, apart)
    return terms / terms.sum(axis=1, keepdims=True)
