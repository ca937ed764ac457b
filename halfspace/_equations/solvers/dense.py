"""Solving with the complex symmetric matrix."""

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ..._support import threads as _threads
from ..._support.arguments import Complexes, Floats
from ..._support.errors import ModelError
from ..._support.libraries import when_needed
from ..storage import square

if TYPE_CHECKING:
    from ..._kernels.algebra import packed as packed
else:
    packed = when_needed("halfspace._kernels.algebra.packed")

# The first four sizes are where the times were measured to cross.
_PACKED_FROM = 64
# From this size, single precision with refinement is the quicker way to a double-precision answer.
_SINGLE_FROM = 150
# Refining more rows than this share of the unknowns costs more than double precision.
_REFINED_ROWS = 0.03
# Refinement that stalls under this has met double precision's own rounding.
_ROUNDED = 1e-8
# Below this size, more BLAS threads cost more than they save.
_THREADED_FROM = 1500
# A condition number that leaves double precision two digits.
_SINGULAR = 1e14


class Solver(Protocol):
    """Any way to solve Z I = V."""

    @property
    def condition(self) -> float:
        """An estimate of Z's condition number, or 1 if it is known to be harmless."""

    @property
    def resistances(self) -> Floats:
        """The size of the real part of Z's diagonal."""

    def solve(self, rows: Complexes) -> Complexes:
        """The solution for each row."""

    def projected(self, tests: Floats, sources: Floats) -> Complexes:
        """tests Z sourcesᵀ, if it was made to keep Z or has not yet solved."""


def factors_of(matrix: Complexes, threads: int, keeps: bool) -> Solver:
    """Takes over an array that holds the matrix as `storage` does."""
    is_small = len(matrix) < _PACKED_FROM
    return _SmallMatrix(matrix) if is_small else DenseFactors(matrix, threads, keeps)


class _SmallMatrix:
    """NumPy solves it anew each time, so a small model needs no SciPy."""

    def __init__(self, matrix: Complexes) -> None:
        self._matrix, self._weights = square(matrix), weights_of(matrix.diagonal())
        self.resistances, self.condition = np.abs(matrix.diagonal().real), 1.0

    def solve(self, rows: Complexes) -> Complexes:
        sides = np.concatenate([probe_for(self._weights), rows])
        try:
            solutions: Complexes = np.linalg.solve(self._matrix, sides.T).T
        except np.linalg.LinAlgError:
            raise _singular() from None
        self.condition = condition_of(solutions[0], self._weights)
        return solutions[1:].copy()

    def projected(self, tests: Floats, sources: Floats) -> Complexes:
        return real_times(tests, self._matrix @ sources.T)


class DenseFactors:
    """Takes over an array that holds the matrix as `storage` does. It `keeps` a copy, if asked to,
    when it has to overwrite that."""

    def __init__(self, matrix: Complexes, threads: int, keeps: bool = False) -> None:
        self._matrix = self._plain = matrix
        self._keeps = keeps
        self._size = size = len(matrix)
        self._serial = threads == 1 or size < _THREADED_FROM
        self._pivots = np.empty(size, np.intc)
        self._weights = weights_of(matrix.diagonal())
        self.resistances = np.abs(matrix.diagonal().real)
        self._lock = threading.Lock()
        # An estimate, made only in double precision; refinement cannot converge where it is large.
        self.condition = 1.0
        # Z is overwritten once its double-precision factors are begun.
        self._single = self._double = self._spoiled = False

    def _factor(self, work: Callable[[], bool]) -> bool:
        with _threads.one_blas_thread(self._serial and self._size > 64):
            return _threads.interruptible(work, "factorising") if self._size > 2500 else work()

    def _factor_double(self) -> None:
        if self._spoiled:
            raise _singular()
        self._single, self._spoiled = False, True
        self._plain = self._matrix.copy() if self._keeps else self._matrix[:0]
        if not self._factor(lambda: packed.factor_double(self._matrix, self._pivots)):
            raise _singular()
        packed.solve_double(self._matrix, self._pivots, probe := probe_for(self._weights))
        self.condition, self._double = condition_of(probe, self._weights), True

    def solve(self, rows: Complexes) -> Complexes:
        """The solution for each row."""
        with self._lock, _threads.one_blas_thread(self._serial and self._size > 64):
            if not self._double:
                refines = self._size >= _SINGLE_FROM and len(rows) <= _REFINED_ROWS * self._size
                if refines and not self._single:
                    scale = 1 / self._weights
                    self._single = self._factor(lambda: packed.factor_single(self._matrix, scale))
                if refines and self._single and (refined := self._refine(rows)) is not None:
                    return refined
                self._factor_double()
            solutions = np.array(rows, complex, order="C")
            packed.solve_double(self._matrix, self._pivots, solutions)
            return solutions

    def times(self, rows: Complexes | Floats) -> Complexes:
        assert len(self._plain) == self._size
        with _threads.one_blas_thread(self._serial and self._size > 64):
            return packed.multiply(self._plain, np.ascontiguousarray(rows, complex))

    def projected(self, tests: Floats, sources: Floats) -> Complexes:
        return real_times(tests, self.times(sources).T)

    def _refine(self, rows: Complexes) -> Complexes | None:
        """Correct until only double precision's rounding is left, or give up."""
        solutions = np.zeros(rows.shape, complex)
        residuals, last = rows, np.inf
        for _ in range(20):
            scaled = residuals / self._weights
            sizes = np.abs(scaled).max(axis=1, keepdims=True) + 1e-300
            steps = np.ascontiguousarray(scaled / sizes, np.complex64)
            packed.solve_single(self._matrix, steps)
            if not np.isfinite(steps).all():
                return None
            solutions += steps * (sizes / self._weights)
            whole = np.abs(solutions * self._weights).max(axis=1, keepdims=True) + 1e-300
            change = float((np.abs(steps) * (sizes / whole)).max())
            # Each step shrinks the error by the same factor, so this is what is left.
            if change * (change / last if last < np.inf else 1) < 1e-14:
                return solutions
            if change > last / 3:
                return solutions if change < _ROUNDED else None
            last = change
            residuals = rows - packed.multiply(self._matrix, solutions)
        return None


def weights_of(diagonal: Complexes) -> Floats:
    weights = np.sqrt(np.abs(diagonal))
    if not (np.isfinite(weights).all() and weights.all()):
        raise _singular()
    return weights


def probe_for(weights: Floats) -> Complexes:
    return (weights * np.sin(np.arange(1.0, len(weights) + 1) ** 2)).astype(complex)[None]


def condition_of(solved_probe: Complexes, weights: Floats) -> float:
    if not (condition := float(np.abs(solved_probe * weights).max())) < _SINGULAR:
        raise _singular()
    return condition


def real_times(real: np.ndarray, values: Complexes) -> Complexes:
    return (real @ np.ascontiguousarray(values).view(float)).view(complex)


def _singular() -> ModelError:
    return ModelError(
        "the impedance matrix is singular. Look for metal that lies on top of other metal, a load "
        "that cancels the antenna's own impedance, or a tiny closed loop on a large body"
    )
