"""GDSII masks."""

import math
import struct
from itertools import pairwise
from typing import Any

import numpy as np

from .._support.arguments import Floats
from . import _gds_records as gds
from ._areas import filled, united
from ._copies import Reference, affine, copies, direction, inner_first, placed, placements
from ._curves import CHORDS, Leg, track, turning, xy
from ._drawing import Doubts, Drawing, Refusal, Shapes, chosen, listed
from ._limits import Tally

# The bits of a reference's STRANS.
_MIRRORED, _ABSOLUTE_SCALE, _ABSOLUTE_ANGLE = 0x8000, 0x0004, 0x0002
# A path's ends, by its PATHTYPE.
_FLUSH, _ROUND, _SQUARE, _STATED = 0, 1, 2, 4
# KLayout keeps its own notes in a cell of this name.
_NOTES = "$$$CONTEXT_INFO$$$"


def read(data: bytes, layer: Any, cell: str | None = None) -> Drawing:
    stream = gds.Stream(data)
    cells = inner_first(_top(stream, cell), lambda name: _cell(stream, name).references)
    present = sorted({key for name in cells for key in stream.cells[name].shapes})
    layers = set(chosen(layer, present, lambda have, want: want in (have, have[0])))

    starts: dict[str, list[int]] = {}
    links: dict[str, list[gds.Item]] = {}
    for name in cells:
        whole = stream.cells[name]
        own = [at for key, each in whole.shapes.items() if key in layers for at in each]
        inner = [at for child, each in whole.references.items() if child in links for at in each]
        if own or inner:
            starts[name], links[name] = own, [stream.element(at) for at in inner]
    references = {name: [_reference(link) for link in each] for name, each in links.items()}

    tally, shapes = Tally(), {}
    for name, count in copies(references, tally).items():
        tally.add(shapes=count * len(starts[name]))
        shapes[name] = [stream.element(at) for at in starts[name]]
        tally.add(points=count * sum(map(_points_needed, shapes[name])))

    areas, doubts = [], Doubts()
    for name, matrices in placements(references, 2).items():
        _require_relative(name, links[name], matrices)
        areas += _areas(name, shapes[name], matrices, doubts)
    polygons = [
        [stream.step * ring for ring in rings] for rings in united(np.concatenate(areas), 1)
    ]
    return Drawing(stream.metres, polygons, doubts=doubts.messages())


def _top(stream: gds.Stream, wanted: str | None) -> str:
    names = sorted(stream.cells.keys() - {_NOTES})
    if wanted is None:
        inner = {child for name in names for child in stream.cells[name].references}
        tops = [name for name in names if name not in inner]
        if len(tops) > 1 and _NOTES in stream.cells:
            tops = [name for name in tops if name not in stream.cells[_NOTES].references] or tops
        if len(tops) == 1:
            return tops[0]
        raise Refusal(
            f"has {len(tops)} top cells; pick one with cell=, from: {listed(tops or names)}"
        )
    if wanted not in names:
        raise Refusal(f"has no cell {wanted!r}; pick one with cell=, from: {listed(names)}")
    return wanted


def _cell(stream: gds.Stream, name: str) -> gds.Cell:
    if name not in stream.cells:
        raise Refusal(f"refers to a cell {name!r} that it lacks; export it with all cells")
    if name in stream.repeated:
        raise Refusal(f"has two cells named {name!r}; rename one, and export it again")
    return stream.cells[name]


def _reference(link: gds.Item) -> Reference:
    origin, *corners = link.points.tolist()
    scale = link.real(gds.MAG, 1)
    counts = struct.unpack(">HH", link.records[gds.COLROW]) if link.kind == gds.AREF else ()
    if len(corners) != len(counts) or 0 in counts or scale <= 0:
        raise ValueError(f"a reference to {link.cell!r} has no proper place, size or count")
    mirrored = bool(link.whole(gds.STRANS) & _MIRRORED)
    # An array's corners are already turned and magnified.
    rows = [(n, xy(corner - origin)[0] / n) for n, corner in zip(counts, corners, strict=True)]
    matrix = affine(scale * direction(link.real(gds.ANGLE, 0)), origin, mirrored)
    return Reference(link.cell, matrix, rows)


def _require_relative(name: str, links: list[gds.Item], matrices: Floats) -> None:
    """Refuse an absolute magnification or angle where it matters, since programs differ on it."""
    for link in links:
        if flags := link.whole(gds.STRANS) & (_ABSOLUTE_SCALE | _ABSOLUTE_ANGLE):
            scales = np.hypot(*matrices[:, 0, :2].T)
            turned = not np.allclose(matrices[:, :2, :2] / scales[:, None, None], np.eye(2))
            magnified = not np.allclose(scales, 1, rtol=1e-9)
            if (flags & _ABSOLUTE_SCALE and magnified) or (flags & _ABSOLUTE_ANGLE and turned):
                raise Refusal(
                    f"places {link.cell!r} with an absolute magnification or angle in {name!r}, "
                    "which is itself magnified or turned; flatten it, and export it again"
                )


def _points_needed(shape: gds.Item) -> int:
    count = len(shape.records[gds.XY]) // 8
    if shape.kind != gds.PATH:
        return count
    return 2 * count + CHORDS * (shape.whole(gds.PATHTYPE) == _ROUND)


def _areas(name: str, shapes: list[gds.Item], matrices: Floats, doubts: Doubts) -> list[Shapes]:
    """A cell's own shapes, at each of its places."""

    def area(shape: gds.Item, scale: float = 1) -> Shapes:
        found = filled(_path(shape, scale) if shape.kind == gds.PATH else xy(shape.points))
        if found.is_empty:
            message = "has a shape with no width or area, which is left out, in cell {}"
            doubts.add(f"{message}; give it a width if it is metal", repr(name))
        return found

    found = [placed([area(shape) for shape in shapes if shape.whole(gds.WIDTH) >= 0], matrices)]
    # A negative width is not magnified.
    if absolute := [shape for shape in shapes if shape.whole(gds.WIDTH) < 0]:
        scales = np.hypot(*matrices[:, 0, :2].T)
        alike = np.log(scales).round(9)
        for own in (alike == each for each in np.unique(alike)):
            paths = [area(shape, float(scales[own][0])) for shape in absolute]
            found.append(placed(paths, matrices[own]))
    return found


def _path(path: gds.Item, scale: float) -> Floats:
    half, ends = abs(path.whole(gds.WIDTH)) / 2 / scale, path.whole(gds.PATHTYPE)
    if ends not in (_FLUSH, _ROUND, _SQUARE, _STATED):
        raise ValueError(f"a path has the type {ends}")
    points = path.points
    spine = points[np.diff(points, prepend=np.nan) != 0].tolist()
    before, after = (
        {_SQUARE: half, _STATED: path.whole(end)}.get(ends, 0) for end in (gds.BGNEXTN, gds.ENDEXTN)
    )
    if len(spine) == 1:
        if ends == _ROUND:
            return xy(spine[0] + half * turning(0, math.tau))
        spine = [spine[0] - before, spine[0] + after] if before + after > 0 else []
    else:
        spine = _extended(_extended(spine[::-1], before)[::-1], after)
    legs = [Leg(start, stop, (half, half)) for start, stop in pairwise(spine)]
    return track(legs, rounded=ends == _ROUND, blunt=True) if legs and half else xy([])


def _extended(spine: list[complex], length: float) -> list[complex]:
    """A negative length shortens it."""
    while len(spine) > 1 and length:
        step = spine[-1] - spine[-2]
        if length > -abs(step):
            return [*spine[:-1], spine[-1] + step / abs(step) * length]
        spine.pop()
        length += abs(step)
    return spine
