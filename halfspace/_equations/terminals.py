"""The gaps of ports and networks, each of its own kind, and the admittances between them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._mesh.basis import Basis
from .._mesh.discretisation import Discretisation
from .._mesh.regions import Current
from .._model.parts import Parts
from .._support.arguments import Complexes
from .line_ports import LineWaves, shifts_of


@dataclass(frozen=True, eq=False)
class Response:
    """For a volt across each terminal, with the others shorted: the coefficients `per_volt`, as
    (terminal, unknown), and the terminals' currents, which are the `admittances`.
    Line ports have their `waves`."""

    per_volt: Complexes
    admittances: Complexes
    waves: LineWaves | None = None


class Kinds:
    """How each terminal's drive and reading give its voltage and its current.

    On metal a gap is driven by its voltage, and reads its current. One that `is_parallel` is the
    other way round. Those numbered `lines` are line ports.
    """

    def __init__(self, mesh: Discretisation, parts: Parts) -> None:
        self.is_parallel = mesh.geometry.are_parallel(mesh.geometry.terminals)
        self.units = np.where(self.is_parallel, Current.MAGNETIC.value, Current.ELECTRIC.value)
        self.lines = [feed.line.port for feed in mesh.feeds]
        self.are_plain = not (self.lines or self.is_parallel.any())
        self._shifts, self._unit = shifts_of(parts, mesh), np.abs(self.units[self.lines])

    def mix(self, waves: LineWaves | None) -> Complexes:
        """(..., terminal, voltage or current, drive or reading)"""
        many = () if waves is None else waves.step.shape[:-1]
        mix = np.tile(np.eye(2, dtype=complex), (*many, len(self.is_parallel), 1, 1))
        if waves is not None:
            mix[..., self.lines, :, :] = waves.to_reference(self._shifts, self._unit)
        return np.where(self.is_parallel[:, None, None], mix[..., ::-1, :], mix)

    def response(self, driven: Complexes, hybrid: Complexes, waves: LineWaves | None) -> Response:
        """From the solutions for each terminal's own kind of drive, and their readings.

        All may have a first axis of frequency.
        """
        admittances = hybrid
        if not self.are_plain:
            mix, given = self.mix(waves), np.eye(len(self.is_parallel))
            volts, amperes = (mix[..., n, :1] * given + mix[..., n, 1:] * hybrid for n in (0, 1))
            drives: Any = np.linalg.inv(volts)
            driven, admittances = drives.swapaxes(-1, -2) @ driven, amperes @ drives
        return Response(driven, (admittances + admittances.swapaxes(-1, -2)) / 2, waves)


class Terminals:
    """The matrix of `means` takes a gap's drive to the equations, and their solution to its
    reading. For a line port it gives only the current at the line's end."""

    def __init__(self, basis: Basis, parts: Parts, waves: Callable[[], LineWaves] | None) -> None:
        self.means = basis.gap_means(basis.mesh.geometry.terminals)
        self.kinds = Kinds(basis.mesh, parts)
        self.is_parallel, self._mesh, self._waves = self.kinds.is_parallel, basis.mesh, waves

    def __len__(self) -> int:
        return len(self.is_parallel)

    def _vectors(self) -> tuple[Any, LineWaves | None]:
        if self._waves is None:
            return self.means.matrix, None
        vectors, waves = self.means.dense().astype(complex), self._waves()
        vectors[np.c_[self.kinds.lines], self._mesh.of_feeds] = waves.amplitudes()[:, 1]
        return vectors, waves

    def response(self, solve: Callable[[Complexes], Complexes]) -> Response:
        (vectors, waves), is_on_metal = self._vectors(), np.diff(self.means.first) > 0
        driven = np.array(self.means.dense() if waves is None else vectors, complex)
        if is_on_metal.all():
            driven = solve(driven)
        elif is_on_metal.any():
            driven[is_on_metal] = solve(driven[is_on_metal])
        return self.kinds.response(driven, vectors @ driven.T, waves)

    def voltages(self, coefficients: Complexes, stated: Complexes) -> Complexes:
        """Those that the coefficients give with no drive, and at gaps on metal those stated."""
        vectors, waves = self._vectors()
        by_reading = self.kinds.mix(waves)[:, 0, 1]
        return np.where(by_reading, by_reading * (vectors @ coefficients), stated)

    def currents(
        self, coefficients: Complexes, voltages: Complexes, admittances: Complexes
    ) -> Complexes:
        """Those that the coefficients give, and elsewhere those that the voltages drive."""
        is_driven = self.is_parallel | np.isin(np.arange(len(self)), self.kinds.lines)
        return np.where(is_driven, admittances @ voltages, self.means.matrix @ coefficients)

    def induced(self, response: Response, sides: Complexes) -> Complexes:
        """The shorted terminals' currents, as (terminal, row), for rows of the right side.

        By reciprocity that is ⟨J, E⟩ − ⟨M, H⟩, so no row needs a solve of its own.
        """
        signs = np.where(self._mesh.is_magnetic[self._mesh.home], -1, 1)
        return (response.per_volt * signs) @ sides.T
