"""How a complex symmetric matrix is held: in the lower triangle of an N × (N + 1) array.

The rest is room for its factors in single precision; see _kernels/algebra/packed.pyx.
"""

from typing import NamedTuple

import numpy as np

from .._support import memory
from .._support.arguments import Complexes
from .._support.libraries import Sparse


def zeros(size: int) -> Complexes:
    return memory.zeros(size, size + 1)


def square(triangle: Complexes) -> Complexes:
    lower = triangle[:, :-1]
    return np.where(np.tri(len(lower), dtype=bool), lower, lower.T)


class Entries(NamedTuple):
    """Of a sparse symmetric matrix, on both sides of its diagonal. Repeats add up."""

    rows: np.ndarray
    columns: np.ndarray
    values: Complexes

    @staticmethod
    def of(matrix: Sparse) -> "Entries":
        found = matrix.tocoo()
        return Entries(found.row, found.col, found.data)

    def add_to(self, triangle: Complexes) -> None:
        lower = self.rows >= self.columns
        np.add.at(triangle, (self.rows[lower], self.columns[lower]), self.values[lower])
