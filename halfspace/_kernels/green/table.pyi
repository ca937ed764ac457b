from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from .spectrum import Integrand

class Table:
    def __init__(
        self,
        integrand: Integrand,
        rtol: float,
        low: Sequence[float],
        high: Sequence[float],
        *,
        wanted: int = ...,
        busy: bool = ...,
        integrate_every_point: bool = ...,
        rise: float | None = ...,
        strictness: float = 1,
    ) -> None: ...
    @property
    def failure(self) -> int: ...
    def evaluate(
        self, rho: NDArray[Any], up: NDArray[Any], down: NDArray[Any], out: NDArray[Any]
    ) -> None: ...
