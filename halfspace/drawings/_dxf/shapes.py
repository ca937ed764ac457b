"""Each entity as a curve or a filled area, in the three dimensions of its block."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from ezdxf.math import OCS

from ..._support.arguments import Floats
from .._areas import filled
from .._copies import placed
from .._curves import CHORDS, Leg, between, track, turning, xy
from .._drawing import Doubts, Refusal, Shapes
from .._limits import require_few
from . import hatches, splines
from .records import Record

# The bits of a POLYLINE's flags, and of a VERTEX's.
_CLOSED, _IN_SPACE, _MESH = 1, 8, 16 | 64
_SPLINE_FRAME = 16


def shape_of(entity: Record, doubts: Doubts) -> Shapes:
    """A LineString for an outline or a part of one, and polygons for what is filled."""
    kind = entity.kind
    if kind in ("LWPOLYLINE", "POLYLINE") and not (kind == "POLYLINE" and entity.flags() & _MESH):
        return _polyline(entity, doubts)
    if kind not in _SHAPES:
        raise Refusal(
            f"has a {kind} on layer {entity.text(8, '0')!r}, at {entity.place}, which is no "
            "outline; explode it into lines and arcs, or export a body as STL"
        )
    return _SHAPES[kind](entity)


def frame_of(entity: Record, elevation: float = 0.0) -> Floats:
    """The matrix from an entity's own plane, which its extrusion direction fixes."""
    normal = entity.number(210, 0), entity.number(220, 0), entity.number(230, 1)
    matrix = np.eye(4)
    if normal not in ((0, 0, 1), (0, 0, 0)):
        axes = OCS(normal)
        matrix[:3, :3] = np.transpose([axes.ux.xyz, axes.uy.xyz, axes.uz.xyz])
    matrix[:3, 3] = elevation * matrix[:3, 2]
    return matrix


def _in_space(flat: Shapes, entity: Record, elevation: float) -> Shapes:
    shape = shapely.force_3d(flat, elevation)
    return placed([shape], frame_of(entity)[None])[0] if 230 in entity.codes else shape


def _line(entity: Record) -> Shapes:
    return shapely.linestrings([entity.point(10), entity.point(11)])


def _arc(entity: Record) -> Shapes:
    x, y, z = entity.point()
    start, stop = (entity.number(50), entity.number(51)) if entity.kind == "ARC" else (0, 360)
    points = complex(x, y) + abs(entity.number(40)) * between(start, stop)
    return _in_space(shapely.linestrings(xy(points)), entity, z)


def _ellipse(entity: Record) -> Shapes:
    major = np.array(entity.point(11))
    minor = entity.number(40) * np.cross(frame_of(entity)[:3, 2], major)
    start, stop = np.degrees([entity.number(41, 0), entity.number(42, math.tau)])
    # A whole turn is written to as few as four digits.
    whole = abs(abs(stop - start) - 360) < 0.02
    unit = turning(math.radians(start), math.tau) if whole else between(start, stop)
    return shapely.linestrings(entity.point() + xy(unit) @ [major, minor])


def _spline(entity: Record) -> Shapes:
    if 10 in entity.codes:
        knots, weights = entity.numbers(40), entity.numbers(41)
        points = splines.controlled(entity.points(), int(entity.number(71, 3)), knots, weights)
    else:
        tangents = [np.array(entity.point(n)) if n in entity.codes else None for n in (12, 13)]
        points = splines.fitted(entity.points(11), tangents, bool(entity.flags() & _CLOSED))
    return shapely.linestrings(points)


def _solid(entity: Record) -> Shapes:
    # The corners run in a Z, and a triangle may leave out the fourth.
    corners = np.array([entity.point(n) for n in (10, 11, 13, 12) if n != 13 or n in entity.codes])
    return _in_space(filled(corners[:, :2]), entity, corners[0, 2] or entity.number(38, 0))


def _hatch(entity: Record) -> Shapes:
    head = entity.codes[: entity.codes.index(91)] if 91 in entity.codes else []
    return _in_space(hatches.area_of(entity), entity, entity.number(30) if 30 in head else 0)


@dataclass
class _Vertex:
    """With the widths and the bulge of the leg that leaves it."""

    at: complex
    widths: list[float]
    bulge: float = 0.0


def _polyline(entity: Record, doubts: Doubts) -> Shapes:
    closed = bool(entity.flags() & _CLOSED)
    if entity.kind == "LWPOLYLINE":
        vertices, elevation = _light_vertices(entity), entity.number(38, 0)
    else:
        shown = [each for each in entity.vertices if not each.flags() & _SPLINE_FRAME]
        points = [each.point() for each in shown]
        if entity.flags() & _IN_SPACE:
            return shapely.LineString(points + points[: closed or len(points) == 1])
        usual = {code: entity.number(code, 0) for code in (40, 41)}
        vertices = [
            _Vertex(complex(x, y), [v.number(*each) for each in usual.items()], v.number(42, 0))
            for v, (x, y, _) in zip(shown, points, strict=True)
        ]
        elevation = entity.number(30, 0) or entity.number(38, 0) or (points[0][2] if points else 0)
    legs = [
        Leg.bulging(one.at, other.at, one.bulge, (abs(one.widths[0]) / 2, abs(one.widths[1]) / 2))
        for one, other in pairwise(vertices + vertices[:closed])
        if one.at != other.at
    ]
    require_few("points", sum(CHORDS * abs(each.sweep) / math.tau + 1 for each in legs))
    wide = [any(each.halves) for each in legs]
    if not any(wide):
        spine = [point for each in legs for point in each.points()[:-1]]
        flat = shapely.LineString(xy(spine + [each.stop for each in legs[-1:]]))
        return _in_space(flat, entity, elevation)
    if not all(wide):
        doubts.add(
            "has a wide polyline with a stretch of no width, which is no metal, at {}; give that "
            "a width, or remove it",
            entity.place,
        )
    return _in_space(filled(track(legs, closed=closed)), entity, elevation)


def _light_vertices(entity: Record) -> list[_Vertex]:
    points = entity.points()
    if entity.number(90, len(points)) > len(points):
        raise ValueError(f"{entity} has fewer vertices than it says")
    # Widths at the vertices overrule the constant one.
    varying = any(entity.numbers(40) + entity.numbers(41))
    width = 0.0 if varying else entity.number(43, 0)
    vertices = [_Vertex(complex(x, y), [width, width]) for x, y, _ in points]
    n = -1
    for code, value in entity.tags():
        n += code == 10
        if n >= 0 and code == 42:
            vertices[n].bulge = entity.as_number(value)
        elif n >= 0 and varying and code in (40, 41):
            vertices[n].widths[code - 40] = entity.as_number(value)
    return vertices


_SHAPES: dict[str, Callable[[Record], Shapes]] = {
    **{"LINE": _line, "ARC": _arc, "CIRCLE": _arc, "ELLIPSE": _ellipse, "SPLINE": _spline},
    **{"SOLID": _solid, "TRACE": _solid, "HATCH": _hatch, "MPOLYGON": _hatch},
}
