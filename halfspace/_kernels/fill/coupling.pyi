from typing import Any

from numpy.typing import NDArray

from .term import Terms

class Coupling:
    def __init__(
        self,
        terms: Terms,
        depths: NDArray[Any],
        weights: NDArray[Any],
        vertices: NDArray[Any],
        moments: NDArray[Any],
    ) -> None: ...
    def rows(
        self, corners: NDArray[Any], are_segments: bool, moments: NDArray[Any], out: NDArray[Any]
    ) -> None: ...
