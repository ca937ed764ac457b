"""Sorting elements into groups, so that each pair of groups can share its tables."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from .._model.stack import Stack
from .._support.arguments import Floats, Indices
from .functions import Functions

# Level elements at one height get a table in ρ alone, if there are enough to repay it.
_LEVEL_ELEMENTS = 48
_MOST_LEVELS = 4
LANES = 8


@dataclass(frozen=True)
class Bounds:
    """The box round some elements or points, which does not straddle an interface."""

    low: list[float]
    high: list[float]
    size: int
    thinnest: float = 0.0
    thickest: float = 0.0
    # The longest side of any triangle.
    widest: float = 0.0
    has_vertical: bool = False

    @staticmethod
    def of_points(points: Floats) -> "Bounds":
        return Bounds(points.min(axis=0).tolist(), points.max(axis=0).tolist(), len(points))

    @staticmethod
    def of_elements(corners: Floats, radii: Floats | None) -> "Bounds":
        """`corners` is (element, corner, 3); only segments have radii."""
        steps = corners - corners[:, np.arange(corners.shape[1]) - 1]
        lengths = np.sqrt((steps * steps).sum(axis=2))
        return Bounds(
            corners.min(axis=(0, 1)).tolist(),
            corners.max(axis=(0, 1)).tolist(),
            len(corners),
            0.0 if radii is None else float(radii.min()),
            0.0 if radii is None else float(radii.max()),
            float(lengths.max()) if radii is None else 0.0,
            bool((np.abs(steps[..., 2]) > 1e-12 * lengths).any()),
        )

    @property
    def heights(self) -> tuple[float, float]:
        return self.low[2], self.high[2]

    @property
    def is_level(self) -> bool:
        return self.low[2] == self.high[2]


@dataclass(frozen=True)
class Lanes:
    """Some functions' elements, group after group, with each group padded to whole vectors.

    `elements` fill the seats, `blocks` are where the groups begin, and the pieces of `functions`
    count seats in place of elements.
    """

    elements: Indices
    blocks: Indices
    functions: Functions

    @staticmethod
    def of(functions: Functions, in_order: Indices, rank: Indices, edges: Indices) -> "Lanes":
        """`in_order` lists all elements group by group, `rank` undoes it, and `edges` part it."""
        ranks = rank[functions.pieces // 3]
        is_used = np.zeros(len(rank), bool)
        is_used[ranks] = True
        used = is_used.nonzero()[0]
        edges = used.searchsorted(edges)
        counts = edges[1:] - edges[:-1]
        blocks = np.zeros(len(edges), np.intp)
        blocks[1:] = (-(-counts // LANES)).cumsum()
        seats = np.arange(len(used)) + (LANES * blocks - edges)[:-1].repeat(counts)
        # The seats that pad a group repeat its last element.
        filled = used[seats.searchsorted(np.arange(LANES * blocks[-1]), "right") - 1]
        pieces = 3 * seats[used.searchsorted(ranks)] + functions.pieces % 3
        return Lanes(
            in_order[filled], blocks, Functions(functions.first, pieces, functions.weights)
        )


def grouped(heights: Floats, stack: Stack) -> list[Indices]:
    """By level and by layer, for the heights of each element's corners."""
    if not len(heights):
        return []
    low, high = heights.min(axis=1), heights.max(axis=1)
    if not (stack.interfaces or stack.has_layers) or low.min() == high.max():
        return [np.arange(len(heights))]
    level = np.where(low == high, low, np.nan)
    common = Counter(level[low == high].tolist()).most_common(_MOST_LEVELS)
    enough = max(_LEVEL_ELEMENTS, len(level) // 10)
    levels = {*stack.interfaces, *(z for z, count in common if count >= enough)}
    groups = [level == z for z in sorted(levels)]
    layers = np.where(np.isin(level, list(levels)), -1, stack.layers_at((low + high) / 2))
    groups += [layers == layer for layer in range(len(stack.eps))]
    return [np.flatnonzero(group) for group in groups if group.any()]
