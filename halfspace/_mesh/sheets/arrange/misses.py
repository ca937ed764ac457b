"""Sheets that nearly meet each other or a conductor, or touch only at a point."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from ...._model.sheets import Sheet
from ...._support import arguments as check
from ...._support.arguments import Floats, Indices
from .. import search
from ..search import norm
from .patchwork import Patchwork

# A gap under this share of the smaller sheet's size is more likely a slip than a design.
_NEARLY = 1.01e-3
# Metal that joins within this many such gaps of a place does not miss there.
_DETOUR = 30.13
_MOST_WARNINGS, _MOST_PLACES = 3, 300


class Misses:
    """An island is what is joined within one panel or surface. Wires join at the points `feet`."""

    def __init__(
        self,
        drawn: Patchwork,
        sheets: Sequence[Sheet],
        conductors: Floats,
        feet: Floats,
        origin: Floats,
        tolerance: float,
    ) -> None:
        self._drawn, self._sheets, self._conductors = drawn, sheets, conductors
        self._feet, self._origin, self._tolerance = feet, origin, tolerance
        first, second = (sides // 3 for sides in drawn.neighbours)
        piece = np.where(drawn.panel < 0, -1 - drawn.sheet, drawn.panel)
        inner = piece[first] == piece[second]
        self._island = search.groups(len(piece), first[inner], second[inner])
        self._boxes = search.boxes(drawn.corners.reshape(-1, 3), self._island.repeat(3))
        self._reach = _NEARLY * np.ptp(self._boxes, axis=1).max(axis=1)

    def warnings(self) -> list[str]:
        """One for each pair of sheets, and a few at most."""
        found: dict[tuple[str, ...], str] = {}
        for at, first, second, gap in (*self._pinches(), *self._gaps()):
            a, b = (self._sheets[n].name for n in sorted(self._drawn.sheet[[first, second]]))
            both = f"two parts of {a}" if a == b else f"{a} and {b}"
            where = check.show(at + self._origin)
            found.setdefault(
                (a, b),
                f"{both} come within {gap:.3g} m at {where} but do not join there; make them meet "
                "or overlap, unless the gap is meant"
                if gap > self._tolerance
                else f"{both} touch only at the point {where}, where no current passes; join "
                "them with a neck of metal, or move them apart",
            )
        messages = [*self._short_of_conductors(), *found.values()]
        return (messages or [*self._cracks()])[:_MOST_WARNINGS]

    def _short_of_conductors(self) -> Iterator[str]:
        low, high = self._boxes[..., 2].T
        for height in self._conductors:
            gaps = np.maximum(low - height, height - high)
            for n in np.flatnonzero((gaps > self._tolerance) & (gaps < self._reach) & (high > low)):
                name = self._sheets[self._drawn.sheet[np.argmax(self._island == n)]].name
                yield (
                    f"{name} stops {gaps[n]:.3g} m short of the conductor at z = "
                    f"{height + self._origin[2]:g} and does not join it; move it there, or further "
                    "away"
                )

    def _is_bridged(self, at: Floats) -> bool:
        """Whether a wire or a conductor joins whatever touches a point."""
        gaps = np.append(norm(self._feet - at), np.abs(self._conductors - at[2]))
        return bool((gaps <= self._tolerance).any())

    def _pinches(self) -> Iterator[tuple[Floats, int, int, float]]:
        """Vertices whose triangles are not all linked by the edges there."""
        drawn = self._drawn
        first, second = drawn.neighbours
        same_way = drawn.sides[first, 0] == drawn.sides[second, 0]
        ends = [sides - sides % 3 + (sides + 1) % 3 for sides in (first, second)]
        others = np.where(same_way, [second, ends[1]], [ends[1], second])
        fan = search.groups(len(drawn.sides), np.append(first, ends[0]), others.ravel())
        corners = np.unique(fan, return_index=True)[1]
        corners = corners[drawn.triangles.flat[corners].argsort(kind="stable")]
        vertices = drawn.triangles.flat[corners]
        for n in np.flatnonzero(np.diff(vertices) == 0)[:_MOST_PLACES].tolist():
            if not self._is_bridged(at := drawn.vertices[vertices[n]]):
                yield at, corners[n] // 3, corners[n + 1] // 3, 0.0

    def _gaps(self) -> Iterator[tuple[Floats, int, int, float]]:
        """The narrowest first, and one for each pair of islands or of sheets."""
        drawn, body = self._drawn, self._drawn.bodies[0]
        both: list[Any] = [self._between_islands(), self._between_rims()]
        at, own, other, reach = map(np.concatenate, zip(*both, strict=True))
        gaps = norm(search.onto_triangles(at, drawn.corners[other]) - at)
        # Nothing joins a slot to metal, or metal through a conductor.
        heights = drawn.corners[..., 2].mean(axis=1)[:, None] - self._conductors
        sides = np.sign(heights) * (np.abs(heights) > 1e-3 * self._tolerance)
        close = np.flatnonzero((gaps < reach) & (sides[own] == sides[other]).all(axis=1))
        missing: set[frozenset[int]] = set()
        linked: dict[bytes, Indices] = {}
        for n in close[gaps[close].argsort(kind="stable")].tolist():
            pair = frozenset(drawn.sheet[[own[n], other[n]]].tolist())
            if pair in missing or (gaps[n] <= self._tolerance and self._is_bridged(at[n])):
                continue
            if body[own[n]] == body[other[n]]:
                if (key := at[n].tobytes()) not in linked and len(linked) < _MOST_PLACES:
                    linked[key] = self._linked_near(at[n], _DETOUR * reach[n])
                if key not in linked or linked[key][own[n]] == linked[key][other[n]]:
                    continue
            missing.add(pair)
            yield at[n], own[n], other[n], float(gaps[n])
            if len(missing) == _MOST_WARNINGS:
                return

    def _between_islands(self) -> tuple[Floats, Indices, Indices, Floats]:
        """Each vertex of one, with its triangle, and the triangles of others that may be near."""
        drawn, island = self._drawn, self._island
        keys = island[:, None] * len(drawn.vertices) + drawn.triangles
        corner = np.unique(keys, return_index=True)[1] if island.any() else island[:0]
        vertex, own = drawn.triangles.flat[corner], corner // 3
        reach = self._reach[island[own]]
        i, j = search.candidates(drawn.vertices[vertex, None], drawn.corners, reach)
        apart = (island[own[i]] != island[j]) & (drawn.triangles[j] != vertex[i, None]).all(axis=1)
        i, j = i[apart], j[apart]
        return drawn.vertices[vertex[i]], own[i], j, np.minimum(reach[i], self._reach[island[j]])

    def _between_rims(self) -> tuple[Floats, Indices, Indices, Floats]:
        """Likewise for the ends and middles of free edges, of two sheets in one island."""
        drawn = self._drawn
        rim = np.flatnonzero((drawn.sharing == 1) & np.repeat(drawn.panel >= 0, 3))
        rim = rim if len(self._sheets) > 1 else rim[:0]
        sides, own = drawn.vertices[drawn.sides[rim]], np.tile(rim // 3, 2)
        points = np.concatenate([sides[:, 0], sides.mean(axis=1)])
        sizes = np.array([np.ptp(sheet.vertices, axis=0).max() for sheet in self._sheets])
        reach = _NEARLY * sizes[drawn.sheet]
        i, j = search.candidates(points[:, None], sides, reach[own])
        first, second = own[i], rim[j] // 3
        kept = drawn.sheet[first] != drawn.sheet[second]
        kept &= self._island[first] == self._island[second]
        reach = np.minimum(reach[first], reach[second])
        gaps = norm(search.onto_segments(points[i], sides[j])[0] - points[i])
        kept &= (gaps > self._tolerance) & (gaps < reach)
        return points[i[kept]], first[kept], second[kept], reach[kept]

    def _linked_near(self, at: Floats, radius: float) -> Indices:
        """A label for each triangle, shared by those that edges near a point join."""
        drawn = self._drawn
        first, second = drawn.neighbours
        edges = drawn.vertices[drawn.sides[first]]
        near = norm(search.onto_segments(np.tile(at, (len(first), 1)), edges)[0] - at) <= radius
        return search.groups(len(drawn.sheet), first[near] // 3, second[near] // 3)

    def _cracks(self) -> Iterator[str]:
        """Two edges of a surface that nearly meet along their length, as round a tube."""
        drawn = self._drawn
        rim = np.flatnonzero((drawn.sharing == 1) & np.repeat(drawn.panel < 0, 3))
        middles = drawn.vertices[drawn.sides[rim]].mean(axis=1)
        size = np.ptp(drawn.vertices, axis=0).max()
        reach = np.minimum(_NEARLY * size, drawn.thickness[rim // 3] / 20)
        i, j = search.candidates(middles[:, None], middles[:, None], reach)
        for a, b in islice(zip(i[i != j], j[i != j], strict=True), 1):
            yield (
                f"{self._sheets[drawn.sheet[rim[a] // 3]].name} has a crack "
                f"{norm(middles[a] - middles[b]):.3g} m wide at "
                f"{check.show(middles[a] + self._origin)}, which no current crosses; give its two "
                "sides the same vertices, unless it is meant"
            )
