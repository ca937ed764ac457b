"""Where wires join sheets, and what comes close without joining."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...._model.parts import Wire
from ...._support import arguments as check
from ...._support.arguments import Floats, Indices, Point
from .. import search
from ..search import dot, norm, unit
from .features import SHALLOW, UNDER_WIRES, largest_cell
from .patchwork import Patchwork
from .sizes import Features

# As between wires, points closer than this part of a radius are one point.
_JOIN = 1e-3
# A joint within this part of a radius of an edge moves onto it, and so leaves no sliver.
_PULL = 0.3137
# A gap under this share of the smaller sheet's size is more likely a slip than a design.
_NEARLY = 1.01e-3
_MOST_WARNINGS = 3
# Within this many radii of a sheet, the charge on a wire crowds to one side of it.
_CROWDED = 5.99
# A surface's triangles may be this many times as broad as a wire over them is high.
_BROADEST = 2.137
# A wire that is close for less than this many times its distance only passes by.
_PASSING = 3.137


@dataclass(frozen=True)
class Joint:
    """A wire meets a sheet at `point`, which is `distance` along its polyline."""

    wire: int
    distance: float
    point: Point


class Contacts:
    """The `joints`, `warnings` and `features` of wires beside the sheets as drawn."""

    def __init__(
        self,
        wires: Sequence[Wire],
        drawn: Patchwork,
        names: Sequence[str],
        origin: Floats,
        tolerance: float,
    ) -> None:
        self._wires, self._drawn, self._names, self._origin = wires, drawn, names, origin
        self.joints: list[Joint] = []
        self.warnings: list[str] = []
        self.features: list[Features] = []
        # The joints, and all the wires' points, measured from the origin.
        self.feet: Floats = np.empty((0, 3))
        self.points = self.feet
        # The wires' straight pieces, and the radius of each.
        self.segments: Floats = np.empty((0, 2, 3))
        self.radii: Floats = np.empty(0)
        if not wires:
            return
        paths = [np.array(wire.points) - origin for wire in wires]
        self.points = np.concatenate(paths)
        self._wire = np.repeat(np.arange(len(wires)), [len(path) for path in paths])
        self._radius = np.array([wire.radius for wire in wires])[self._wire]
        self._along = np.concatenate(
            [np.append(0, norm(np.diff(p, axis=0)).cumsum()) for p in paths]
        )
        self._starts = np.flatnonzero(np.diff(self._wire) == 0)
        self.segments = self.points[self._starts[:, None] + (0, 1)]
        self.radii = self._radius[self._starts]
        self._ends = np.diff(self._wire, prepend=-1, append=-1) != 0
        self._ends = self._ends[1:] | self._ends[:-1]
        self._join(np.maximum(_JOIN * self._radius, tolerance))
        self._survey(tolerance)

    def _join(self, grasp: Floats) -> None:
        corners, points = self._drawn.corners, self.points
        gap, _, feet = search.nearest(points, corners, grasp)
        touching = np.isfinite(gap)
        smooth = np.array([wire.smooth for wire in self._wires])[self._wire]
        # A curve's samples are no vertices: one joins only where the curve passes through.
        alone = ~(np.roll(touching, 1) | np.roll(touching, -1))
        at = np.flatnonzero(touching & (self._ends | ~smooth | alone))
        segments = self.segments
        i, j = search.candidates(segments, corners, grasp[self._starts])
        start, normal = self._starts[i], unit(search.area_vectors(corners[j]))
        levels = dot(segments[i] - corners[j, :1], normal[:, None])
        through = (levels.prod(axis=1) < 0) & (np.abs(levels).min(axis=1) > grasp[start])
        start, j, levels = start[through], j[through], levels[through]
        share = levels[:, 0] / (levels[:, 0] - levels[:, 1])
        hits = points[start] + share[:, None] * (points[start + 1] - points[start])
        on_metal = search.onto_triangles(hits, corners[j])
        pierces = norm(on_metal - hits) <= grasp[start]
        along = self._along[start] + share * (self._along[start + 1] - self._along[start])
        found = np.append(at, start[pierces])
        distances = np.append(self._along[at], along[pierces])
        feet = np.concatenate([feet[at], on_metal[pierces]])
        feet = _onto_lines(feet, self._drawn, _PULL * self._radius[found])
        kept: list[int] = []
        for n in np.lexsort((distances, self._wire[found])).tolist():
            wire, distance = int(self._wire[found[n]]), float(distances[n])
            last = self.joints[-1] if kept else None
            if last is None or last.wire != wire or distance - last.distance > 4 * grasp[found[n]]:
                self.joints.append(Joint(wire, distance, tuple((feet[n] + self._origin).tolist())))
                kept.append(n)
        self.feet = feet[kept]
        self.features.append(Features(self.feet, 4.03 * self._radius[found[kept]], least=0.01))

    def _survey(self, tolerance: float) -> None:
        """Halve the wires until each piece is shorter than its distance from the metal."""
        corners = self._drawn.corners
        start, shares = self._starts, np.tile([0.0, 1.0], (len(self._starts), 1))
        ends = np.flatnonzero(self._ends)
        self._warn(ends, self.points[ends], self._along[ends], 2 * self._radius[ends])
        close = UNDER_WIRES * largest_cell(self._drawn)
        fixed = self._drawn.lengths[self._drawn.panel < 0].max(initial=0) / _BROADEST
        runs = []
        for depth in range(11):
            step = self.points[start + 1] - self.points[start]
            middle = shares.mean(axis=1)
            places = self.points[start] + middle[:, None] * step
            length = norm(step) * np.diff(shares)[:, 0]
            radius = np.maximum(self._radius[start], tolerance)
            reach = np.maximum(4.13 * length, np.maximum(_CROWDED * radius, max(close, fixed)))
            gap, triangle, feet = search.nearest(places, corners, reach)
            done = (length < 1.137 * np.maximum(gap, radius)) | (depth == 10)
            runs_along = done & np.isfinite(gap) & (gap > radius)
            runs_along &= np.abs(dot(unit(step), places - feet)) < SHALLOW * gap
            pieces = unit(step) * length[:, None]
            runs.append([each[runs_along] for each in (start, places, pieces, gap, triangle)])
            near = (done & (gap <= 4.13 * length)) | (runs_along & (gap < close))
            size = np.maximum(gap[near] / 2, 4.03 * radius[near])
            self.features.append(Features(places[near], size, least=UNDER_WIRES))
            along = self._along[start] + middle * norm(step)
            self._warn(start[near], places[near], along[near], radius[near])
            if done.all():
                break
            start, shares = np.repeat(start[~done], 2), np.repeat(shares[~done], 2, axis=0)
            shares[::2, 1] = shares[1::2, 0] = middle[~done]
        self._warn_of_runs(*map(np.concatenate, zip(*runs, strict=True)))

    def _warn_of_runs(
        self, which: Indices, places: Floats, steps: Floats, gaps: Floats, triangles: Indices
    ) -> None:
        """Warn of the pieces of wire that run along a sheet, if they are too close to it."""
        radii, corners = self._radius[which], self._drawn.corners[triangles]
        across = unit(np.cross(steps, search.area_vectors(corners)))
        breadths = np.ptp(dot(corners, across[:, None]), axis=1)
        coarse = (self._drawn.panel[triangles] < 0) & (breadths > _BROADEST * gaps)
        crowded = gaps < _CROWDED * radii
        lengths = norm(steps) / gaps
        i, j = search.candidates(places[:, None], self.feet[:, None], 8 * radii)
        lengths[i[norm(places[i] - self.feet[j]) <= 8 * radii[i]]] = 0
        for faulty in (crowded, coarse):
            totals = np.bincount(self._wire[which], lengths * faulty)
            for number in np.flatnonzero(totals > _PASSING).tolist():
                own = np.flatnonzero(faulty & (lengths > 0) & (self._wire[which] == number))
                n, wire = own[gaps[own].argmin()], self._wires[number]
                if not self._may_warn(wire):
                    continue
                sheet = self._names[self._drawn.sheet[triangles[n]]]
                where = check.show(places[n] + self._origin)
                self.warnings.append(
                    f"{wire.name} runs {gaps[n] / wire.radius:.2g} radii from {sheet} near "
                    f"{where}; the crowding of its charge toward a sheet is not modelled, so the "
                    "impedance may be several percent off or more. Keep it 6 radii away, or draw "
                    "it as a strip with add_sheet"
                    if faulty is crowded
                    else f"{wire.name} runs {gaps[n]:.3g} m from {sheet} near {where}, where "
                    f"triangles {breadths[n]:.3g} m broad cannot follow the charge under it; make "
                    "them no broader than that distance, or give flat metal to add_sheet"
                )

    def _may_warn(self, wire: Wire) -> bool:
        known = any(text.startswith(f"{wire.name} ") for text in self.warnings)
        return not known and len(self.warnings) < _MOST_WARNINGS

    def _warn(self, which: Indices, places: Floats, along: Floats, reach: Floats) -> None:
        gaps, triangles, _ = search.nearest(places, self._drawn.corners, reach)
        for n in np.flatnonzero(np.isfinite(gaps)).tolist():
            wire = self._wires[self._wire[which[n]]]
            beside = norm(self.feet - places[n]) <= 8 * wire.radius
            if not beside.any() and self._may_warn(wire):
                sheet = self._names[self._drawn.sheet[triangles[n]]]
                where = check.show(places[n] + self._origin)
                self.warnings.append(
                    f"{wire.name} ends {gaps[n]:.3g} m from {sheet}, at {where}, and does not join "
                    "it; move the end onto the metal, or further away"
                    if self._ends[which[n]] and along[n] == self._along[which[n]]
                    else f"{wire.name} lies along or grazes {sheet} at {where}, and joins it only "
                    "at its own points; end the wire where it meets the metal, or move it clear"
                )


def _onto_lines(feet: Floats, drawn: Patchwork, reach: Floats) -> Floats:
    """Points moved onto a corner, or else an edge, fold or surface's side, that is within reach."""
    panel = np.repeat(drawn.panel, 3)
    firm = (drawn.sharing != 2) | (panel < 0)
    first, second = drawn.neighbours
    firm[first[panel[first] != panel[second]]] = True
    lines = drawn.vertices[drawn.sides[firm]]
    i, j = search.candidates(feet[:, None], lines, reach)
    moved = feet.copy()
    for n in np.unique(i):
        near = lines[j[i == n]]
        on_lines = search.onto_segments(np.tile(feet[n], (len(near), 1)), near)[0]
        # A point midway across a narrow strip stays there.
        for places in (near.reshape(-1, 3), on_lines):
            gaps = norm(places - feet[n])
            close = places[gaps <= min(reach[n], 1.0137 * gaps.min())]
            if len(close) and np.ptp(close, axis=0).max() < 0.1 * reach[n]:
                moved[n] = places[gaps.argmin()]
                break
    return moved


def near_misses(
    drawn: Patchwork, names: Sequence[str], conductors: Floats, origin: Floats, tolerance: float
) -> list[str]:
    """Warnings of sheets that nearly meet each other or a conductor, or touch only at a point."""
    first, second = (sides // 3 for sides in drawn.neighbours)
    piece = np.where(drawn.panel < 0, -1 - drawn.sheet, drawn.panel)
    inner = piece[first] == piece[second]
    island = search.groups(len(piece), first[inner], second[inner])
    count = island.max() + 1
    keys = island[:, None] * len(drawn.vertices) + drawn.triangles
    corner = np.unique(keys, return_index=True)[1]
    owner, points = island[corner // 3], drawn.corners.reshape(-1, 3)[corner]
    low, high = search.boxes(points, owner).transpose(1, 0, 2)
    reach = _NEARLY * (high - low).max(axis=1)
    name = [names[n] for n in drawn.sheet[np.unique(island, return_index=True)[1]]]
    sheet = drawn.sheet[corner // 3]
    warnings = []
    for height in conductors:
        gaps = np.maximum(low[:, 2] - height, height - high[:, 2])
        for n in np.flatnonzero((gaps > tolerance) & (gaps < reach) & (high[:, 2] > low[:, 2])):
            warnings.append(
                f"{name[n]} stops {gaps[n]:.3g} m short of the conductor at z = "
                f"{height + origin[2]:g} and does not join it; move it there, or further away"
            )
    if count > 1:
        i, j = search.candidates(points[:, None], drawn.corners, reach[owner])
        # Islands join if they share an edge, as all do that meet at one.
        edge, member = np.divmod(np.unique(drawn.edge * count + np.repeat(island, 3)), count)
        joins = [np.arange(count) * (count + 1)]
        for apart in range(1, int(drawn.sharing.max())):
            same = edge[apart:] == edge[:-apart]
            joins.append(member[:-apart][same] * count + member[apart:][same])
        pair = np.minimum(owner[i], island[j]) * count + np.maximum(owner[i], island[j])
        loose = ~np.isin(pair, np.concatenate(joins))
        i, j, pair = i[loose], j[loose], pair[loose]
        gaps = norm(search.onto_triangles(points[i], drawn.corners[j]) - points[i])
        close = gaps < np.minimum(reach[owner[i]], reach[island[j]])
        # Two faces of one body may well touch at a corner.
        body = drawn.bodies[0]
        close &= (gaps > tolerance) | (body[corner[i] // 3] != body[j])
        close = np.flatnonzero(close)
        close = close[gaps[close].argsort(kind="stable")]
        for n in close[np.unique(pair[close], return_index=True)[1]][:_MOST_WARNINGS]:
            a, b = (names[k] for k in sorted((sheet[i[n]], drawn.sheet[j[n]])))
            both = f"two parts of {a}" if a == b else f"{a} and {b}"
            where = check.show(points[i[n]] + origin)
            warnings.append(
                f"{both} come within {gaps[n]:.3g} m at {where} but do not join; make them meet or "
                "overlap, unless the gap is meant"
                if gaps[n] > tolerance
                else f"{both} touch only at the point {where}, where no current passes; join "
                "them with a neck of metal, or move them apart"
            )
    return (warnings or _cracks(drawn, names, origin))[:_MOST_WARNINGS]


def _cracks(drawn: Patchwork, names: Sequence[str], origin: Floats) -> list[str]:
    """A warning if two edges of a surface nearly meet along their length, as round a tube."""
    rim = np.flatnonzero((drawn.sharing == 1) & np.repeat(drawn.panel < 0, 3))
    middles = drawn.vertices[drawn.sides[rim]].mean(axis=1)
    reach = np.minimum(
        _NEARLY * np.ptp(drawn.vertices, axis=0).max(), drawn.thickness[rim // 3] / 20
    )
    i, j = search.candidates(middles[:, None], middles[:, None], reach)
    i, j = i[i != j], j[i != j]
    if not len(i):
        return []
    name, here = names[drawn.sheet[rim[i[0]] // 3]], middles[i[0]]
    return [
        f"{name} has a crack {norm(here - middles[j[0]]):.3g} m wide at "
        f"{check.show(here + origin)}, which no current crosses; give its two sides the same "
        "vertices, unless it is meant"
    ]
