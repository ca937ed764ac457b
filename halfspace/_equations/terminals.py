"""The gaps of ports and networks, each of its own kind, and the admittances between them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._mesh.basis import Basis
from .._support.arguments import Complexes


@dataclass(frozen=True, eq=False)
class Response:
    """For a volt across each terminal, with the others shorted: the coefficients `per_volt`, as
    (terminal, unknown), and the terminals' currents, which are the `admittances`."""

    per_volt: Complexes
    admittances: Complexes


def response_of(driven: Complexes, hybrid: Complexes, is_parallel: np.ndarray) -> Response:
    """From the solutions for each terminal's own kind of drive, and their means over the terminals.

    Both may have a first axis of frequency.
    """
    admittances: Complexes = hybrid
    if is_parallel.any():
        given, parallel = np.eye(len(is_parallel), dtype=complex), is_parallel[:, None]
        drives: Any = np.linalg.inv(np.where(parallel, hybrid, given))
        driven, admittances = (
            drives.swapaxes(-1, -2) @ driven,
            np.where(parallel, given, hybrid) @ drives,
        )
    return Response(driven, (admittances + admittances.swapaxes(-1, -2)) / 2)


class Terminals:
    """On metal, the matrix of `means` takes a voltage to the equations, and their
    solution to a current. A terminal that `is_parallel` takes a current, and gives a voltage."""

    def __init__(self, basis: Basis) -> None:
        geometry = basis.mesh.geometry
        self.means = basis.gap_means(geometry.terminals)
        self.is_parallel = geometry.are_parallel(geometry.terminals)
        self._mesh = basis.mesh

    def __len__(self) -> int:
        return len(self.is_parallel)

    def response(self, solve: Callable[[Complexes], Complexes]) -> Response:
        driven, is_on_metal = self.means.dense().astype(complex), np.diff(self.means.first) > 0
        if is_on_metal.all():
            driven = solve(driven)
        elif is_on_metal.any():
            driven[is_on_metal] = solve(driven[is_on_metal])
        return response_of(driven, self.means.matrix @ driven.T, self.is_parallel)

    def voltages(self, coefficients: Complexes, stated: Complexes) -> Complexes:
        """Those that the coefficients give, and elsewhere those that are stated."""
        return np.where(self.is_parallel, self.means.matrix @ coefficients, stated)

    def currents(
        self, coefficients: Complexes, voltages: Complexes, admittances: Complexes
    ) -> Complexes:
        """Those that the coefficients give, and elsewhere those that the voltages drive."""
        return np.where(self.is_parallel, admittances @ voltages, self.means.matrix @ coefficients)

    def induced(self, response: Response, sides: Complexes) -> Complexes:
        """The shorted terminals' currents, as (terminal, row), for rows of the right side.

        By reciprocity that is ⟨J, E⟩ − ⟨M, H⟩, so no row needs a solve of its own.
        """
        signs = np.where(self._mesh.is_magnetic[self._mesh.home], -1, 1)
        return (response.per_volt * signs) @ sides.T
