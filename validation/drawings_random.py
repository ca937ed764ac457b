"""Seeded random drawings, for drawings.py to read and drawings_damaged.py to spoil."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import ezdxf
import gdstk
import numpy as np
from numpy.random import Generator

from halfspace._support.arguments import Floats


def star(rng: Generator, radius: float, centre: Any = (0, 0), least: float = 0.7) -> Floats:
    """A polygon round a centre, in either sense, that holds the disc of half its radius."""
    count = rng.integers(6, 12)
    angles = (np.arange(count) + rng.uniform(0, 0.4, count)) * math.tau / count
    radii = radius * rng.uniform(least, 1, count)
    points = centre + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return points[:: rng.choice([-1, 1])]


def walk(rng: Generator, step: float, turn_deg: float) -> Floats:
    count = rng.integers(2, 8)
    angles = np.radians(rng.uniform(-turn_deg, turn_deg, count).cumsum() + rng.uniform(0, 360))
    steps = step * rng.uniform(0.5, 1, count) * np.exp(1j * angles)
    return steps.cumsum().view(float).reshape(-1, 2)


def angle_deg(rng: Generator) -> float:
    return float(rng.choice([0, 90, 180, 270, rng.uniform(0, 360), rng.uniform(0, 360)]))


def gds(rng: Generator, path: Path) -> None:
    """Layer 1 has polygons with holes and paths that cross themselves, in cells up to four deep."""
    library = gdstk.Library(unit=1e-6, precision=1e-10)
    cells: list[Any] = []
    for level in range(rng.integers(1, 5)):
        cell = library.new_cell(f"level{level}")
        for n in range(rng.integers(1, 5)):
            cell.add(*_gds_shapes(rng, 1 if n == 0 else int(rng.choice([1, 1, 2]))))
        for inner in cells[-1:] + [each for each in cells[:-1] if rng.random() < 0.3]:
            copy = gdstk.Reference(
                inner,
                tuple(rng.uniform(-60, 60, 2)),
                math.radians(angle_deg(rng)),
                float(rng.choice([1, 1, 2, rng.uniform(0.5, 2)])),
                bool(rng.integers(2)),
            )
            if rng.random() < 0.4:
                along = rng.uniform(10, 60, 2) * (1, 1j) * np.exp(1j * copy.rotation)
                columns, rows = rng.integers(1, 4, 2).tolist()
                copy.repetition = gdstk.Repetition(columns, rows, v1=along[0], v2=along[1])
            cell.add(copy)
        cells.append(cell)
    library.write_gds(path)


def _gds_shapes(rng: Generator, layer: int) -> Sequence[Any]:
    centre, size = rng.uniform(-20, 20, 2), rng.uniform(5, 20)
    match rng.integers(4):
        case 0:
            return [gdstk.Polygon(star(rng, size, centre, 0.2).tolist(), layer)]
        case 1:
            outer, inner = (gdstk.Polygon(star(rng, r, centre).tolist()) for r in (size, size / 3))
            return gdstk.boolean(outer, inner, "not", 1e-4, layer)
        case 2:
            # Bars that abut, each ending on the side of the last.
            lows = [complex(*centre.round()) + n * (3 + 1j) for n in range(3)]
            return [gdstk.rectangle(low, low + 3 + 7j, layer) for low in lows]
    spine = (centre + walk(rng, 3 * size, 150)).tolist()
    ends: Any = ["flush", "round", "extended", tuple(rng.uniform(-1, 3, 2))][rng.integers(4)]
    return [gdstk.FlexPath(spine, round(size / 8, 2), ends=ends, simple_path=True, layer=layer)]


def dxf(rng: Generator, path: Path, form: str = "asc") -> None:
    """Layer "top" has nested outlines of every kind, hatches, solids and tracks, in blocks.

    Each outline and block has a tile to itself, and what is filled may overlap anything. Only
    the innermost block is stretched or takes its insert's layer: KLayout misplaces blocks in such.
    """
    document = ezdxf.new("R2010", units=4)
    inner, radius = None, 0.0
    for level in range(depth := rng.integers(1, 4)):
        top = level == depth - 1
        space: Any = document.modelspace() if top else document.blocks.new(f"level{level}")
        style = {"layer": "0" if level == 0 and not top and rng.random() < 0.5 else "top"}
        for tile in range(rng.integers(1, 4)):
            for n in range(rng.integers(1, 4)):
                _outline(rng, space, style, np.array([25.0 * tile, 0]), 10 * 0.4**n)
        for _ in range(rng.integers(3)):
            _fill(rng, space, style, rng.uniform((0, -10), (50, 10)))
        space.add_circle((0, 0), 1, dxfattribs={"layer": "other"})
        if inner is not None:
            stretched = level == 1 and rng.random() < 0.4
            scales = rng.uniform(0.5, 2, 2) if stretched else np.full(2, rng.uniform(1, 2))
            radius *= scales.max()
            scales *= rng.choice([-1, 1], 2)
            placing = {"xscale": scales[0], "yscale": scales[1], "rotation": angle_deg(rng)}
            copy = space.add_blockref(inner, (0, 4 * radius + 20), style | placing)
            if rng.random() < 0.4:
                copy.grid(rng.integers(1, 3, 2).tolist(), (2 * radius, 2 * radius))
        inner, radius = space.name, 8 * radius + 100
    document.saveas(path, fmt=form)


def _outline(rng: Generator, space: Any, style: dict, centre: Floats, radius: float) -> None:
    points = star(rng, radius, centre).tolist()
    bulges = rng.uniform(-0.1, 0.3, len(points)) * rng.integers(2, size=len(points))
    match rng.integers(6):
        case 0:
            space.add_circle(centre, radius, style)
        case 1:
            major = radius * np.exp(1j * rng.uniform(0, 7))
            space.add_ellipse(
                centre, (major.real, major.imag), rng.uniform(0.6, 1), dxfattribs=style
            )
        case 2:
            space.add_polyline2d(points, close=True, dxfattribs=style)
        case 3:
            space.add_open_spline([(*p, 0) for p in [*points, points[0]]], dxfattribs=style)
        case kind:
            rows = np.column_stack([points, bulges]).tolist()
            ring = space.add_lwpolyline(rows, "xyb", close=True, dxfattribs=style)
            if kind == 4:
                ring.explode()


def _fill(rng: Generator, space: Any, style: dict, centre: Floats) -> None:
    match rng.integers(3):
        case 0:
            paths = space.add_hatch(dxfattribs=style).paths
            paths.add_polyline_path(star(rng, 10, centre).tolist())
            paths.add_edge_path().add_arc(centre, rng.uniform(1, 4))
        case 1:
            space.add_solid((centre + rng.uniform(-9, 9, (3, 2))).tolist(), dxfattribs=style)
        case _:
            width = {"const_width": rng.uniform(0.5, 2)}
            space.add_lwpolyline((centre + walk(rng, 12, 89)).tolist(), dxfattribs=style | width)


_MACROS = """%AMROUNDED*
0 a box with round corners: $1 and $2 are its sides, and $3 their radius*
$4=$1/2-$3*$5=$2/2-$3*
21,1,$1,$2-2x$3,0,0,$6*21,1,$1-$3-$3,$2,0,0,$6*
1,1,2x$3,$4,$5,$6*1,1,2x$3,-$4,$5,$6*1,1,2x$3,$4,-$5,$6*1,1,2x$3,-$4,-$5,$6*%
%AMTHERMAL*7,0,0,$1,$1x0.6,$1/8,$2*%
%AMODD*4,1,3,0,0,$1,0,$1,($1+1)/2,0,0,$2*20,1,0.5,0,0,-1,2,$2*5,1,5,0,0,$1,$2*1,0,0.4,0,0*%
"""


def gerber(rng: Generator, path: Path, chords: bool = False) -> None:
    """Flashes, tracks, arcs and regions in both polarities, some in blocks or repeated.

    With `chords`, the same arcs are written as many short lines.
    """
    size = np.round(rng.uniform(2, 5, 8), 3)
    turn = round(angle_deg(rng), 3)
    shapes = [
        f"C,{size[0] / 3:.3f}",
        f"C,{size[1]}X0.5",
        f"R,{size[2]}X{size[3]}",
        f"O,{size[4]}X{size[5]}",
        f"P,{size[6]}X{rng.integers(3, 9)}X{turn}",
        f"ROUNDED,{size[7]}X{size[0]}X0.5X0X0X{turn}",
        f"THERMAL,{size[1]}X{turn}",
        f"ODD,{size[2]}X{turn}",
    ]
    lines = ["%FSLAX46Y46*%", "%MOMM*%", _MACROS, "G75*"]
    lines += [f"%ADD{n}{shape}*%" for n, shape in enumerate(shapes, 10)]
    lines += ["%ABD20*%", *_gerber_object(rng, chords), *_gerber_object(rng, chords), "%AB*%"]
    lines += _gerber_region(rng, np.array([40.0, 0]), 9, chords)
    for _ in range(rng.integers(3, 12)):
        lines += ["%LPC*%" if rng.random() < 0.25 else "%LPD*%", *_gerber_object(rng, chords)]
    lines.append("%LPD*%")
    if rng.random() < 0.5:
        lines += [f"%LM{rng.choice(['N', 'X', 'Y', 'XY'])}*%", f"%LR{turn}*%", "%LS1.5*%"]
        lines += ["D20*", _at(rng.uniform(-10, 10, 2), 3), "%LMN*%", "%LR0*%", "%LS1*%"]
    if rng.random() < 0.5:
        lines += ["%SRX3Y2I7.5J6*%", *_gerber_object(rng, chords), "%SR*%"]
    path.write_text("\n".join([*lines, "M02*", ""]))


def _at(point: Any, operation: int, offset: Any = ()) -> str:
    values = zip("XYIJ", [*point, *offset], strict=False)
    return "".join(f"{axis}{1e6 * value:.0f}" for axis, value in values) + f"D0{operation}*"


def _arc(start: Floats, stop: Floats, centre: Floats, sense: int, chords: bool) -> list[str]:
    if not chords:
        return ["G03*" if sense > 0 else "G02*", _at(stop, 1, centre - start)]
    first, last = complex(*start - centre), complex(*stop - centre)
    sweep = sense * np.angle(last / first) % math.tau
    arms = first * np.exp(1j * sense * np.linspace(0, sweep, int(100 * sweep) + 2)[1:])
    return ["G01*", *(_at(point, 1) for point in centre + arms[:, None].view(float))]


def _gerber_object(rng: Generator, chords: bool) -> list[str]:
    centre = rng.uniform(-10, 10, 2)
    match rng.integers(5):
        case 0:
            first, *rest = centre + walk(rng, 6, 170)
            pen = rng.choice(["D10*", "D10*", "D12*"])
            return [pen, "G01*", _at(first, 2), *(_at(point, 1) for point in rest)]
        case 1:
            arms = (rng.uniform(2, 6) * np.exp(1j * rng.uniform(0, 7, (2, 1)))).view(float)
            turn = _arc(centre + arms[0], centre + arms[1], centre, rng.choice([-1, 1]), chords)
            return ["D10*", _at(centre + arms[0], 2), *turn]
        case 2:
            return _gerber_region(rng, centre, 6, chords)
    return [f"D{rng.integers(10, 18)}*", _at(centre, 3)]


def _gerber_region(rng: Generator, centre: Floats, radius: float, chords: bool) -> list[str]:
    """A polygon whose last side is an arc."""
    points = star(rng, radius, centre)
    chord = points[0] - points[-1]
    offset = chord / 2 + 2 * chord[::-1] * (-1, 1)
    sides = [_at(points[0], 2), "G01*", *(_at(point, 1) for point in points[1:])]
    return ["G36*", *sides, *_arc(points[-1], points[0], points[-1] + offset, 1, chords), "G37*"]
