"""Solving for loops apart from charges, where the charges' terms would drown the loops' own.

Each function that closes a loop is replaced by that whole loop, which has no charge. The loops'
rows come from a second fill that leaves K_q out, so nothing large has to cancel.
"""

from collections.abc import Callable

import numpy as np

from ..._mesh.basis import Basis
from ..._mesh.loops import loops_of
from ..._support import memory
from ..._support.arguments import Complexes, Floats
from ..._support.constants import ETA0
from ..._support.libraries import Sparse
from .. import space
from ..form import Form
from ..loading import Loading
from ..storage import square
from .dense import DenseFactors, Solver, factors_of, real_times

# A load that is this many times a function's own impedance takes it out of the equations.
_OPEN = 1e11


class LoopFactors:
    """With a solver for the `rest`, given their loads, only the small bodies' rows are dense."""

    def __init__(
        self,
        form: Form,
        basis: Basis,
        loading: Loading,
        keeps: bool,
        rest: Callable[[Sparse], Solver] | None,
    ) -> None:
        self._closing, self._loops = loops_of(basis.mesh, basis.small)
        self._solver: Solver
        if rest is None:
            self._solver = self._whole(form, basis, loading, keeps)
        else:
            self._solver = self._bordered(form, basis, loading, rest)
            self.resistances = self._solver.resistances

    def _whole(self, form: Form, basis: Basis, loading: Loading, keeps: bool) -> Solver:
        closing, loops, functions = self._closing, self._loops, space.whole(basis)
        memory.require(2 * len(loops), "a model with loops that are tiny beside a wavelength")
        without = loading.add_to(form.symmetric(functions, with_charge=False), with_charge=False)
        rows = real_times(loops.T, square(without))
        rows[:, closing] = real_times(loops.T, rows.T)
        whole = loading.add_to(form.symmetric(functions))
        self.resistances = np.abs(whole.diagonal().real)
        whole[closing, :-1], whole[:, closing] = rows, rows.T
        return DenseFactors(whole, form.threads, keeps)

    def _bordered(
        self, form: Form, basis: Basis, loading: Loading, rest: Callable[[Sparse], Solver]
    ) -> Solver:
        mesh, closing, loops = basis.mesh, self._closing, self._loops
        own = np.flatnonzero(basis.small[mesh.home])
        tests, functions = space.part(basis, own), space.whole(basis)
        rows, without = (form.between(tests, functions, with_charge=x) for x in (True, False))
        for block, with_charge in ((rows, True), (without, False)):
            if (loads := loading.matrix(with_charge)) is not None:
                block += loads[own].toarray()
        resistances, places = np.abs(rows[:, own].diagonal().real), own.searchsorted(closing)
        rows[places] = real_times(loops[own].T, without)
        rows[np.ix_(places, closing)] = real_times(loops.T, rows[places].T)
        rows[:, closing] = rows[np.ix_(places, own)].T
        overlaps = basis.overlaps(basis.small)
        ohms = ETA0 / (basis.stack.k0 * mesh.sizes[basis.small].min())
        opened = overlaps * (_OPEN * ohms / overlaps.diagonal()[own].min())
        loads = loading.matrix()
        return _Bordered(rest(opened if loads is None else opened + loads), own, rows, resistances)

    @property
    def condition(self) -> float:
        return self._solver.condition

    def solve(self, rows: Complexes) -> Complexes:
        sides = np.array(rows, complex)
        sides[:, self._closing] = real_times(self._loops.T, sides.T).T
        solutions = self._solver.solve(sides)
        round_loops = real_times(self._loops, solutions[:, self._closing].T).T
        solutions[:, self._closing] = 0
        return solutions + round_loops

    def projected(self, tests: Floats, sources: Floats) -> Complexes:
        return self._solver.projected(self._by_loops(tests), self._by_loops(sources))

    def _by_loops(self, rows: Floats) -> Floats:
        parted = rows - rows[:, self._closing] @ self._loops.T
        parted[:, self._closing] = rows[:, self._closing]
        return parted


class _Bordered:
    """A matrix whose `rows` for some of its `own` unknowns are given, and which are open circuits
    to the solver of the `rest`. Those are found from their Schur complement."""

    def __init__(self, rest: Solver, own: np.ndarray, rows: Complexes, resistances: Floats) -> None:
        self._rest, self._own, self._rows = rest, own, rows
        self._others = np.ones(rows.shape[1])
        self._others[own] = 0
        self._pull = rest.solve(rows * self._others) * self._others
        complement = np.zeros((len(own), len(own) + 1), complex)
        complement[:, :-1] = rows[:, own] - rows @ self._pull.T
        self._complement = factors_of(complement, 1, False)
        self.resistances = rest.resistances.copy()
        self.resistances[own] = resistances

    @property
    def condition(self) -> float:
        return max(self._rest.condition, self._complement.condition)

    def solve(self, rows: Complexes) -> Complexes:
        of_own = self._complement.solve(rows[:, self._own] - rows @ self._pull.T)
        solutions = -of_own @ self._pull
        if (lit := (rows * self._others).any(axis=1)).any():
            solutions[lit] += self._rest.solve(rows[lit] * self._others)
        solutions[:, self._own] = of_own
        return solutions

    def projected(self, tests: Floats, sources: Floats) -> Complexes:
        others = tests * self._others
        total = self._rest.projected(others, sources * self._others)
        total += tests[:, self._own] @ (self._rows @ sources.T)
        return total + (others @ self._rows.T) @ sources[:, self._own].T
