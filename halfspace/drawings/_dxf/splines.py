"""Splines as chords."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.interpolate import BSpline, CubicSpline

from ..._mesh.sheets.search import norm, onto_segments, unit
from ..._support.arguments import Floats
from .._curves import SAG
from .._limits import require_few

_HIGHEST_DEGREE = 25


def controlled(
    points: Floats, degree: int, knots: Sequence[float], weights: Sequence[float]
) -> Floats:
    """A NURBS curve. A periodic one has knots beyond both ends of its domain."""
    count = len(points)
    if not 1 <= degree < min(count, _HIGHEST_DEGREE + 1):
        raise ValueError(f"a spline of degree {degree} has {count} control points")
    times = np.array(knots) if len(knots) else np.arange(-degree, count + 1).clip(0, count - degree)
    weight = np.array(weights or [1.0] * count)[:, None]
    if len(times) != count + degree + 1 or len(weight) != count or weight.min() <= 0:
        raise ValueError("a spline's knots or weights do not suit its points")
    curve = BSpline(times, np.hstack([points * weight, weight]), degree)

    def at(time: Floats) -> Floats:
        found = curve(time)
        return found[:, :-1] / found[:, -1:]

    return _sampled(at, np.unique(times[degree : count + 1]), degree)


def fitted(points: Floats, tangents: Sequence[Floats | None], closed: bool) -> Floats:
    """The cubic through points, timed by its chords, with free ends where no tangent is given."""
    if closed:
        points = np.concatenate([points, points[:1]])
    points = points[np.r_[True, norm(np.diff(points, axis=0)) > 0]]
    times = np.r_[0, norm(np.diff(points, axis=0)).cumsum()]
    ends: Any = [
        (1, unit(t)) if t is not None and t.any() else (2, 0 * points[0]) for t in tangents
    ]
    periodic = closed and ends[0][0] == 2
    return _sampled(CubicSpline(times, points, bc_type="periodic" if periodic else ends), times, 3)


def _sampled(curve: Any, breaks: Floats, degree: int) -> Floats:
    parts = 1 if degree == 1 else 2 * degree
    require_few("points", parts * len(breaks))
    times = np.interp(np.arange(parts * (len(breaks) - 1) + 1) / parts, range(len(breaks)), breaks)
    points = curve(times)
    size = np.ptp(points, axis=0).max()
    for _ in range(12):
        middles = (times[1:] + times[:-1]) / 2
        between, chords = curve(middles), np.stack([points[:-1], points[1:]], axis=1)
        stray = norm(onto_segments(between, chords)[0] - between)
        # The second bound keeps a small feature of a large curve, such as a slot's end.
        allowed = np.clip(0.01 * norm(np.diff(points, axis=0)), 1e-7 * size, SAG * size / 4)
        if not len(coarse := np.flatnonzero(stray > allowed)):
            break
        require_few("points", len(points) + len(coarse))
        times = np.insert(times, coarse + 1, middles[coarse])
        points = np.insert(points, coarse + 1, between[coarse], axis=0)
    if norm(points[-1] - points[0]) <= 1e-9 * size:
        points[-1] = points[0]
    return points
