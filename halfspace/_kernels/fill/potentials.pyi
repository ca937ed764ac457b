from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support.arguments import Complexes, Floats, Indices
from .term import Terms

COUPLE: np.dtype[Any]

class Potentials:
    def __init__(
        self,
        triangles: Floats,
        segments: Floats,
        groups: Indices,
        targets: Indices,
        seats: Indices,
        terms: Terms,
        given: Complexes,
    ) -> None: ...
    def blocks(self, first: int, last: int) -> tuple[Complexes, bytes]: ...

def couples_times(couples: NDArray[np.uint8], given: Complexes) -> Complexes: ...
