"""Shapes for `Antenna.add_body`, in metres."""

import typing as _typing

import numpy as _np

from ._model import bodies as _bodies
from ._model import sheets as _sheets
from ._model import surfaces as _surfaces
from ._support import arguments as _check
from ._support.errors import ModelError as _ModelError

if _typing.TYPE_CHECKING:
    from numpy.typing import ArrayLike

__all__ = ["box", "cylinder", "polyhedron", "prism", "sphere"]


def box(low: "ArrayLike", high: "ArrayLike") -> _bodies.Solid:
    """Between two opposite corners, with its edges along the axes."""
    corners = _check.point(low, "the box's low corner"), _check.point(high, "the box's high corner")
    (x0, y0, z0), (x1, y1, z1) = _np.sort(corners, axis=0)
    if not (x0 < x1 and y0 < y1 and z0 < z1):
        raise _ModelError(
            f"a box from {_check.show(corners[0])} to {_check.show(corners[1])} has no volume; "
            "its corners must differ in x, in y and in z"
        )
    return prism([(x0, y0, z1), (x1, y0, z1), (x1, y1, z1), (x0, y1, z1)], (0, 0, z0 - z1))


def sphere(centre: "ArrayLike", radius: float) -> _bodies.Solid:
    """Its facets, like those of all curved solids, follow the wave and keep its volume."""
    shape = _bodies.Round(_check.positive(radius, "the sphere's radius"), 0, (True, True))
    return _bodies.Solid(shape, shift=_np.array(_check.point(centre, "the sphere's centre")))


def cylinder(start: "ArrayLike", stop: "ArrayLike", radius: float) -> _bodies.Solid:
    """Between the centres of its two flat ends."""
    first, last = (_np.array(_check.point(x, "an end of the cylinder")) for x in (start, stop))
    if not (length := float(_np.linalg.norm(last - first))):
        raise _ModelError(f"the cylinder's ends are both at {_check.show(first)}; move one")
    axis = (first - last) / length
    level = _np.cross((0, 0, 1), axis) if abs(axis[2]) < 1 - 1e-12 else _np.array([1.0, 0, 0])
    level /= _np.linalg.norm(level)
    shape = _bodies.Round(_check.positive(radius, "the cylinder's radius"), length, (False, False))
    return _bodies.Solid(shape, _np.column_stack([level, _np.cross(axis, level), axis]), first)


def prism(outline: "ArrayLike", step: "ArrayLike", *, holes: _typing.Any = None) -> _bodies.Solid:
    """What a flat polygon, given as for `add_sheet`, sweeps when it is moved by `step`.

    That is a vector, or a number for one along z.
    """
    base = _sheets.polygon(outline, holes, "the prism")
    given = (0, 0, step) if _np.ndim(step) == 0 else step
    vector = _np.array(_check.point(given, "step"))
    normal = _sheets.area_vector(_sheets.rings_of(base)[0])
    if abs(vector @ normal) <= 10 * _sheets.tolerance_of(base.vertices) * _np.linalg.norm(normal):
        raise _ModelError("the prism has no volume; its step must lead out of its outline's plane")
    return _bodies.Solid(_bodies.Prism(base, vector))


def polyhedron(vertices: "ArrayLike", triangles: "ArrayLike") -> _bodies.Solid:
    """One closed surface, given as for `add_surface`. Its triangles may face either way."""
    stated = _surfaces.surface(vertices, triangles, "the polyhedron")
    return _bodies.Solid(_surfaces.facing_out(stated))
