"""Basis functions as sums of the elements' own functions, whatever the elements are."""

from dataclasses import dataclass

import numpy as np

from .._support.arguments import Complexes, Floats, Indices
from .._support.libraries import Sparse, sparse


@dataclass(frozen=True)
class Functions:
    """Function n has the entries from `first[n]` to before `first[n + 1]`, which are two or more.

    An entry is `weights` times the piece 3 × element + i, where i is which of the element's own
    functions: a segment's falling or rising half, or the side of a triangle.
    """

    first: Indices
    pieces: Indices
    weights: Floats

    @staticmethod
    def of_pairs(pieces: Indices, weights: Floats) -> "Functions":
        return Functions(2 * np.arange(len(pieces) + 1), pieces.ravel(), weights.ravel())

    @staticmethod
    def joined(parts: list["Functions"]) -> "Functions":
        counts = np.concatenate([[0], *(np.diff(part.first) for part in parts)])
        return Functions(
            np.cumsum(counts).astype(np.intp),
            np.concatenate([part.pieces for part in parts]),
            np.concatenate([part.weights for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.first) - 1

    def __getitem__(self, chosen: Indices) -> "Functions":
        counts = self.first[chosen + 1] - self.first[chosen]
        first = np.append(0, np.cumsum(counts))
        entries = np.arange(first[-1]) + np.repeat(self.first[chosen] - first[:-1], counts)
        return Functions(first, self.pieces[entries], self.weights[entries])

    def spread(self, coefficients: Complexes, elements: int) -> Complexes:
        """How much of each piece a sum of the functions has, as (element, 3)."""
        entries = self.weights * coefficients.repeat(self.first[1:] - self.first[:-1])
        pieces = np.zeros(3 * elements, complex)
        np.add.at(pieces, self.pieces, entries)
        return pieces.reshape(-1, 3)

    def matrix(self, elements: int) -> Sparse:
        """(function, piece)"""
        arrays = self.weights, self.pieces, self.first
        return sparse.csr_array(arrays, shape=(len(self), 3 * elements), copy=True)
