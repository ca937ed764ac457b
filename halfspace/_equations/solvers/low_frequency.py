"""Solving for loops apart from charges, where the charges' terms would drown the loops' own."""

import numpy as np

from ..._mesh.basis import Basis
from ..._mesh.loops import loops_of
from ..._support import memory
from ..._support.arguments import Complexes, Floats
from .. import space
from ..form import Form
from ..loading import Loading
from ..storage import square
from .dense import DenseFactors, real_times


class LoopFactors:
    """Each function that closes a loop is replaced by that whole loop, which has no charge.

    The loops' rows come from a second fill that leaves K_q out, so nothing large has to cancel.
    """

    def __init__(self, form: Form, basis: Basis, loading: Loading, keeps: bool) -> None:
        mesh, functions = basis.mesh, space.whole(basis)
        memory.require(2 * mesh.unknowns, "a model with loops that are tiny beside a wavelength")
        self._closing, self._loops = closing, loops = loops_of(mesh, basis.small)
        without = loading.add_to(form.symmetric(functions, with_charge=False), with_charge=False)
        rows = real_times(loops.T, square(without))
        rows[:, closing] = real_times(loops.T, rows.T)
        whole = loading.add_to(form.symmetric(functions))
        self.resistances = np.abs(whole.diagonal().real)
        whole[closing, :-1], whole[:, closing] = rows, rows.T
        self._factors = DenseFactors(whole, form.threads, keeps)

    @property
    def condition(self) -> float:
        return self._factors.condition

    def solve(self, rows: Complexes) -> Complexes:
        sides = np.array(rows, complex)
        sides[:, self._closing] = real_times(self._loops.T, sides.T).T
        solutions = self._factors.solve(sides)
        round_loops = real_times(self._loops, solutions[:, self._closing].T).T
        solutions[:, self._closing] = 0
        return solutions + round_loops

    def projected(self, tests: Floats, sources: Floats) -> Complexes:
        return self._factors.projected(self._by_loops(tests), self._by_loops(sources))

    def _by_loops(self, rows: Floats) -> Floats:
        parted = rows - rows[:, self._closing] @ self._loops.T
        parted[:, self._closing] = rows[:, self._closing]
        return parted
