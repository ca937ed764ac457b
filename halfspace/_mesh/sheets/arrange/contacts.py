"""Where wires join sheets, and where they come close without joining."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...._model.parts import Wire
from ...._model.sheets import Sheet, is_slot
from ...._support import arguments as check
from ...._support.arguments import Floats, Indices, Point
from .. import search
from ..search import cross, dot, norm, unit
from .features import SHALLOW, UNDER_WIRES, largest_cell
from .patchwork import Patchwork
from .sizes import Features

# As between wires, points closer than this part of a radius are one point.
_JOIN = 1e-3
# A joint within this part of a radius of an edge moves onto it, and so leaves no sliver.
_PULL = 0.3137
_MOST_WARNINGS = 3
# The least cells at a joint, as a share of the largest. Rings resolve what is finer.
_AT_JOINTS = 0.05
# The sine of the slope under which a wire's footprint is no longer taken to grow.
_SHALLOWEST = 1 / 3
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


@dataclass(frozen=True)
class Rim:
    """Of the circle that stands for a wire's footprint on a sheet."""

    radius: float
    is_resistive: bool


class Contacts:
    """The `joints`, `rims`, `warnings` and `features` of wires beside the sheets as drawn."""

    def __init__(
        self,
        wires: Sequence[Wire],
        drawn: Patchwork,
        sheets: Sequence[Sheet],
        origin: Floats,
        tolerance: float,
    ) -> None:
        self._wires, self._drawn, self._sheets, self._origin = wires, drawn, sheets, origin
        self._names = [sheet.name for sheet in sheets]
        self.rims: list[Rim] = []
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
        gap, owner, feet = search.nearest(points, corners, grasp)
        is_open = np.array([is_slot(sheet) for sheet in self._sheets])[self._drawn.sheet[owner]]
        touching = np.isfinite(gap) & (
            is_open == np.array([w.is_slot for w in self._wires])[self._wire]
        )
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
        self.rims = [self._rim(*pair) for pair in zip(self.joints, self.feet, strict=True)]
        sizes = [rim.radius * (1.537 if rim.is_resistive else 4.03) for rim in self.rims]
        self.features.append(Features(self.feet, np.array(sizes), least=_AT_JOINTS))

    def _rim(self, joint: Joint, foot: Floats) -> Rim:
        """At the slope α, the footprint is an ellipse, and acts as a circle of its mean radius."""
        own, radius = self._wire == joint.wire, self._wires[joint.wire].radius
        along = self._along[own]
        beside = np.clip(joint.distance + np.array([-radius, 0, radius]), 0, along[-1])
        points = np.column_stack([np.interp(beside, along, axis) for axis in self.points[own].T])
        gaps, triangles, _ = search.nearest(
            points - points[1] + foot, self._drawn.corners, 2 * radius
        )
        steps = np.abs(beside - beside[1])
        sine = (gaps[steps > 0] / steps[steps > 0]).min(initial=1)
        sheet = self._sheets[self._drawn.sheet[triangles[1]]]
        is_resistive = sheet.sheet_impedance != 0 or sheet.thickness is not None
        return Rim(radius * (1 + 1 / max(sine, _SHALLOWEST)) / 2, is_resistive)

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
        across = unit(cross(steps, search.area_vectors(corners)))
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
            is_alike = wire.is_slot == is_slot(self._sheets[self._drawn.sheet[triangles[n]]])
            if is_alike and not beside.any() and self._may_warn(wire):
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
