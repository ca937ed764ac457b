"""The basis functions' means over gaps."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.arguments import Floats, Indices
from .._support.lazy import cached_property
from .._support.libraries import sparse

# With more elements than this, a sparse matrix repays the making.
_MOST_DENSE = 50_000


@dataclass(frozen=True)
class Means:
    """Gap n has the `functions` and `values` from `first[n]` to `first[n + 1]`. Repeats add up."""

    first: Indices
    functions: Indices
    values: Floats
    unknowns: int

    def __len__(self) -> int:
        return len(self.first) - 1

    def dense(self) -> Floats:
        """(gap, unknown)"""
        size, counts = len(self) * self.unknowns, self.first[1:] - self.first[:-1]
        places = np.arange(0, size, self.unknowns).repeat(counts) + self.functions
        return np.bincount(places, self.values, size).reshape(-1, self.unknowns) * 1.0

    @cached_property
    def matrix(self) -> Any:
        """The same, in whichever form is the quicker to multiply by."""
        if len(self) * self.unknowns <= _MOST_DENSE:
            return self.dense()
        arrays = self.values, self.functions, self.first
        return sparse.csr_array(arrays, shape=(len(self), self.unknowns))
