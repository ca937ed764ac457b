"""SciPy's parts, which take several times as long to load as a small deck takes to solve.

A program that imports halfspace gets them at once, so that its first solve is not held up. The
command loads each only if its model needs that.
"""

import importlib
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

_PROGRAM = Path("".join(getattr(sys, "argv", [])[:1])).stem
_IS_COMMAND = _PROGRAM == "halfspace" or (_PROGRAM == "-m" and "halfspace" in sys.orig_argv[:5])


class _Later:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, name: str) -> Any:
        return getattr(importlib.import_module(self._name), name)


def when_needed(name: str) -> Any:
    return _Later(name) if _IS_COMMAND else importlib.import_module(name)


if TYPE_CHECKING:
    from scipy import linalg, sparse, special

    Sparse = sparse.csr_array
else:
    linalg, sparse, special = (when_needed(f"scipy.{n}") for n in ("linalg", "sparse", "special"))

    class Sparse:
        """Stands for `csr_array` in annotations."""


def sparse_factors(matrix: Any) -> Any:
    """SuperLU's, which in SciPy 1.11 takes only 32-bit indices."""
    matrix = sparse.csc_array(matrix)
    matrix.indices, matrix.indptr = matrix.indices.astype("intc"), matrix.indptr.astype("intc")
    return importlib.import_module("scipy.sparse.linalg").splu(matrix)


__all__ = ["Sparse", "linalg", "sparse", "sparse_factors", "special", "when_needed"]
