"""A direct solver for large models, by recursive skeletonisation (Martinsson and Rokhlin, 2005).

Seen from outside, a cluster's functions radiate much alike, so a few of them, its skeleton, can
stand for all. The rest then couple to nothing outside, and are eliminated. Neighbouring skeletons
merge into the next clusters. Between clusters the matrix stays that of the plain fill, so nothing
here depends on the elements or the medium.
"""

import threading
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._mesh.basis import Basis
from ..._support import memory, progress
from ..._support.arguments import Complexes, Floats, Indices
from ..._support.errors import ToleranceError
from ..._support.lazy import cached_property
from ..._support.libraries import Sparse, linalg
from ..._support.threads import one_blas_thread, ranges
from .. import space
from ..form import Form
from ..storage import square
from .clusters import Places, chances, drawn
from .dense import DenseFactors

# The relative error allowed in an impedance, and in the currents.
TOLERANCE = 5e-4
# What a skeleton may miss, as a share of the current that it would induce: at first, and then.
_THRESHOLDS = 1e-5, 7e-7
_COUPLING_TOLERANCE = 0.01
_CHECKED_ROWS, _ELEMENTS_AT_ONCE = 160, 1_000_000


class _Sample(NamedTuple):
    """The `residuals` in some `rows`, and the `chance` that each row had of being drawn."""

    rows: Indices
    chance: Floats
    residuals: Complexes


@dataclass(frozen=True)
class _Step:
    """Outside the cluster, Z[:, rest] = Z[:, skeleton] `spread`.

    Once that is subtracted, `factors` are of what is left among the rest, and `pull` is their
    solution for the coupling to the skeleton.
    """

    skeleton: Indices
    rest: Indices
    spread: Complexes
    factors: tuple[Complexes, np.ndarray]
    pull: Complexes


class CompressedFactors:
    """It works on the matrix scaled to have a diagonal of size 1."""

    def __init__(self, form: Form, basis: Basis, loads: Sparse | None, keeps: bool) -> None:
        self._keeps = keeps
        self._form, self._basis, self._loads = form, basis, loads
        self._places = Places(basis.mesh)
        self._size = basis.mesh.unknowns
        self._scale, self.resistances = np.ones(self._size), np.zeros(self._size)
        self._weights = np.ones(self._size)
        self._thresholds = list(_THRESHOLDS)
        self._lock = threading.Lock()
        self._factor()

    @property
    def condition(self) -> float:
        return self._top.condition

    def _block(
        self, rows: Indices, columns: Indices, laid_out: space.Space | None = None
    ) -> Complexes:
        sources = laid_out or space.part(self._basis, columns)
        block = self._form.between(space.part(self._basis, rows), sources)
        return self._loaded(block, rows, columns)

    def _loaded(self, block: Complexes, rows: Indices, columns: Indices) -> Complexes:
        if self._loads is not None:
            entries = self._loads[rows][:, columns].tocoo()
            np.add.at(block, (entries.row, entries.col), entries.data)
        block *= self._scale[rows, None]
        block *= self._scale[columns]
        return block

    def _own_block(self, leaf: Indices) -> Complexes:
        """This also finds the leaf's scale."""
        self._scale[leaf] = 1
        block = self._loaded(
            square(self._form.symmetric(space.part(self._basis, leaf))), leaf, leaf
        )
        self.resistances[leaf] = np.abs(block.diagonal().real)
        self._scale[leaf] = scale = np.abs(block.diagonal()) ** -0.5
        return self._weighed(leaf, block * np.outer(scale, scale))

    def _weighed(self, members: Indices, block: Complexes) -> Complexes:
        """An error in a coupling matters by how freely both functions take up current."""
        factors, pivots, _ = linalg.lapack.cgetrf(block.astype(np.complex64), overwrite_a=True)
        inverse = linalg.lapack.cgetri(factors, pivots, lwork=64 * len(block), overwrite_lu=True)[0]
        self._weights[members] = np.sqrt(np.fmin(np.maximum(np.abs(inverse.diagonal()), 1), 1e7))
        return block

    def _factor(self) -> None:
        self._threshold, self._random = self._thresholds.pop(0), np.random.default_rng(0)
        self._steps: list[_Step] = []
        self._active, self._stored = np.ones(self._size, bool), 0
        leaves = self._places.leaves()
        levels = len(leaves).bit_length()
        with (
            progress.bar("compressing the matrix", levels) as advance,
            one_blas_thread(self._form.threads == 1),
        ):
            clusters = [(leaf, self._own_block(leaf)) for leaf in leaves]
            while (count := len(clusters)) > 1:
                for n in range(count):
                    # The last two would shrink little, at the cost of the whole of what is left.
                    clusters[n] = self._reduced(*clusters[n]) if count > 2 else clusters[n]
                    advance(1 / count)
                clusters = [
                    self._merged(clusters.pop(0), clusters.pop(0)) for _ in range(count // 2)
                ]
        self._left, block = clusters.pop()
        triangle = np.empty((len(block), len(block) + 1), complex)
        triangle[:, :-1] = block
        self._top = DenseFactors(triangle, self._form.threads, self._keeps)

    def _merged(
        self, first: tuple[Indices, Complexes], second: tuple[Indices, Complexes]
    ) -> tuple[Indices, Complexes]:
        members = np.append(first[0], second[0])
        working = np.sqrt(3 * len(members) ** 2 + self._stored)
        memory.require(working, "the model, even when compressed to the equal of a dense one,")
        between = self._block(second[0], first[0])
        return members, np.block([[first[1], between.T], [between, second[1]]])

    def _reduced(self, members: Indices, block: Complexes) -> tuple[Indices, Complexes]:
        """The skeleton, and its own block once the rest are eliminated."""
        self._active[members] = False
        kept, dropped, spread = self._skeleton(members, np.flatnonzero(self._active))
        self._active[members[kept]] = True
        if not len(dropped):
            return members, block
        own, mixed = block[np.ix_(kept, kept)], block[np.ix_(kept, dropped)]
        coupling = mixed - own @ spread
        rest = block[np.ix_(dropped, dropped)] - spread.T @ mixed - coupling.T @ spread
        factors = linalg.lu_factor(rest, overwrite_a=True, check_finite=False)
        pull = linalg.lu_solve(factors, coupling.T, check_finite=False)
        self._steps.append(_Step(members[kept], members[dropped], spread, factors, pull))
        self._stored += rest.size + 2 * spread.size
        own -= coupling @ pull
        # The next elimination takes it to be symmetric, and would magnify any rounding that is not.
        return members[kept], self._weighed(members[kept], (own + own.T) / 2)

    def _skeleton(self, members: Indices, others: Indices) -> tuple[Indices, Indices, Complexes]:
        """From all the close rows and a sample of the rest, more if fresh ones disagree."""
        scores, close = self._places.closeness(members, others)
        if self._loads is not None:
            close |= np.isin(others, self._loads[members].indices)
        scores *= self._weights[others]
        # Each close row may hold a coupling that no other shows, so none is left to chance.
        scores[close] = 1e9
        laid_out, weights = space.part(self._basis, members), self._weights[members]

        def sample(chance: Floats, chosen: Indices) -> Complexes:
            rows = self._block(others[chosen], members, laid_out)
            rows *= (self._weights[others[chosen]] / np.sqrt(chance[chosen]))[:, None]
            rows *= weights
            return rows

        count = close.sum() + 0.7 * len(members) + 200
        while True:
            chance = chances(scores, count)
            chosen = drawn(chance, self._random)
            kept, dropped, spread = _interpolation(sample(chance, chosen), self._threshold)
            scores_left = scores.copy()
            scores_left[chosen] = 0
            found = kept, dropped, spread * weights[kept, None] / weights[dropped]
            if len(chosen) == len(others) or not len(dropped):
                return found
            chance = chances(scores_left + 1e-300, count / 6)
            fresh = sample(chance, drawn(chance, self._random))
            missed = np.linalg.norm(fresh[:, dropped] - fresh[:, kept] @ spread, axis=0)
            if np.sqrt(np.mean(missed**2)) <= 2 * self._threshold:
                return found
            count *= 2

    def _sweep(self, sides: Complexes) -> Complexes:
        """Columns in, and columns out."""
        for step in self._steps:
            rest = sides[step.rest] - step.spread.T @ sides[step.skeleton]
            sides[step.skeleton] -= step.pull.T @ rest
            sides[step.rest] = linalg.lu_solve(step.factors, rest, check_finite=False)
        sides[self._left] = self._top.solve(sides[self._left].T).T
        for step in reversed(self._steps):
            sides[step.rest] = rest = sides[step.rest] - step.pull @ sides[step.skeleton]
            sides[step.skeleton] -= step.spread @ rest
        return sides

    def projected(self, tests: Floats, sources: Floats) -> Complexes:
        """Each step takes the unknowns to others, between which the matrix has separate blocks."""
        amounts = np.array(np.vstack([tests, sources]).T / self._scale[:, None], complex)
        total, count = np.zeros((len(tests), len(sources)), complex), len(tests)
        for step in self._steps:
            amounts[step.skeleton] += step.spread @ amounts[step.rest]
            rest = amounts[step.rest] + step.pull @ amounts[step.skeleton]
            factors, pivots = step.factors
            product = linalg.blas.ztrmm(
                1, factors, linalg.blas.ztrmm(1, factors, rest[:, count:]), lower=1, diag=1
            )
            total += linalg.lapack.zlaswp(rest[:, :count], pivots).T @ product
        left = amounts[self._left].T
        return total + left[:count] @ self._top.times(left[count:]).T

    def solve(self, rows: Complexes) -> Complexes:
        with self._lock:
            while True:
                sides = (rows * self._scale).T
                with one_blas_thread(self._form.threads == 1):
                    solutions = self._sweep(np.array(sides, complex, order="C"))
                    sample = self._sample(sides, solutions)
                    self.error = self._error(sides, solutions, sample)
                    if self.error <= TOLERANCE and _drowns_a_coupling(sides, solutions, sample):
                        everywhere = np.arange(self._size)
                        solutions -= self._sweep(self._times(everywhere, solutions) - sides)
                if self.error <= TOLERANCE:
                    return np.ascontiguousarray(solutions.T * self._scale)
                if not self._thresholds:
                    raise ToleranceError(
                        f"the compressed solution is off by about {self.error:.1g}, where "
                        f"{TOLERANCE:g} is allowed, as in a model of very high Q or with cells far "
                        "smaller than a wavelength; use method='dense'"
                    )
                self._factor()

    @cached_property
    def _everything(self) -> space.Space:
        return space.whole(self._basis)

    def _times(self, rows: Indices, columns: Complexes) -> Complexes:
        """By true rows of the matrix, a few at a time."""
        everywhere, step = np.arange(self._size), max(_ELEMENTS_AT_ONCE // self._size, 8)
        blocks = (
            self._block(rows[first:last], everywhere, self._everything)
            for first, last in ranges(len(rows), step)
        )
        return np.concatenate([block @ columns for block in blocks])

    def _sample(self, sides: Complexes, solutions: Complexes) -> _Sample:
        """Most of its rows are where the currents are greatest."""
        strength = np.abs(solutions) ** 2
        strength = (strength / (strength.sum(axis=0) + 1e-300)).mean(axis=1)
        chance = chances(strength + 0.5 / self._size, _CHECKED_ROWS)
        rows = drawn(chance, np.random.default_rng(1))
        return _Sample(rows, chance, self._times(rows, solutions) - sides[rows])

    def _error(self, sides: Complexes, solutions: Complexes, sample: _Sample) -> float:
        """A residual r changes the reaction Iᵀ V by Iᵀ r, which is estimated with its scatter.

        Solving for a residual of the same size shows how much the currents would change.
        """
        rows, chance, residuals = sample
        terms = residuals * solutions[rows] / chance[rows, None]
        change = np.abs(terms.sum(axis=0)) + np.linalg.norm(terms, axis=0)
        of_reaction = change / (np.abs(sides * solutions).sum(axis=0) + 1e-300)
        worst = np.argsort(of_reaction)[-4:]
        like = np.zeros((self._size, len(worst)), complex)
        like[rows] = residuals[:, worst] / np.sqrt(chance[rows, None])
        of_currents = np.linalg.norm(self._sweep(like), axis=0)
        of_currents /= np.linalg.norm(solutions[:, worst], axis=0) + 1e-300
        return float(max(of_reaction.max(), of_currents.max()))


def _drowns_a_coupling(sides: Complexes, solutions: Complexes, sample: _Sample) -> bool:
    """Whether the error is felt in any reaction between two sources, however weak.

    One step of correction, by the whole true residual, then squares it.
    """
    rows, chance, residuals = sample
    seen = solutions[rows] / chance[rows, None]
    change = np.abs(seen.T @ residuals) + np.sqrt(np.abs(seen.T) ** 2 @ np.abs(residuals) ** 2)
    return bool((change > _COUPLING_TOLERANCE * np.abs(sides.T @ solutions)).any())


def _interpolation(rows: Complexes, threshold: float) -> tuple[Indices, Indices, Complexes]:
    """Columns to keep and to drop, and T, such that A[:, dropped] = A[:, kept] T to the threshold.

    A pivoted Cholesky factorisation of AᴴA picks what a pivoted QR of A would, on BLAS 3. It sees
    only half the digits, so where more are needed it is run again on what is left.
    """
    gram = linalg.blas.zherk(1.0, rows.T, lower=1)
    least = max(threshold, 1e-6 * float(gram.diagonal().real.max()) ** 0.5)
    factor, pivots, rank, _ = linalg.lapack.zpstrf(gram, tol=least**2, lower=1, overwrite_a=1)
    if not factor[0, 0].real > 0:
        return pivots[:1] - 1, pivots[1:] - 1, np.zeros((1, len(pivots) - 1), complex)
    rank = max(rank, 1)
    kept, dropped = pivots[:rank] - 1, pivots[rank:] - 1
    spread = linalg.solve_triangular(
        factor[:rank, :rank], factor[rank:, :rank].T, lower=True, trans="T", check_finite=False
    )
    if least == threshold or not len(dropped):
        return kept, dropped, spread
    more, rest, onward = _interpolation(rows[:, dropped] - rows[:, kept] @ spread, threshold)
    spread = np.vstack([spread[:, rest] - spread[:, more] @ onward, onward])
    return np.append(kept, dropped[more]), dropped[rest], spread
