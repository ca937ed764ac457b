"""What the sheets' mesher gives to the later stages, which need none of its libraries."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..._support.arguments import Floats, Indices


class Density(NamedTuple):
    """How many times finer than usual a mesh is, for its `features`, the `wave` and its `curves`.

    A mesh that `adapts` is only a start, and may cut a user's own triangles.
    """

    features: float
    wave: float
    curves: float
    adapts: bool = False

    @staticmethod
    def of(refine: float) -> "Density":
        return Density(refine, refine, refine)


# Just enough for the estimate of the error to be believed.
START = Density(0.49, 0.55, 0.6, adapts=True)


@dataclass(frozen=True)
class GapBand:
    """The `areas` and `centroids` of the parts of `triangles` that lie in a gap.

    A voltage V is the field V × direction / width on them.
    """

    triangles: Indices
    areas: Floats
    centroids: Floats
    direction: Floats
    width: float


@dataclass(frozen=True)
class Mouth:
    """The end of a line, which runs on from `at` in `direction`. Its strip or slots have `spans`,
    which are measured to the left of that."""

    at: Floats
    direction: Floats
    spans: Floats
    slack: float

    @property
    def left(self) -> Floats:
        return np.array([-self.direction[1], self.direction[0], 0])

    @property
    def width(self) -> float:
        return float(np.ptp(self.spans))

    @property
    def middle(self) -> float:
        return float(self.spans.min() + self.spans.max()) / 2

    def aside(self, points: Floats) -> Floats:
        return (points - self.at) @ self.left

    def holds(self, shapes: Floats) -> np.ndarray:
        """Which shapes, each (corner, axis), lie in it."""
        offsets, aside = shapes - self.at, self.aside(shapes)[..., None]
        is_in_line = np.hypot(offsets @ self.direction, offsets[..., 2]) <= self.slack
        is_within = (self.spans[:, 0] - self.slack <= aside) & (
            aside <= self.spans[:, 1] + self.slack
        )
        return np.asarray(is_in_line.all(axis=1) & np.any(is_within.all(axis=1), axis=1))


@dataclass(frozen=True)
class Triangulation:
    """One conforming mesh. It has a vertex for each joint and a band for each gap.

    Each triangle has the joint whose rim it is `within`, or −1. Each vertex has its `ranks`: 2 on
    a free edge, 1 on a fold, and otherwise 0. `offsets` are from the sheets' own origin.
    Where chords stand for a curve, they act like an edge that is off by the vertices' `roughness`.
    """

    vertices: Floats
    triangles: Indices
    sheet: Indices
    joint_vertices: Indices
    within: Indices
    bands: list[GapBand]
    ranks: Indices
    offsets: Floats
    roughness: Floats
    warnings: list[str] = field(default_factory=list)
