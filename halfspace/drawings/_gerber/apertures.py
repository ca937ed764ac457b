"""The shapes of apertures, and what they cover as they move."""

import cmath
import math
from collections.abc import Sequence

import numpy as np
import shapely

from ..._support.arguments import Complexes
from .._areas import difference, filled, painted, union
from .._copies import affine, direction, placed
from .._curves import CHORDS, arc, turning, xy
from .._drawing import Shapes
from .._limits import Tally, require_few
from .commands import evaluated

_UNIT_CIRCLE = turning(0, math.tau)
# The fewest and the most numbers that each standard aperture takes before its hole's.
_STANDARD = {"C": (1, 1), "R": (2, 2), "O": (2, 2), "P": (2, 3)}
# The same for each primitive of a macro. The last number turns it, and older files leave it out.
_PRIMITIVES = {1: 5, 2: 7, 20: 7, 21: 6, 22: 6, 5: 6, 6: 9, 7: 6}
_OUTLINE, _MOIRE, _THERMAL = 4, 6, 7


def standard(template: str, numbers: Sequence[float]) -> tuple[Shapes, Shapes]:
    """An aperture without its hole, as it draws, and with it, as it flashes."""
    fewest, most = _STANDARD[template]
    if not fewest <= len(numbers) <= most + 2:
        raise ValueError(f"an aperture of type {template} has {len(numbers)} numbers")
    if template == "C":
        solid = _disc(numbers[0])
    elif template == "R":
        solid = _box(*numbers[:2])
    elif template == "O":
        width, height = numbers[:2]
        shift = complex(max(width - height, 0), max(height - width, 0)) / 2
        solid = union([_disc(min(width, height), end) for end in (-shift, shift)]).convex_hull
    else:
        solid = _turned(_regular(numbers[0], numbers[1]), sum(numbers[2:3]))
    # Older files may give a hole two sizes, which make it a rectangle.
    hole = [size for size in numbers[most:] if size]
    opening = _box(*hole) if len(hole) == 2 else _disc(sum(hole))
    return solid, difference(solid, opening) if hole else solid


def from_macro(body: Sequence[str], numbers: Sequence[float], tally: Tally) -> Shapes:
    """What a macro clears is a hole in it, through which the layer shows."""
    variables = dict(enumerate(numbers, 1))
    areas, exposures = [], []
    for statement in body:
        if statement.startswith("$"):
            name, _, expression = statement.partition("=")
            variables[int(name[1:])] = evaluated(expression, variables)
        elif statement and not (statement[0] == "0" and not statement[1:2].isdigit()):
            code, *values = (
                evaluated(part, variables) for part in statement.rstrip(",").split(",")
            )
            area, exposure = _primitive(int(code), values)
            tally.add(points=int(shapely.get_num_coordinates(area)))
            areas.append(area)
            exposures.append(exposure)
    return painted(areas, exposures)


def drawn(aperture: Shapes, start: complex, stop: complex) -> Shapes:
    """What a convex aperture covers along a line."""
    rim = shapely.get_coordinates(aperture) @ np.array([1, 1j])
    if len(rim) == CHORDS + 1 and start != stop and np.ptp(abs(rim)) < 1e-9 * abs(rim[0]):
        rim = _pen(abs(rim[0]), stop - start, abs(stop - start))
    points = xy(np.r_[start + rim, stop + rim])
    return shapely.convex_hull(shapely.linestrings(points)) if len(rim) else aperture


def drawn_round(
    diameter: float, start: complex, stop: complex, centre: complex, sweep: float
) -> Shapes:
    """What a circle covers along an arc."""
    arms: Complexes = arc(start, stop, centre, sweep) - centre
    radii = np.abs(arms)
    outer, inner = (
        centre + np.exp(1j * np.angle(arms)) * np.maximum(radii + side * diameter / 2, 0)
        for side in (1, -1)
    )
    length = abs(sweep) * radii[0]
    pens = [centre + arm + _pen(diameter / 2, 1j * arm, length) for arm in arms[[0, -1]]]
    return union([filled(xy(ring)) for ring in (np.r_[outer, inner[::-1]], *pens)])


def _pen(radius: float, heading: complex, length: float) -> Complexes:
    """A circle for the end of a track, with a point exactly on each of its sides.

    The others are the same for any heading, so that ends coincide at a bend. They are fewer than
    a pad's, since they bound a small part of the track, and boards have thousands.
    """
    stride = 4 if length > 6 * radius else 2
    across = 1j * cmath.exp(1j * cmath.phase(heading))
    units = _UNIT_CIRCLE[:-1:stride]
    units = np.r_[units[np.abs((units / across).imag) > math.pi * stride / CHORDS], across, -across]
    return radius * units[np.angle(units).argsort()]


def _primitive(code: int, values: list[float]) -> tuple[Shapes, bool]:
    count = 2 * int(sum(values[1:2])) + 5 if code == _OUTLINE else _PRIMITIVES.get(code)
    if count is None or len(values) not in (count - 1, count) or count < 5:
        raise ValueError(f"a macro has a primitive {code} with {len(values)} numbers")
    *values, angle = [*values, 0.0][:count]
    exposure, *sizes = [1, *values] if code in (_MOIRE, _THERMAL) else values
    if exposure not in (0, 1):
        raise ValueError(f"a macro has the exposure {exposure:g}")
    return _turned(_unturned(code, sizes), angle), exposure == 1


def _unturned(code: int, sizes: list[float]) -> Shapes:
    match code, sizes:
        case 1, [diameter, x, y]:
            return _disc(diameter, complex(x, y))
        case 2 | 20, [width, x, y, *end]:
            start, stop = complex(x, y), complex(*end)
            along = cmath.exp(1j * cmath.phase(stop - start))
            return _box(abs(stop - start), width, (start + stop) / 2, along)
        case 21, [width, height, x, y]:
            return _box(width, height, complex(x, y))
        case 22, [width, height, x, y]:
            return _box(width, height, complex(x + width / 2, y + height / 2))
        case 5, [corners, x, y, diameter]:
            return _regular(diameter, corners, complex(x, y))
        case 6, [x, y, diameter, thickness, gap, rings, hair, length]:
            require_few("points", 2 * CHORDS * rings)
            outers = diameter - 2 * (thickness + gap) * np.arange(int(rings))
            circles = [_ring(d, d - 2 * thickness, complex(x, y)) for d in outers[outers > 0]]
            return union([*circles, _cross(length, hair, complex(x, y))])
        case 7, [x, y, outer, inner, gap]:
            centre = complex(x, y)
            return difference(_ring(outer, inner, centre), _cross(2 * outer, gap, centre))
    return filled(np.reshape(sizes[1:], (-1, 2)))


def _turned(area: Shapes, degrees: float) -> Shapes:
    """About the aperture's origin, and not the shape's own centre."""
    return placed([area], affine(direction(degrees))[None])[0] if degrees else area


def _polygon(points: Complexes, *sizes: float) -> Shapes:
    if min(sizes) < 0:
        raise ValueError(f"an aperture has the size {min(sizes):g}")
    return shapely.polygons(xy(points)) if min(sizes) else shapely.Polygon()


def _disc(diameter: float, centre: complex = 0) -> Shapes:
    return _polygon(centre + diameter / 2 * _UNIT_CIRCLE, diameter)


def _box(width: float, height: float, centre: complex = 0, along: complex = 1) -> Shapes:
    corners = width * np.array([-1, 1, 1, -1]) + 1j * height * np.array([-1, -1, 1, 1])
    return _polygon(centre + along * corners / 2, width, height)


def _regular(diameter: float, corners: float, centre: complex = 0) -> Shapes:
    if corners != int(corners) or not 3 <= corners <= CHORDS:
        raise ValueError(f"a polygon has {corners:g} corners")
    units = np.array([direction(360 * n / corners) for n in range(int(corners))])
    return _polygon(centre + diameter / 2 * units, diameter)


def _ring(outer: float, inner: float, centre: complex) -> Shapes:
    return difference(_disc(outer, centre), _disc(max(inner, 0), centre))


def _cross(length: float, width: float, centre: complex) -> Shapes:
    return union([_box(length, width, centre), _box(width, length, centre)])
