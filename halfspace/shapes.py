"""Ready-made antennas in the plane z = 0, each centred on the origin and with its port.

Lengths are in metres. Other keywords, such as `width=` or `conductivity=`, go to `add_wire`, or
for the solid shapes to `add_sheet`.
"""

import math as _math
import typing as _typing
from itertools import pairwise as _pairwise

import numpy as _np

from ._model.antenna import Antenna as _Antenna
from ._model.antenna import add_sampled as _add_sampled
from ._model.antenna import parts_of as _parts_of
from ._model.antenna import with_crossing as _with_crossing
from ._model.curves import TURN_PER_SAMPLE as _TURN
from ._support import arguments as _check
from ._support.errors import ModelError as _ModelError

__all__ = [
    "archimedean_spiral",
    "bow_tie",
    "dipole",
    "equiangular_spiral",
    "log_spiral",
    "loop",
    "sinuous",
    "solid_bow_tie",
    "twin_slot",
]


def dipole(length: float, *, gap: float | None = None, **wire: _typing.Any) -> _Antenna:
    """A straight wire along x, fed at its centre."""
    half = _check.positive(length, "the dipole's length") / 2
    antenna = _Antenna()
    antenna.add_wire([(-half, 0.0, 0.0), (half, 0.0, 0.0)], **wire)
    antenna.add_port((0.0, 0.0, 0.0), gap=gap)
    return antenna


def loop(circumference: float, *, gap: float | None = None, **wire: _typing.Any) -> _Antenna:
    """A circle, run anticlockwise from above and fed where it crosses +x."""
    size = _check.positive(circumference, "the loop's circumference") / (2 * _math.pi)
    angles = _np.linspace(-_math.pi, _math.pi, 721)
    points = _in_plane(size, angles)
    points[-1] = points[0]
    antenna = _Antenna()
    _add_sampled(antenna, points, **wire)
    antenna.add_port((size, 0.0, 0.0), gap=gap)
    return antenna


def archimedean_spiral(
    spiral_constant: float,
    *,
    start_rad: float,
    stop_rad: float,
    gap: float | None = None,
    **wire: _typing.Any,
) -> _Antenna:
    """Two arms, r = spiral_constant × φ, joined by a straight feed wire.

    Wires 0 and 1 are the arms, each running outward, and wire 2 is the feed.
    """
    rate = _check.positive(spiral_constant, "spiral_constant")
    angles = _angles(_check.positive(start_rad, "start_rad"), stop_rad)
    return _two_arms(_in_plane(rate * angles, angles), gap, wire)


def equiangular_spiral(
    start_radius: float,
    *,
    growth_per_rad: float,
    stop_rad: float,
    gap: float | None = None,
    **wire: _typing.Any,
) -> _Antenna:
    """Two arms, r = start_radius × exp(growth_per_rad × φ) from φ = 0, and a feed wire."""
    angles = _angles(0.0, stop_rad)
    growth = _check.positive(growth_per_rad, "growth_per_rad")
    if growth * angles[-1] > 30:
        raise _ModelError(f"the spiral would grow by exp({growth * angles[-1]:.3g}); shorten it")
    distance = _check.positive(start_radius, "start_radius") * _np.exp(growth * angles)
    return _two_arms(_in_plane(distance, angles), gap, wire)


def bow_tie(
    half_length: float,
    *,
    flare_deg: float = 60,
    radials: int = 25,
    ties: int = 4,
    feed_length: float | None = None,
    gap: float | None = None,
    **wire: _typing.Any,
) -> _Antenna:
    """Two triangles along x, each a fan of wires with `ties` cross-wires and a straight far end.

    Wire 0 is the feed, which joins the two apexes and is all gap unless `gap` says otherwise. By
    default the radius is 0.001 and the feed 0.008 of `half_length`: the grid then acts as a solid
    plate, and the feed's inductance offsets the capacitance of the wires crowded at the apex.
    The slots between wires have sharp resonances, which a plate has not, from about 0.4 of a guided
    wavelength long: keep half_length / (ties + 1) under that.
    """
    length = _check.positive(half_length, "half_length")
    flare = _angle(flare_deg, "flare_deg", 170)
    radials = _check.count(radials, "radials", least=2)
    shares = _np.linspace(0, 1, _check.count(ties, "ties", least=0) + 2)[1:]
    feed = _feed(0.008 * length if feed_length is None else feed_length, length, "half_length")
    if "radius" not in wire and "width" not in wire:
        wire["radius"] = 0.001 * length
    antenna = _Antenna()
    antenna.add_wire([(-feed / 2, 0.0, 0.0), (feed / 2, 0.0, 0.0)], **wire)
    antenna.add_port((0.0, 0.0, 0.0), gap=feed if gap is None else gap, wire=0)
    across = length * _np.tan(_np.linspace(-flare / 2, flare / 2, radials))
    crosswise: dict[str, _typing.Any] = wire | {"segments": None}
    for side in (1, -1):
        apex = _np.array([side * feed / 2, 0, 0])
        rim = _np.array([(side * length, y, 0.0) for y in across])
        for end in rim:
            antenna.add_wire([apex, end], **wire)
        for share in shares:
            antenna.add_wire(apex + share * (rim - apex), **crosswise)
    return antenna


def solid_bow_tie(
    half_length: float,
    *,
    flare_deg: float = 60,
    feed_length: float | None = None,
    gap: float | None = None,
    **sheet: _typing.Any,
) -> _Antenna:
    """Two solid triangles along x with straight far ends, joined by a rectangular neck.

    The outline is |y| ≤ max(|x|, feed_length / 2) × tan(flare / 2). The neck is 0.02 of
    `half_length` long by default, and is all gap unless `gap` says otherwise.
    """
    length = _check.positive(half_length, "half_length")
    slope = _math.tan(_angle(flare_deg, "flare_deg", 170) / 2)
    feed = _feed(0.02 * length if feed_length is None else feed_length, length, "half_length")
    x = _np.array([feed / 2, length, length, feed / 2])
    return _two_solid_arms(x + 1j * slope * x * (-1, -1, 1, 1), feed if gap is None else gap, sheet)


def log_spiral(
    inner_radius: float,
    outer_radius: float,
    *,
    growth_per_rad: float = 0.3,
    gap: float | None = None,
    **sheet: _typing.Any,
) -> _Antenna:
    """A self-complementary spiral: two solid arms, each a quarter of a turn broad.

    Their edges, r = inner_radius × exp(growth_per_rad × φ), wind outward anticlockwise from the
    corners of a square neck, and stop at the circle of `outer_radius`. The port is along x, and
    spans the neck unless `gap` says otherwise.
    """
    inner, growth = (
        _check.positive(inner_radius, "inner_radius"),
        _check.positive(growth_per_rad, "growth_per_rad"),
    )
    winding = _log_ratio(inner, outer_radius) / growth
    if winding > 200:
        raise _ModelError(f"the spiral would wind through {winding:.3g} rad; raise growth_per_rad")
    angles = _angles(0.0, winding)
    arm = _arm(inner * _np.exp((growth + 1j) * angles), _math.pi / 4)
    return _two_solid_arms(arm, inner * _math.sqrt(2) if gap is None else gap, sheet)


def sinuous(
    inner_radius: float,
    outer_radius: float,
    *,
    tau: float = 1.3,
    swing_deg: float = 45,
    feed_length: float | None = None,
    **sheet: _typing.Any,
) -> _Antenna:
    """A self-complementary sinuous antenna: four solid arms, and a port for each polarisation.

    Each arm is 45° broad, about the curve φ = swing × sin(π ln(r / inner_radius) / ln tau), and
    runs straight inside `inner_radius`. Port 0 spans a neck along x, `feed_length` long, which by
    default is half of `inner_radius`. Port 1, along y, crosses it on a bridge a quarter as high.
    As slots the two necks cut one another, and each port is shared between its neck's two ends.
    """
    inner = _check.positive(inner_radius, "inner_radius")
    span, swing = _log_ratio(inner, outer_radius), _angle(swing_deg, "swing_deg", 90)
    if _check.real(tau, "tau") <= _math.exp(span / 100):
        raise _ModelError(f"tau must be over {_math.exp(span / 100):.4g}, not {tau:g}")
    feed = _feed(inner / 2 if feed_length is None else feed_length, inner, "inner_radius")
    swings = span / _math.log(tau)
    phases = _np.linspace(0, swings, _math.ceil(120 * swings) + 1)
    middle = inner * tau**phases * _np.exp(1j * swing * _np.sin(_math.pi * phases))
    arm = _arm(_np.append(feed / 2 / _math.cos(_math.pi / 8), middle), _math.pi / 8)
    antenna = _two_solid_arms(arm, feed, sheet)
    for turn in (1j, -1j):
        antenna.add_sheet(_points(turn * arm), **sheet)
    y, x, z = feed / 2, arm[-1].imag, feed / 4
    bridge: dict[str, _typing.Any] = sheet | {"name": "the bridge of port 1"}
    for (y0, z0), (y1, z1) in _pairwise([(-y, 0), (-y, z), (y, z), (y, 0)]):
        antenna.add_sheet([(-x, y0, z0), (x, y0, z0), (x, y1, z1), (-x, y1, z1)], **bridge)
    antenna.add_port((0, 0, z), gap=feed, direction=(0, 1, 0))
    return _with_crossing(antenna, 3, 2 * x)


def twin_slot(
    length: float, spacing: float, *, gap: float | None = None, **wire: _typing.Any
) -> _Antenna:
    """Two slots along x in a metal plane, `spacing` apart, each fed at its centre with 1 A.

    Give their `width`. The result is already `as_slots()`.
    """
    half = _check.positive(length, "the slots' length") / 2
    offset = _check.positive(spacing, "spacing") / 2
    antenna = _Antenna()
    for y in (-offset, offset):
        antenna.add_wire([(-half, y, 0.0), (half, y, 0.0)], **wire)
        antenna.add_port((0.0, y, 0.0), gap=gap, current=1)
    if (width := 4 * _parts_of(antenna).wires[0].radius) >= 2 * offset:
        raise _ModelError(f"slots {width:g} m wide overlap at a spacing of {spacing:g} m")
    return antenna.as_slots()


def _angle(degrees: float, name: str, limit: float) -> float:
    if _check.positive(degrees, name) >= limit:
        raise _ModelError(f"{name} must be under {limit:g}, not {degrees:g}")
    return _math.radians(degrees)


def _feed(length: float, limit: float, name: str) -> float:
    if (feed := _check.positive(length, "feed_length")) >= limit:
        raise _ModelError(f"feed_length, {feed:g} m, must be less than {name}")
    return feed


def _log_ratio(inner: float, outer_radius: float) -> float:
    ratio = _check.positive(outer_radius, "outer_radius") / inner
    if not 1 < ratio <= 1e4:
        raise _ModelError(f"outer_radius must be 1 to 10,000 times inner_radius, not {ratio:.3g}")
    return _math.log(ratio)


def _arm(middle: _check.Complexes, half_angle: float) -> _check.Complexes:
    """The outline, as x + jy, that a curve sweeps when it is turned both ways about the origin."""
    turns = _np.exp(1j * (_angles(0.0, 2 * half_angle) - half_angle))
    return _np.concatenate([middle * turns[0], middle[-1] * turns[1:-1], middle[::-1] * turns[-1]])


def _points(places: _check.Complexes) -> _check.Floats:
    return _np.stack([places.real, places.imag], axis=1)


def _two_solid_arms(arm: _check.Complexes, gap: float, sheet: dict[str, _typing.Any]) -> _Antenna:
    antenna = _Antenna()
    antenna.add_sheet(_points(_np.append(arm, -arm)), **sheet)
    antenna.add_port((0.0, 0.0, 0.0), gap=gap, direction=(1, 0, 0))
    return antenna


def _angles(start: float, stop_rad: float) -> _check.Floats:
    stop = _check.real(stop_rad, "stop_rad")
    if not start < stop <= start + 4000:
        raise _ModelError(f"stop_rad must be above {start:g}, by 4000 at most, not {stop:g}")
    return _np.linspace(start, stop, max(_math.ceil((stop - start) / _TURN), 8) + 1)


def _in_plane(distance: float | _check.Floats, angles: _check.Floats) -> _check.Floats:
    return _np.stack([distance * _np.cos(angles), distance * _np.sin(angles), 0 * angles], axis=1)


def _two_arms(arm: _check.Floats, gap: float | None, wire: dict[str, _typing.Any]) -> _Antenna:
    antenna = _Antenna()
    _add_sampled(antenna, arm, **wire)
    _add_sampled(antenna, arm * (-1, -1, 1), **wire)
    feed: dict[str, _typing.Any] = wire | {"segments": None if wire.get("segments") is None else 2}
    antenna.add_port((0.0, 0.0, 0.0), gap=gap, wire=antenna.add_wire([-arm[0], arm[0]], **feed))
    return antenna
