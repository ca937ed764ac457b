"""Triangulated surfaces as the user states them."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._kernels.mesh.search import groups
from .._support import arguments as check
from .._support.arguments import Floats, Indices
from .._support.errors import ModelError
from .sheets import Sheet, coordinates, tolerance_of

# Of the sides that no other triangle shares, as many are searched for one that lies on none.
_MOST_SEARCHED = 200


def surface(vertices: Any, triangles: Any, name: str) -> Sheet:
    """Without the facets that cover nothing, or nothing new, which CAD programs leave.

    A vertex or a triangle that is numbered twice is a slip in the numbers, and is refused.
    """
    points = coordinates(vertices, f"the vertices of {name}")
    numbers = _numbers(triangles, points, name)
    corners = points[numbers]
    tolerance = tolerance_of(corners.reshape(-1, 3))
    sides = corners - np.roll(corners, 1, axis=1)
    doubled_area = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1)
    thin = doubled_area <= 0.1 * tolerance * np.linalg.norm(sides, axis=2).max(axis=1)
    # Many such are no rounding, but metal too fine beside the whole.
    if thin.all() or doubled_area[thin].sum() > 1e-3 * doubled_area.sum():
        raise _without_area(thin.argmax(), corners, name)
    numbers = numbers[~thin]
    # Files often give each triangle corners of its own.
    places, welded = np.unique(points + 0.0, axis=0, return_inverse=True)
    ordered, first = np.unique(np.sort(welded.ravel()[numbers], axis=1), axis=0, return_index=True)
    closed = _is_closed(places, ordered, tolerance)
    return Sheet(name=name, vertices=points, triangles=numbers[np.sort(first)], _closed=closed)


def _numbers(triangles: Any, points: Floats, name: str) -> Indices:
    stated = check.reals(triangles, f"the triangles of {name}")
    if stated.ndim != 2 or stated.shape[1] != 3 or not len(stated):
        raise ModelError(
            f"the triangles of {name} must be rows of three vertex numbers, not of shape "
            f"{stated.shape}"
        )
    wrong = (stated < 0) | (stated >= len(points)) | (stated != np.round(stated))
    if wrong.any():
        raise ModelError(
            f"triangle {wrong.any(axis=1).argmax()} of {name} names vertex {stated[wrong][0]:g}, "
            f"but there are {len(points)} vertices, numbered from 0"
        )
    numbers = stated.astype(np.intp)
    ordered = np.sort(numbers, axis=1)
    if (repeated := (np.diff(ordered, axis=1) == 0).any(axis=1)).any():
        raise _without_area(repeated.argmax(), points[numbers], name)
    _, first, which = np.unique(ordered, axis=0, return_index=True, return_inverse=True)
    if len(first) < len(ordered):
        again = (first[which.ravel()] != np.arange(len(ordered))).argmax()
        raise ModelError(
            f"triangles {first[which.ravel()[again]]} and {again} of {name}, at "
            f"{check.show(points[numbers[again]].mean(0))}, are the same; remove one"
        )
    return numbers


def _without_area(number: np.intp, corners: Floats, name: str) -> ModelError:
    return ModelError(
        f"triangle {number} of {name}, at {check.show(corners[number].mean(0))}, has no area; "
        "remove it, or move its corners apart"
    )


def _is_closed(points: Floats, ordered: Indices, tolerance: float) -> bool:
    """Whether it has no free edge, and is not just the two faces of a flat plate."""
    used = points[np.unique(ordered)]
    arms = used - used.mean(axis=0)
    if np.abs(arms @ np.linalg.eigh(arms.T @ arms)[1][:, 0]).max() <= tolerance:
        return False
    keys = ordered[:, [0, 0, 1]] * len(points) + ordered[:, [1, 2, 2]]
    edges, counts = np.unique(keys, return_counts=True)
    starts, stops = (points[end] for end in np.divmod(edges[counts == 1], len(points)))
    steps = stops - starts
    # Where triangles of different sizes meet, each one's side lies along another's.
    for n in range(0, len(starts), len(starts) // _MOST_SEARCHED + 1):
        apart = starts[n] + 0.4142 * steps[n] - starts
        share = ((apart * steps).sum(axis=1) / (steps * steps).sum(axis=1)).clip(0, 1)
        if (np.linalg.norm(apart - share[:, None] * steps, axis=1) <= tolerance).sum() < 2:
            return False
    return True


def facing_out(sheet: Sheet) -> Sheet:
    """A closed surface, welded, with every triangle anticlockwise from outside."""
    assert sheet.triangles is not None
    points = sheet.vertices[sheet.triangles].reshape(-1, 3)
    cells = np.round((points - points[0]) / (0.1 * tolerance_of(points)))
    _, first, which = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    vertices, triangles = points[first], which.reshape(-1, 3)
    sides = triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    _, edge, counts = np.unique(np.sort(sides), axis=0, return_inverse=True, return_counts=True)
    sharing = counts[edge.ravel()]
    if (wrong := sharing != 2).any():
        raise ModelError(
            f"{sheet.name} is not closed: {sharing[wrong][0]} of its triangles meet at the edge "
            f"near {check.show(vertices[sides[wrong][0]].mean(axis=0))}, where two must"
        )
    # Each triangle is here twice, once facing each way, and is linked to those that agree with it.
    a, b = edge.ravel().argsort(kind="stable").reshape(-1, 2).T
    clash, count = sides[a, 0] == sides[b, 0], len(triangles)
    ends = np.r_[a // 3, a // 3 + count], np.r_[b // 3 + count * clash, b // 3 + count * ~clash]
    labels = groups(2 * count, *ends)
    if len(np.unique(labels)) != 2 or labels[0] == labels[count]:
        raise ModelError(f"{sheet.name} is not the skin of one solid; give each its own add_body")
    triangles = np.where((labels[:count] == labels[0])[:, None], triangles, triangles[:, ::-1])
    is_outward = np.linalg.det(vertices[triangles] - vertices[0]).sum() > 0
    return replace(sheet, vertices=vertices, triangles=triangles[:, :: 1 if is_outward else -1])
