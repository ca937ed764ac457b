import enum
from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

class Family(enum.IntEnum):
    POTENTIALS = 0
    RADIAL_SLOPES = 1
    VERTICAL_SLOPES = 2
    CROSS = 3
    CROSS_RADIAL_SLOPES = 4
    CROSS_VERTICAL_SLOPES = 5
    ELECTRIC_EVEN = 6
    ELECTRIC_ODD = 7
    MAGNETIC_EVEN = 8
    MAGNETIC_ODD = 9

class Integrand:
    @staticmethod
    def in_half_space(
        k0: float,
        eps: complex,
        family: Family,
        *,
        observer_below: bool = ...,
        source_below: bool = ...,
    ) -> Integrand: ...
    @staticmethod
    def in_layers(
        k0: float,
        heights: Sequence[float],
        eps: Sequence[complex],
        family: Family,
        *,
        observer: int,
        source: int,
        routes: Sequence[Any],
        magnetic: bool,
        depth: complex = 0,
        whole: tuple[Sequence[float], Sequence[complex]] | None = None,
    ) -> Integrand: ...
    def spectrum(self, wavenumbers: NDArray[Any], first: float, second: float) -> NDArray[Any]: ...
