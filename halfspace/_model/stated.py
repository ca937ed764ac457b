"""Checks on what an antenna's methods are given."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import arguments as check
from .._support.arguments import Point
from .._support.errors import ModelError
from .bodies import Round, Solid
from .lens import Lens
from .parts import Gap, Impedance, Node


def admittance_matrix(y: ArrayLike) -> check.Complexes:
    matrix = check.phasors(y, "a network's admittances")
    if matrix.shape != (2, 2):
        raise ModelError(f"a network's y must be 2 × 2, not of shape {matrix.shape}")
    return matrix


def line_loss(value: Any, what: str = "a line's loss_db_per_m") -> float:
    return check.non_negative(value, what)


def polyline(points: Any, label: str) -> tuple[Point, ...]:
    what = f"each point of {label}"
    if isinstance(points, np.ndarray) and points.ndim == 2:
        vertices = tuple(map(tuple, check.points(points, f"the points of {label}").tolist()))
    else:
        if type(points) not in (list, tuple):
            check.require_bare(points, f"the points of {label}")
        try:
            vertices = tuple([check.point(point, what) for point in points])
        except TypeError:
            raise ModelError(f"{label} needs a list of points (x, y, z), not {points!r}") from None
    if len(vertices) < 2:
        raise ModelError(f"{label} needs at least two points")
    for n in range(1, len(vertices)):
        if vertices[n] == vertices[n - 1]:
            raise ModelError(
                f"{label} has zero length between points {n - 1} and {n}, both at "
                f"{check.show(vertices[n])}; remove or move one"
            )
    return vertices


def gap(at: Any, width: float | None, wire: int | None, direction: Any, label: str) -> Gap:
    if isinstance(at, Node):
        return replace(at, width=width, wire=wire, direction=direction)
    if width is not None:
        check.non_negative(width, f"the gap of {label}")
    if direction is not None:
        # A sheet drawn with points (x, y) takes its ports in the same way.
        at, direction = (
            (*value, 0.0) if isinstance(value, Collection) and len(value) == 2 else value
            for value in (at, direction)
        )
    at = check.point(at, f"the position of {label}")
    return Gap(at, width=width, wire=wire, direction=direction)


def impedance(value: Impedance, what: str) -> Impedance:
    return value if callable(value) else check.phasor(value, what)


def solid(given: object, name: str) -> Solid:
    if isinstance(given, Solid):
        return given
    if not isinstance(given, Lens):
        raise ModelError(f"{name} must be a shape from hs.solids, or an hs.Lens, not {given!r}")
    if given.coatings:
        raise ModelError(f"{name} is a lens with coatings, which only rays can cross; remove them")
    shape = Round(given.radius, given.extension, (False, True))
    return Solid(shape, shift=-np.array([*given.offset, 0.0]))
