"""Solving for loops apart from charges, where the charges' terms would drown the loops' own."""

import numpy as np

from ..._mesh.basis import Basis
from ..._mesh.loops import loops_of
from ..._support import memory
from ..._support.arguments import Complexes
from .. import space
from ..form import Form
from ..loading import Loading
from ..storage import square
from .dense import DenseFactors


class LoopFactors:
    """Each function that closes a loop is replaced by that whole loop, which has no charge.

    The loops' rows come from a second fill that leaves K_q out, so nothing large has to cancel.
    """

    def __init__(self, form: Form, basis: Basis, loading: Loading) -> None:
        mesh, functions = basis.mesh, space.whole(basis)
        memory.require(2 * mesh.unknowns, "a model with loops that are tiny beside a wavelength")
        self._closing, self._loops = closing, loops = loops_of(mesh, basis.small)
        without = loading.add_to(form.symmetric(functions, with_charge=False), with_charge=False)
        rows = _real_times(loops.T, square(without))
        rows[:, closing] = _real_times(loops.T, rows.T)
        whole = loading.add_to(form.symmetric(functions))
        self.resistances = np.abs(whole.diagonal().real)
        whole[closing, :-1], whole[:, closing] = rows, rows.T
        self._factors = DenseFactors(whole, form.threads)

    @property
    def condition(self) -> float:
        return self._factors.condition

    def solve(self, rows: Complexes) -> Complexes:
        sides = np.array(rows, complex)
        sides[:, self._closing] = _real_times(self._loops.T, sides.T).T
        solutions = self._factors.solve(sides)
        round_loops = _real_times(self._loops, solutions[:, self._closing].T).T
        solutions[:, self._closing] = 0
        return solutions + round_loops


def _real_times(real: np.ndarray, values: Complexes) -> Complexes:
    return (real @ np.ascontiguousarray(values).view(float)).view(complex)
