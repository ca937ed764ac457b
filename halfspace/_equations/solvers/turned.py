"""Splitting the equations by a turn about a vertical axis, for any excitation.

Between the turned copies of one sector's functions the matrix is circulant, so a Fourier transform
parts it into harmonics. Harmonic −k has the transpose of harmonic k's matrix.
"""

import threading
from typing import Any

import numpy as np

from ..._kernels.mesh.search import groups
from ..._mesh.basis import Basis
from ..._mesh.operations import Turn, nodes_of
from ..._support.arguments import Complexes, Floats, Indices
from ..._support.lazy import cached_property
from ..._support.libraries import Sparse, linalg, sparse, sparse_factors
from ..._support.threads import one_blas_thread
from .. import space
from ..form import Form
from .dense import condition_of, probe_for, weights_of


class TurnedFactors:
    """The functions on the axis are in every sector, so each harmonic has only some of them."""

    def __init__(self, form: Form, basis: Basis, loads: Sparse | None, turn: Turn) -> None:
        mesh, self._order, self._serial = basis.mesh, turn.order, form.threads == 1
        sector, self._on_axis = _sector(basis, turn)
        self._size = size = len(sector)
        copies = [
            sparse.csr_array((np.ones(size), sector, np.arange(size + 1)), (size, mesh.unknowns))
        ]
        while len(copies) < turn.order:
            copies.append(copies[-1] @ turn.operation.functions)
        self._copies: Any = sparse.vstack(copies, format="csr")
        rows = form.between(space.part(basis, sector), space.whole(basis))
        if loads is not None:
            entries = loads[sector].tocoo()
            np.add.at(rows, (entries.row, entries.col), entries.data)
        diagonal = rows[np.arange(size), sector]
        self._weights = weights_of(diagonal)
        self.resistances = np.full(mesh.unknowns, np.median(np.abs(diagonal.real)))
        # (harmonic, source, test), for those up to the middle.
        phases = np.exp(
            2j
            * np.pi
            * np.outer(np.arange(turn.order // 2 + 1), np.arange(turn.order))
            / turn.order
        )
        with one_blas_thread(self._serial):
            blocks = phases @ (self._copies @ rows.T).reshape(turn.order, -1)
        self._blocks = blocks.reshape(-1, size, size)
        self._factors: dict[int, tuple[Any, Indices]] = {}
        self._lock, self.condition = threading.Lock(), 1.0

    def _harmonics(self, columns: Complexes | Floats) -> Complexes:
        """Of the products with the copies, as (harmonic, function, column)."""
        return np.fft.fft((self._copies @ columns).reshape(self._order, self._size, -1), axis=0)

    def _factored(self, k: int) -> tuple[Any, Indices]:
        """When it is first excited; with the functions that it has."""
        if k not in self._factors:
            live = np.delete(np.arange(self._size), self._idle(k))
            weights = self._weights[live]
            block = self._blocks[k][np.ix_(live, live)].T / np.outer(weights, weights)
            factors = linalg.lu_factor(block, overwrite_a=True, check_finite=False)
            ones = np.ones(len(live))
            probed = linalg.lu_solve(factors, probe_for(ones).T, check_finite=False).T
            self.condition = max(self.condition, condition_of(probed, ones))
            self._factors[k] = factors, live
        return self._factors[k]

    def _idle(self, k: int) -> Indices:
        """Those on the axis that vanish in a harmonic, or are sums of others there."""
        if not len(on_axis := self._on_axis):
            return on_axis
        copies = self._copies[(self._size * np.arange(self._order)[:, None] + on_axis).ravel()]
        products = (copies @ copies[: len(on_axis)].T).toarray().reshape(self._order, -1)
        gram = np.exp(2j * np.pi * k * np.arange(self._order) / self._order) @ products
        rest, idle = gram.reshape(len(on_axis), -1), []
        for n, function in enumerate(on_axis):
            if rest[n, n].real > 1e-6:
                rest = rest - np.outer(rest[:, n], rest[n]) / rest[n, n]
            else:
                idle.append(function)
        return np.array(idle, np.intp)

    def solve(self, rows: Complexes) -> Complexes:
        sides, sizes = self._harmonics(rows.T), np.abs(rows).max(axis=1)
        amounts = np.zeros_like(sides)
        with self._lock, one_blas_thread(self._serial):
            for k in np.flatnonzero((np.abs(sides) > 1e-12 * sizes).any(axis=(1, 2))).tolist():
                factors, live = self._factored(min(k, self._order - k))
                weights, is_back = self._weights[live, None], 2 * k > self._order
                solved = linalg.lu_solve(factors, sides[k, live] / weights, 1 if is_back else 0)
                amounts[k, live] = solved / weights
        return np.ascontiguousarray(
            (self._copies.T @ np.fft.ifft(amounts, axis=0).reshape(-1, len(rows))).T
        )

    @cached_property
    def _gram(self) -> Any:
        return sparse_factors(self._copies.T @ self._copies)

    def projected(self, tests: Floats, sources: Floats) -> Complexes:
        left, right = (self._harmonics(self._gram.solve(each.T)) for each in (tests, sources))
        total = np.zeros((len(tests), len(sources)), complex)
        for k in range(self._order):
            block = self._blocks[self._order - k] if 2 * k > self._order else self._blocks[k].T
            total += left[k].conj().T @ (block @ right[k])
        return total / complex(self._order)


def _sector(basis: Basis, turn: Turn) -> tuple[Indices, Indices]:
    """The functions at one node in each orbit, which lie together; and which are on the axis."""
    mesh, image, nodes = basis.mesh, turn.operation.functions, nodes_of(basis.mesh)
    onward = nodes[image.indices[image.indptr[:-1]]]
    orbits = groups(mesh.unknowns, nodes, onward)[nodes]
    offsets = mesh.centres[mesh.home] - turn.operation.motion.centre
    order = np.lexsort((np.arctan2(offsets[:, 1], offsets[:, 0] + 0.137 * offsets[:, 1]), orbits))
    firsts = order[np.diff(orbits[order], prepend=-1) > 0]
    sector = np.flatnonzero(np.isin(nodes, nodes[firsts]))
    return sector, np.flatnonzero((nodes == onward)[sector])
