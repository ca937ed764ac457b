from typing import Any

from numpy.typing import NDArray

def plane_wave_sums(
    waves: NDArray[Any],
    fade: NDArray[Any],
    points: NDArray[Any],
    moments: NDArray[Any],
    out: NDArray[Any],
    first: int,
    last: int,
) -> None: ...
def add_plane_waves(
    waves: NDArray[Any],
    fields: NDArray[Any],
    origin: float,
    fade: NDArray[Any],
    points: NDArray[Any],
    moments: NDArray[Any],
    breadth: NDArray[Any],
    elements: NDArray[Any],
    out: NDArray[Any],
) -> None: ...
