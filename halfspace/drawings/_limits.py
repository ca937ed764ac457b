"""How much a drawing may hold. More is a whole chip or board, and could never be solved."""

import numpy as np
import shapely

from .._mesh.sheets import search
from .._mesh.sheets.search import cross2, norm
from .._support.arguments import Floats
from ._drawing import Refusal, Shapes

MOST = {
    "shapes": 100_000,
    # DXF draws an outline as many lines.
    "entities": 500_000,
    "points": 5_000_000,
    "copies": 1_000_000,
    "triangles": 1_000_000,
    "crossings of edges": 200_000,
    "overlaps of outlines": 500_000,
    "separate pieces of metal": 200_000,
    "holes": 500_000,
    "changes of polarity": 2_000,
    "levels of nested blocks": 50,
}
_MOST_PAIRS = 20_000_000
_SAMPLES = 64


def require_few(what: str, count: float) -> None:
    if count > MOST[what]:
        raise Refusal(
            f"has over {MOST[what]:,} {what}, which is the limit; pick the antenna's own layer or "
            "cell, or export it alone"
        )


class Tally:
    """A running count of what is about to be built."""

    def __init__(self) -> None:
        self._counts = dict.fromkeys(MOST, 0)

    def add(self, **counts: int) -> None:
        for what, count in counts.items():
            self._counts[what] += count
            require_few(what, self._counts[what])


def require_few_crossings(lines: Shapes) -> None:
    require_few("crossings of edges", crossings(lines))


def crossings(lines: Shapes) -> float:
    """A bound if that is within the limit, or an estimate. Long edges have most, so sample them."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    if (pairs := len(points) ** 2 / 2) <= MOST["crossings of edges"]:
        return pairs
    own = line[1:] == line[:-1]
    starts, stops = points[:-1][own], points[1:][own]
    steps = stops - starts
    lengths = norm(steps)
    (left, bottom), (right, top) = (f(starts, stops).T.copy() for f in (np.minimum, np.maximum))
    share = lengths.sum() / _SAMPLES
    marks = share * (np.arange(_SAMPLES) + np.random.default_rng(0).random(_SAMPLES))
    count = 0.0
    for n in np.searchsorted(lengths.cumsum()[:-1], marks):
        near = (left <= right[n]) & (right >= left[n]) & (bottom <= top[n]) & (top >= bottom[n])
        apart, along = starts[near] - starts[n], steps[near]
        cut = cross2(steps[n], apart) * cross2(steps[n], apart + along) < 0
        cut &= cross2(along, apart) * cross2(along, apart - steps[n]) < 0
        # Rounding makes edges seem to cross where they run together.
        cut &= np.abs(cross2(steps[n], along)) > 1e-9 * lengths[n] * lengths[near]
        count += cut.sum() * share / lengths[n] / 2 if cut.any() else 0
    return count


def overlaps(areas: Shapes) -> float:
    """About how many pairs have boxes that meet."""
    stride = len(areas) // _SAMPLES + 1
    met = shapely.STRtree(areas).query(areas[stride // 2 :: stride]).shape[1]
    return (met * stride - len(areas)) / 2


def require_few_pieces(polygons: Shapes, reach: float) -> None:
    """Before they are united, which is slow for many."""
    if len(polygons) > MOST["separate pieces of metal"] and overlaps(polygons) < 1e6:
        boxes = shapely.bounds(polygons).reshape(-1, 2, 2)
        i, j = search.candidates(boxes, boxes, reach)
        i, j = i[i < j], j[i < j]
        near = shapely.dwithin(polygons[i], polygons[j], reach)
        require_few(
            "separate pieces of metal", search.groups(len(boxes), i[near], j[near]).max() + 1
        )


def require_sparse(points: Floats, reach: float) -> None:
    """Refuse a crowd of points that are all within reach of each other."""
    cells = np.floor(points / reach) @ (1, 1j)
    _, first, counts = np.unique(cells, return_index=True, return_counts=True)
    if counts @ counts > _MOST_PAIRS:
        x, y = points[first[counts.argmax()]]
        raise Refusal(
            f"has details near ({x:g}, {y:g}) that are too fine beside its whole size; remove "
            "what lies far from the antenna"
        )
