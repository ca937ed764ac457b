from typing import Any

from numpy.typing import NDArray

from .term import Terms

class Elements:
    seats: int
    unknowns: int
    def __init__(
        self,
        triangles: NDArray[Any],
        segments: NDArray[Any],
        groups: NDArray[Any],
        first: NDArray[Any],
        pieces: NDArray[Any],
        weights: NDArray[Any],
    ) -> None: ...

class Fill:
    def __init__(
        self,
        tests: Elements,
        sources: Elements,
        terms: Terms,
        ohms: float,
        matrix: NDArray[Any],
        *,
        symmetric: bool,
    ) -> None: ...
    def rows(self, first: int, last: int) -> None: ...
    def fold(self) -> None: ...
