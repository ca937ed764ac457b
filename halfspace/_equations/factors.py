"""A problem's factors, by whichever solver suits it, and what they give at its terminals."""

import copy
import math
from typing import Any, NamedTuple

import numpy as np

from .._support import memory
from .._support.arguments import Complexes, Floats
from .._support.constants import ETA0
from .._support.errors import ModelError, ToleranceError
from .._support.lazy import cached_property
from .circuit import Circuit
from .form import Form
from .problem import Problem
from .solvers.compressed import CompressedFactors
from .solvers.dense import DenseFactors, Solver
from .solvers.low_frequency import LoopFactors
from .solvers.symmetric import SymmetricFactors
from .terminals import Response

# From about this many unknowns compression is the quicker, and from half of it for separate wires;
# see the scaling table in docs/performance.md.
_COMPRESSED_FROM = 9000
# A few times double precision's epsilon.
_ROUNDING = 1e-15


class Conditioning(NamedTuple):
    number: float
    # For each unknown, the rounding error in the real part of its row.
    rounding: Floats


class Factors:
    """Each thing is worked out when first needed. A copy or a pickle leaves out the solver and
    the form's tables, which are large and can be made again. If it `keeps` its matrix, it can
    still project that after solving."""

    def __init__(self, problem: Problem, keeps: bool = False) -> None:
        self._problem, self._keeps = problem, keeps

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("form", "solver")}

    def detached(self) -> "Factors":
        return copy.copy(self)

    @cached_property
    def form(self) -> Form:
        return self._problem.form()

    @cached_property
    def solver(self) -> Solver:
        return _solver(self._problem, self.form, self._problem.model.settings.method, self._keeps)

    def solve(self, rows: Complexes) -> Complexes:
        """The coefficients for each row of the right side, both in SI units."""
        problem, solver = self._problem, self.solver
        units = problem.mesh.units if problem.mesh.is_magnetic.any() else None
        rows = rows if units is None else rows * units.conj()
        try:
            solutions = solver.solve(rows)
        except ToleranceError:
            fits = memory.holds(problem.mesh.unknowns)
            if problem.model.settings.method or not (
                isinstance(solver, CompressedFactors) and fits
            ):
                raise
            del solver, self.solver
            self.solver = _solver(problem, self.form, "dense", self._keeps)
            solutions = self.solver.solve(rows)
        return solutions if units is None else solutions * units

    @property
    def conditioning(self) -> Conditioning:
        """As the solves so far have found it."""
        solver = self.solver
        return Conditioning(
            solver.condition, _ROUNDING * (ETA0 / (4 * math.pi) + solver.resistances)
        )

    @cached_property
    def response(self) -> Response:
        terminals, size = self._problem.terminals, self._problem.mesh.unknowns
        if not len(terminals):
            return Response(np.zeros((0, size), complex), np.zeros((0, 0), complex))
        what = f"the matrix between {len(terminals)} ports, with the currents of each,"
        memory.require(math.sqrt(5 * len(terminals) * size), what)
        return terminals.response(self.solve)

    @cached_property
    def circuit(self) -> Circuit:
        return self._problem.circuit(self.response.admittances)


def _solver(problem: Problem, form: Form, method: str | None, keeps: bool) -> Solver:
    basis, size = problem.basis, problem.mesh.unknowns
    if basis.small.any():
        if method == "compressed":
            raise ModelError(
                "method='compressed' cannot solve closed loops or sheets that are under a "
                "sixtieth of a wavelength across; leave method= out"
            )
        return LoopFactors(form, basis, problem.loading, keeps)
    found = problem.symmetries
    # What a dense matrix of this size would hold, and of that size would cost to factorise.
    held, factorised = size / 2 ** (len(found) / 2), size / 4 ** (len(found) / 3)
    junctions = problem.mesh.geometry.topology.junctions
    is_array = not problem.parts.sheets and len(junctions) < size / 20
    too_large = factorised * (1 + is_array) > _COMPRESSED_FROM or not memory.holds(held)
    if method == "compressed" or (method is None and too_large):
        return CompressedFactors(form, basis, problem.loads, keeps)
    memory.require(held, "the model")
    if found:
        return SymmetricFactors(form, basis, problem.loads, found, keeps)
    return DenseFactors(problem.triangle(form), form.threads, keeps)
