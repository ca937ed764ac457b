"""How the surroundings describe their kernels to the compiled loops; see _kernels/fill/term.pxd."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from .._kernels.green.cells import Failure
from .._kernels.green.table import Table
from .._mesh.groups import Bounds
from .._support.errors import ToleranceError

Range = tuple[float, float]
# A table's two vertical coordinates, each as its factors of 1, z and z′.
Travel = tuple[tuple[float, float, float], tuple[float, float, float]]

TOO_FAR = "the points are too many wavelengths apart (the limit is about 100,000)"
_BUSY_FROM = 400_000
_REASONS = {
    Failure.OUT_OF_MEMORY: "the table would need over 2 GB; loosen rtol or make the range smaller",
    Failure.TOO_FAR: TOO_FAR + "; check that lengths are in metres and the frequency in hertz",
    Failure.NOT_SMOOTH: "rounding errors are larger than that; loosen rtol",
}


class Weights(NamedTuple):
    """What multiplies a scalar function in K_q, K_h and K_z."""

    charge: complex
    horizontal: complex
    vertical: complex


class Spherical(NamedTuple):
    """exp(−jkR)/R"""

    k: complex
    weights: Weights


class Image(NamedTuple):
    """R is measured to the height mirror × z′ + shift."""

    mirror: float = 1.0
    shift: float = 0.0


class Scales(NamedTuple):
    """For quadrature: a fast wave, the slow one that is left once it fades, and how it fades."""

    k_slow: float
    k_fast: float
    fading_along: float = 0.0
    fading_upward: float = 0.0


class Term(NamedTuple):
    """Waves and tables that share a distance R, and tend to `singular` over R.

    With neither, it is an echo: a close image within the term before it.
    """

    image: Image
    singular: Weights
    scales: Scales
    waves: tuple[Spherical, ...] = ()
    tables: tuple[Table | None, ...] = ()
    travel: Travel = ((0, 0, 0), (0, 0, 0))
    has_vertical: bool = False
    # The sum of the terms after it, for elements that are well apart.
    is_shortcut: bool = False
    # Its echoes leave a remainder that is not quite smooth, and too large between slivers.
    is_rough: bool = False


@dataclass(frozen=True)
class Accuracy:
    rtol: float
    # The paper's baseline, for benchmarks and tests.
    integrate_every_point: bool = False
    # The share of `rtol` that is allowed in the kernels' imaginary parts, which radiate.
    strictness: float = 1.0


def wave_term(k: complex, weights: Weights, image: Image, has_vertical: bool) -> Term:
    scales = Scales(k_slow=0, k_fast=abs(k), fading_along=-k.imag)
    return Term(image, weights, scales, (Spherical(k, weights),), has_vertical=has_vertical)


def is_busy(a: Bounds, b: Bounds) -> bool:
    """Whether a table between two groups will be read often enough to repay finer cells.

    Triangles have more points than segments, and in layers many of their pairs are close.
    """
    return a.size * b.size * (100 if a.widest or b.widest else 1) >= _BUSY_FROM


def distances(a: Bounds, b: Bounds) -> Range:
    """The least and the greatest ρ between two groups, widened by their radii."""
    across = [max(a.high[n] - b.low[n], b.high[n] - a.low[n]) for n in (0, 1)]
    widest = max(a.widest, b.widest)
    return math.hypot(a.thinnest, b.thinnest), math.hypot(*across, a.thickest, b.thickest, widest)


def box(
    rho: Range, travel: Travel, z: Range, z_source: Range
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """A table's lowest and highest corner."""
    ends = [[c + p * a + q * b for a in z for b in z_source] for c, p, q in travel]
    return (rho[0], *(max(min(e), 0) for e in ends)), (rho[1], *(max(max(e), 0) for e in ends))


def raise_on_failure(tables: Iterable[Table | None]) -> None:
    for table in tables:
        if table is not None and table.failure:
            raise ToleranceError(
                "the Sommerfeld integrals cannot be tabulated to the tolerance: "
                + _REASONS[Failure(table.failure)]
            )
