"""A problem's factors, by whichever solver suits it, and what they give at its terminals."""

import copy
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._support import memory
from .._support.arguments import Complexes, Floats
from .._support.constants import ETA0
from .._support.errors import ModelError, ToleranceError
from .._support.lazy import cached_property
from .._support.libraries import Sparse
from .circuit import Circuit
from .form import Form
from .line_ports import Bordered
from .problem import Problem
from .solvers.compressed import CompressedFactors
from .solvers.dense import Solver, factors_of
from .solvers.low_frequency import LoopFactors
from .solvers.symmetric import SymmetricFactors
from .solvers.turned import TurnedFactors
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
        self._conditioning: Conditioning | None = None

    @staticmethod
    def known(problem: Problem, response: Response, conditioning: Conditioning) -> "Factors":
        """Of a problem that was solved before."""
        factors = Factors(problem)
        factors.response, factors._conditioning = response, conditioning
        return factors

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("form", "solver")}

    def detached(self) -> "Factors":
        return copy.copy(self)

    @cached_property
    def form(self) -> Form:
        return self._problem.form()

    @cached_property
    def solver(self) -> Solver:
        return self._by(self._problem.model.settings.method)

    def _by(self, method: str | None) -> Solver:
        problem = self._problem
        solver = _solver(problem, self.form, method, self._keeps)
        return Bordered(solver, problem.border(self.form)) if problem.mesh.feeds else solver

    def solve(self, rows: Complexes) -> Complexes:
        """The coefficients for each row of the right side, both in SI units."""
        problem = self._problem
        units = problem.mesh.units if problem.mesh.is_magnetic.any() else None
        rows = rows if units is None else rows * units.conj()
        try:
            solutions = self.solver.solve(rows)
        except ToleranceError:
            fits = memory.holds(problem.mesh.unknowns)
            if problem.model.settings.method or not fits:
                raise
            vars(self).pop("solver", None)
            self.solver = self._by("dense")
            solutions = self.solver.solve(rows)
        return solutions if units is None else solutions * units

    @property
    def conditioning(self) -> Conditioning:
        """As the solves so far have found it."""
        if self._conditioning is None or "solver" in vars(self):
            rounding = _ROUNDING * (ETA0 / (4 * math.pi) + self.solver.resistances)
            self._conditioning = Conditioning(self.solver.condition, rounding)
        return self._conditioning

    @property
    def has_response(self) -> bool:
        return "response" in vars(self)

    @cached_property
    def response(self) -> Response:
        terminals, size = self._problem.terminals, self._problem.mesh.unknowns
        if not len(terminals):
            return Response(np.zeros((0, size), complex), np.zeros((0, 0), complex))
        what = f"the matrix between {len(terminals)} ports, with the currents of each,"
        memory.require(math.sqrt(5 * len(terminals) * size), what)
        if self._problem.mesh.feeds:
            self._problem.border(self.form)
        return terminals.response(self.solve)

    @cached_property
    def circuit(self) -> Circuit:
        return self._problem.circuit(self.response.admittances)


def _solver(problem: Problem, form: Form, method: str | None, keeps: bool) -> Solver:
    basis, quicker = problem.basis, _quicker(problem, form, method, keeps)
    if not basis.small.any():
        if quicker is not None:
            return quicker(problem.loads)
        return factors_of(problem.triangle(form), form.threads, keeps)
    if problem.is_mostly_small and method == "compressed":
        raise ModelError(
            "method='compressed' cannot solve a model that is largely of closed loops or sheets "
            "under a sixtieth of a wavelength across; leave method= out"
        )
    return LoopFactors(form, basis, problem.loading, keeps, quicker)


def _quicker(
    problem: Problem, form: Form, method: str | None, keeps: bool
) -> Callable[[Sparse | None], Solver] | None:
    """Than one dense matrix, if any is. It takes the loads."""
    if problem.is_mostly_small:
        return None
    basis, size, turn = problem.basis, problem.mesh.unknowns, problem.turn
    # What a dense matrix of this size would hold, and of that size would cost to factorise.
    if turn is not None:
        held, factorised = size * (3 / turn.order) ** 0.5, size / turn.order ** (2 / 3)
    else:
        parts = 2 ** len(problem.symmetries)
        held, factorised = size / parts**0.5, size / parts ** (2 / 3)
    junctions = problem.mesh.geometry.topology.junctions
    is_array = not len(problem.mesh.triangles) and len(junctions) < size / 20
    too_large = factorised * (1 + is_array) > _COMPRESSED_FROM or not memory.holds(held)
    if method == "compressed" or (method is None and too_large):
        return lambda loads: CompressedFactors(form, basis, loads, keeps)
    memory.require(held, "the model")
    if turn is not None:
        return lambda loads: TurnedFactors(form, basis, loads, turn)
    if found := problem.symmetries:
        return lambda loads: SymmetricFactors(form, basis, loads, found, keeps)
    return None
