"""An antenna's shapes, sorted into level layers, other facets, and what a format cannot hold."""

import cmath
import math
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
import shapely

from .._mesh.sheets import search
from .._model.parts import Parts, Wire
from .._model.sheets import Sheet, area_vector, is_slot, rings_of, tolerance_of
from .._support.arguments import Floats
from ._areas import polygons_of, size_of, valid
from ._curves import Leg, track
from ._drawing import Refusal, Shapes, listed

SLOTS = 0
# Shapes are united this finely, in steps of the grid. Rounding each first would leave cracks.
_FINE = 2.0**-10

_ROUND = "a round wire has no outline; give it width= in place of radius=, or draw it as a sheet"
_SLOPING = "a strip is drawn only where it is level; draw the rest as a sheet, and write .stl"
_UPRIGHT = "a mask holds a sheet only where it is level; turn it with rotated(), or write .stl"
_BODY = "a body is not metal; write an antenna without it"
_OPENING = "STL cannot hold an opening in an infinite plane; write .gds or .dxf"


class _Flat(NamedTuple):
    name: str
    # None for a slot.
    height: float | None
    area: Shapes


class _End(NamedTuple):
    """The last leg of a strip, which starts at its tip."""

    leg: Leg
    wire: Wire
    height: float


class MaskLayer(NamedTuple):
    """Separate polygons, in steps of a grid."""

    number: int
    height: float
    pieces: Shapes


class Tracing:
    """`facets` are arrays of triangles, for STL. `left_out` has the names for each cause."""

    def __init__(self, parts: Parts, kind: str) -> None:
        self.flats: list[_Flat] = []
        self.facets: list[Floats] = []
        self.left_out: dict[str, dict[str, None]] = {}
        self.doubts: list[str] = []
        self._is_mask = kind != "STL"
        points = [*(s.vertices for s in parts.sheets), *(np.array(w.points) for w in parts.wires)]
        self._tolerance = tolerance_of(np.concatenate(points)) if points else 0.0
        for sheet in parts.sheets:
            self._add_sheet(sheet)
        self._join([end for wire in parts.wires for end in self._add_wire(wire)])
        for body in parts.bodies:
            self._leave(body.name, _BODY)

    def grid(self, most_steps: float) -> float:
        """A power of ten, in metres: the usual nanometre, unless detail or reach needs another."""
        areas = np.array([flat.area for flat in self.flats], object)
        breadths, size = np.array([_breadth(area) for area in areas]), size_of(areas)
        wanted = min(1e-9, 1e-5 * size, breadths.min() / 100)
        least = np.abs(shapely.total_bounds(areas)).max() / most_steps
        grid = 10.0 ** max(math.floor(math.log10(wanted) + 1e-6), math.ceil(math.log10(least)))
        if fine := [f.name for f, b in zip(self.flats, breadths, strict=True) if b < 20 * grid]:
            self.doubts.append(
                f"needs a grid of {grid:g} m to reach so far from the origin, which distorts or "
                f"loses the detail of {listed(list(dict.fromkeys(fine)))}; move the antenna to the "
                "origin, or write its fine parts alone"
            )
        return grid

    def layers(self, grid: float) -> list[MaskLayer]:
        """The slots, and then the metal from the lowest. Their points are not yet rounded."""
        found = {SLOTS: (0.0, [flat.area for flat in self.flats if flat.height is None])}
        metal = [(flat.height, flat.area) for flat in self.flats if flat.height is not None]
        number = SLOTS
        for height, area in sorted(metal, key=lambda each: each[0]):
            if number == SLOTS or height - found[number][0] > self._tolerance:
                number += 1
                found[number] = height, []
            found[number][1].append(area)

        def united(areas: list[Shapes]) -> Shapes:
            steps = valid(shapely.transform(np.array(areas, object), lambda xy: xy / grid))
            return polygons_of(shapely.union_all(steps, grid_size=_FINE))

        return [MaskLayer(n, z, united(areas)) for n, (z, areas) in found.items() if areas]

    def rounded(self, grid: float) -> list[MaskLayer]:
        """As `layers`, in whole steps."""
        found = []
        for layer in self.layers(grid):
            whole = shapely.set_precision(shapely.multipolygons(layer.pieces), 1)
            pieces = polygons_of(shapely.normalize(shapely.simplify(whole, 0)))
            # Cracks far finer than the grid are the arithmetic's, and are meant to close.
            if len(pieces) < len(layer.pieces) and len(pieces) < len(
                polygons_of(shapely.union_all(shapely.buffer(layer.pieces, 8 * _FINE)))
            ):
                self.doubts.append(
                    f"joins or loses shapes at z = {layer.height:g} m, where a gap or a shape is "
                    f"finer than its grid of {grid:g} m; widen it"
                )
            if len(pieces):
                found.append(layer._replace(pieces=[without_cracks(each) for each in pieces]))
        if not found:
            raise Refusal(
                f"would hold nothing, as every shape is finer than the grid of {grid:g} m that "
                "reaches it; move the antenna to the origin"
            )
        return found

    def _leave(self, name: str, why: str) -> None:
        self.left_out.setdefault(why, {})[name] = None

    def _add_flat(self, name: str, height: float, area: Shapes, is_opening: bool) -> None:
        # Turning leaves noise where zero is meant.
        height = float(height) if abs(height) > 1e-6 * self._tolerance else 0.0
        if not area.is_empty:
            self.flats.append(_Flat(name, None if is_opening else height, area))

    def _add_sheet(self, sheet: Sheet) -> None:
        tolerance = tolerance_of(sheet.vertices)
        if is_slot(sheet) and not self._is_mask:
            self._leave(sheet.name, _OPENING)
        elif sheet.triangles is not None:
            self._add_surface(sheet, sheet.vertices[sheet.triangles], tolerance)
        elif np.ptp(sheet.vertices[:, 2]) <= tolerance:
            outline, *holes = (ring[:, :2] for ring in rings_of(sheet))
            area = shapely.Polygon(outline, holes)
            self._add_flat(sheet.name, sheet.vertices[0, 2], area, is_slot(sheet))
        elif self._is_mask:
            self._leave(sheet.name, _UPRIGHT)
        else:
            self.facets.append(_facets(rings_of(sheet)))

    def _add_surface(self, sheet: Sheet, corners: Floats, tolerance: float) -> None:
        if not self._is_mask:
            self.facets.append(corners)
            return
        level = corners[np.ptp(corners[:, :, 2], axis=1) <= tolerance]
        if len(level) < len(corners):
            self._leave(sheet.name, _UPRIGHT)
        level = level[level[:, 0, 2].argsort(kind="stable")]
        for own in np.split(level, np.flatnonzero(np.diff(level[:, 0, 2]) > tolerance) + 1):
            if len(own):
                area = _merged(valid(shapely.polygons(own[:, :, :2])))
                self._add_flat(sheet.name, own[0, 0, 2], area, is_slot(sheet))

    def _add_wire(self, wire: Wire) -> list[_End]:
        if not (self._is_mask if wire.is_slot else wire.is_strip):
            self._leave(wire.name, _OPENING if wire.is_slot else _ROUND)
            return []
        ends, halves = [], (2 * wire.radius, 2 * wire.radius)
        tolerance = tolerance_of(np.array(wire.points))

        def is_level(pair: tuple[tuple[float, ...], ...]) -> bool:
            # By slope, or a finely sampled helix would be level at every step.
            return abs(pair[1][2] - pair[0][2]) <= 1e-6 * math.dist(*pair)

        is_flat = np.ptp(np.array(wire.points)[:, 2]) <= tolerance
        runs = groupby(pairwise(wire.points), lambda pair: is_flat or is_level(pair))
        kept = [list(run) for level, run in runs if level]
        if sum(map(len, kept)) < len(wire.points) - 1:
            self._leave(wire.name, _SLOPING)
        for run in kept:
            legs = [Leg(complex(*a[:2]), complex(*b[:2]), halves) for a, b in run if a[:2] != b[:2]]
            if legs:
                height = run[0][0][2]
                self._add_flat(wire.name, height, _covered(legs), wire.is_slot)
                ends += [_End(legs[0], wire, height), _End(legs[-1].backward(), wire, height)]
        return ends

    def _join(self, ends: list[_End]) -> None:
        """Mitre the corners at which strips end on one another, as if they were one."""
        if not ends:
            return
        tips = np.array([(end.leg.start.real, end.leg.start.imag, end.height) for end in ends])
        meetings: dict[tuple[int, bool], list[_End]] = {}
        places = search.groups(len(tips), *search.matches(tips, tips, self._tolerance))
        for place, end in zip(places.tolist(), ends, strict=True):
            meetings.setdefault((place, end.wire.is_slot), []).append(end)
        for met in meetings.values():
            met.sort(key=lambda end: cmath.phase(end.leg.heading(0)))
            angles = [cmath.phase(end.leg.heading(0)) for end in met]
            between = np.diff(angles, append=angles[0] + math.tau)
            n = int(between.argmax())
            # Flush ends leave a notch only on a side where they are over half a turn apart.
            if math.pi + 1e-9 < between[n] < math.tau - 1e-9:
                first, second = met[n], met[(n + 1) % len(met)]
                tip, halves = first.leg.start, min(first.leg.halves, second.leg.halves)
                legs = [Leg(first.leg.stop, tip, halves), Leg(tip, second.leg.stop, halves)]
                area = _covered(legs)
                self._add_flat(first.wire.name, first.height, area, first.wire.is_slot)


def without_cracks(piece: Shapes) -> Shapes:
    """Without the holes, under a step wide, that rounding leaves."""
    holes = [hole for hole in piece.interiors if 2 * shapely.Polygon(hole).area >= hole.length]
    return shapely.Polygon(piece.exterior, holes)


def triangles_of(polygon: Shapes) -> Floats:
    """Shaped (triangle, corner, axis), and anticlockwise."""
    triangles = shapely.orient_polygons(shapely.constrained_delaunay_triangles(polygon))
    return shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]


def _merged(polygons: Shapes) -> Shapes:
    """The readers' `union` is too coarse for a mask."""
    fine = 2.0 ** math.floor(math.log2(1e-11 * size_of(polygons)))
    return shapely.multipolygons(polygons_of(shapely.union_all(polygons, grid_size=fine)))


def _covered(legs: list[Leg]) -> Shapes:
    """All that a track's ring winds round."""
    if (whole := shapely.Polygon(track(legs, blunt=True))).is_valid:
        return whole
    # Inside a tight bend every edge crosses every other, so few are taken at once.
    runs = [shapely.Polygon(track(legs[n : n + 9], blunt=True)) for n in range(0, len(legs), 8)]
    return _merged(polygons_of(shapely.make_valid(runs, method="structure")))


def _facets(rings: list[Floats]) -> Floats:
    """Seen along the nearest axis, so that the corners are exactly the sheet's own."""
    normal = area_vector(rings[0])
    axis = int(np.abs(normal).argmax())
    seen = [ring[:, [(axis + 1) % 3, (axis + 2) % 3]] for ring in rings]
    own = dict(zip(map(tuple, np.concatenate(seen)), np.concatenate(rings), strict=True))
    corners = triangles_of(shapely.Polygon(seen[0], seen[1:])).reshape(-1, 2)
    facets = np.array([own[tuple(corner)] for corner in corners]).reshape(-1, 3, 3)
    return facets if normal[axis] > 0 else facets[:, ::-1]


def _breadth(area: Shapes) -> float:
    """The least mean width of the pieces and their holes, but for cracks between triangles."""
    pieces = polygons_of(area)
    shapes = np.r_[pieces, shapely.polygons(shapely.get_rings(pieces))]
    breadths: Shapes = 2 * shapely.area(shapes) / shapely.length(shapes)
    return float(breadths[breadths > 1e-9 * size_of(area)].min(initial=size_of(area)))
