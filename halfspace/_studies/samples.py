"""A sweep's real solves, and their matrices as a few currents see them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._equations.factors import Factors
from .._equations.line_ports import LineWaves
from .._equations.loading import lumped, value_at
from .._equations.model import Model
from .._equations.problem import Problem
from .._equations.result import driven
from .._equations.terminals import Response
from .._results import checks
from .._results.solved import Solved
from .._support.arguments import Complexes, Floats

# With more loads that vary, the basis learns their effect only through the terminals' currents.
_MOST_DRIVEN_LOADS = 12


class Uneven:
    """The loads that a polynomial in frequency could not follow, which are applied exactly.

    `loads` numbers the lumped ones. Each of `spread` is a user's function, with its elements.
    """

    def __init__(self, model: Model) -> None:
        self._model, parts, mesh = model, model.parts, model.elements
        self.loads = [n for n, load in enumerate(parts.loads) if callable(load.impedance)]
        given = [sheet.sheet_impedance for sheet in parts.sheets]
        given += [0j] * len(mesh.geometry.bodies.skins)
        given += [wire.impedance_per_length or 0j for wire in parts.wires]
        functions = {id(each): each for each in given if callable(each)}
        self.spread: list[tuple[Callable[[float], complex], np.ndarray]] = [
            (function, np.array([each is function for each in given])[mesh.conductors])
            for function in functions.values()
        ]

    def values(self, frequency: float) -> Complexes:
        """Of the lumped and then of the spread, in the solvers' units."""
        parts, geometry = self._model.parts, self._model.elements.geometry
        spread = [value_at(function, frequency, "a load") for function, _ in self.spread]
        return np.append(
            lumped(parts, geometry, frequency)[self.loads] if self.loads else [], spread
        )


class Projection(NamedTuple):
    """Between rows of a basis and some of them: `smooth` is the matrix without the uneven loads
    or the closing of line ports, and `spread` that of each spread load. `gaps` are the terminals'
    means, and then the loads'."""

    smooth: Complexes
    spread: Floats
    gaps: Floats
    waves: LineWaves | None


@dataclass(frozen=True, eq=False)
class Sample:
    """`currents` are those that a basis needs of it. It is `solved` if its matrix was kept."""

    frequency: float
    response: Response
    currents: Complexes
    doubts: tuple[str, ...]
    solved: Solved | None


def sample(model: Model, keeps: bool, frequency: float) -> Sample:
    problem = Problem(model, frequency)
    factors = Factors(problem, keeps)
    response, loads = factors.response, Uneven(model).loads
    found, currents = Solved.of(problem, factors, driven(problem, factors)), response.per_volt
    if 0 < len(loads) <= _MOST_DRIVEN_LOADS:
        currents = np.vstack(
            [currents, factors.solve(_loads_means(problem, loads).astype(complex))]
        )
    return Sample(
        frequency, response, currents, tuple(checks.doubts(found)), found if keeps else None
    )


def projection(model: Model, basis: Floats, known: int, of: Solved | float) -> Projection:
    """For the rows of the basis after those `known`, of a kept solve or at a frequency."""
    problem = of.problem if isinstance(of, Solved) else Problem(model, of)
    factors = of.factors if isinstance(of, Solved) else Factors(problem, keeps=True)
    uneven, new = Uneven(model), basis[known:]
    smooth = factors.solver.projected(basis, new)
    gaps = problem.terminals.means.matrix @ basis.T
    spread = np.zeros((len(uneven.spread), *smooth.shape))
    if uneven.loads or uneven.spread:
        values, loads = (
            uneven.values(problem.frequency),
            _loads_means(problem, uneven.loads) @ basis.T,
        )
        spread[:] = [
            basis @ (problem.basis.overlaps(chosen) @ new.T) for _, chosen in uneven.spread
        ] or 0
        smooth -= (loads.T * values[: len(loads)]) @ loads[:, known:]
        smooth -= np.tensordot(values[len(loads) :], spread, 1)
        gaps = np.vstack([gaps, loads])
    if not problem.mesh.feeds:
        return Projection(smooth, spread, gaps, None)
    ends = basis[:, problem.mesh.of_feeds]
    smooth -= np.einsum("ipa,pab,jpb->ij", ends, problem.waves.closing(), ends[known:])
    return Projection(smooth, spread, gaps, problem.waves)


def _loads_means(problem: Problem, loads: list[int]) -> Floats:
    return problem.basis.gap_means([problem.mesh.geometry.loads[n] for n in loads]).dense()
