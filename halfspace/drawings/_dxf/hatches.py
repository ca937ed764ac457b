"""The area that a hatch fills."""

from itertools import pairwise, takewhile
from typing import Any

import numpy as np
import shapely
from ezdxf.entities import boundary_paths as paths
from ezdxf.entities.polygon import PATH_CODES
from ezdxf.lldxf.tagger import tag_compiler
from ezdxf.lldxf.tags import Tags
from ezdxf.lldxf.types import DXFTag

from ..._support.arguments import Complexes
from .._areas import faces_of, size_of, union, windings
from .._curves import Leg, between, xy
from .._drawing import Refusal, Shapes
from .._limits import Tally
from . import splines
from .records import Record

# The styles: islands alternate, or only the outermost area is filled, or all of it is.
_ALTERNATE, _OUTERMOST, _WHOLE = 0, 1, 2


def area_of(hatch: Record) -> Shapes:
    rings, tally = [], Tally()
    for path in _paths(hatch):
        pieces = []
        for piece in _bulged(path) if isinstance(path, paths.PolylinePath) else map(_edge, path):
            tally.add(points=len(piece))
            pieces.append(piece)
        if len(ring := _chained(pieces, hatch)) > 3:
            rings.append(shapely.linestrings(xy(ring)))
    faces = faces_of(rings)
    if not len(faces):
        return shapely.MultiPolygon()
    depth = np.zeros(len(faces), int)
    tree = shapely.STRtree(faces)
    for line in rings:
        near = tree.query(line)
        depth[near] += windings(faces[near], line) % 2
    style = hatch.flags(75)
    if style not in (_ALTERNATE, _OUTERMOST, _WHOLE):
        raise ValueError(f"{hatch} has the style {style}")
    return union(faces[(depth % 2 == 1, depth == 1, depth > 0)[style]])


def _paths(hatch: Record) -> Any:
    count = hatch.number(91)
    after = list(hatch.tags())[hatch.codes.index(91) + 1 :]
    own = [
        DXFTag(code, value if code == 330 else hatch.as_number(value))
        for code, value in takewhile(lambda tag: tag[0] in PATH_CODES | {20, 21, 22, 23}, after)
    ]
    # The compiler looks one tag ahead for a point's z.
    tags = Tags(tag_compiler(iter([*own, DXFTag(0, "")])))[:-1]
    found: Any = paths.BoundaryPaths.load_tags(Tags(tags)) if tags else []
    stated = [tag.value for tag in tags if tag.code == 93]
    sizes = [len(p.vertices if isinstance(p, paths.PolylinePath) else p.edges) for p in found]
    if len(found) != count or sizes != stated:
        raise ValueError(f"the boundary of {hatch} is not as long as it says")
    return found


def _bulged(path: Any) -> Any:
    for (x, y, bulge), (*after, _) in pairwise([*path.vertices, *path.vertices[:1]]):
        if complex(x, y) != complex(*after):
            yield np.array(Leg.bulging(complex(x, y), complex(*after), bulge).points())


def _edge(edge: Any) -> Complexes:
    if isinstance(edge, paths.LineEdge):
        return np.array([complex(*edge.start), complex(*edge.end)])
    if isinstance(edge, paths.SplineEdge):
        if edge.control_points:
            controls = np.array([tuple(point) for point in edge.control_points])
            points = splines.controlled(controls, edge.degree, edge.knot_values, edge.weights)
        else:
            ends = [t and np.array(tuple(t)) for t in (edge.start_tangent, edge.end_tangent)]
            tangents = [end if isinstance(end, np.ndarray) else None for end in ends]
            points = splines.fitted(np.array([tuple(p) for p in edge.fit_points]), tangents, False)
        return points @ np.array([1, 1j])
    # The library states every arc anticlockwise.
    if isinstance(edge, paths.ArcEdge):
        arms = abs(edge.radius) * between(edge.start_angle, edge.end_angle)
    else:
        whole = abs(abs(edge.end_angle - edge.start_angle) - 360) < 1e-9
        start, stop = np.degrees([edge.start_param, edge.end_param])
        unit = between(start, start + 360 if whole else stop)
        arms = complex(*edge.major_axis) * (unit.real + 1j * edge.ratio * unit.imag)
    return complex(*edge.center) + (arms if edge.ccw else arms[::-1])


def _chained(pieces: list[Complexes], hatch: Record) -> Complexes:
    """A closed ring of the edges in their order. Programs write some of them backward."""
    if not pieces:
        return np.empty(0, complex)
    if len(pieces) > 1:
        gaps = np.abs(pieces[0][[0, -1], None] - pieces[1][[0, -1]]).min(axis=1)
        pieces[0] = pieces[0][::-1] if gaps[0] < gaps[1] / 2 else pieces[0]
    for n in range(1, len(pieces)):
        if abs(pieces[n][-1] - pieces[n - 1][-1]) < abs(pieces[n][0] - pieces[n - 1][-1]) / 2:
            pieces[n] = pieces[n][::-1]
    size = size_of(shapely.multipoints(xy(np.concatenate(pieces))))
    gaps = np.array([abs(one[-1] - other[0]) for one, other in pairwise(pieces + pieces[:1])])
    # One gap is closed by a line, as CAD does. More leave the shape in doubt.
    if (gaps > 0.01 * size).sum() > 1:
        raise Refusal(f"has a hatch whose edges do not meet, at {hatch.place}; redraw it")
    kept = [p if gap > 1e-6 * size else p[:-1] for p, gap in zip(pieces, gaps, strict=True)]
    return np.concatenate([*kept, pieces[0][:1]])
