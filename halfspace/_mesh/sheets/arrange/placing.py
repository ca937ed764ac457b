"""Finding where a port or load lies on the sheets, and keeping it to its own strip."""

import heapq
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...._support import arguments as check
from ...._support.arguments import Floats
from ...._support.errors import ModelError
from .. import search
from ..search import norm
from .bands import Slab, driven
from .patchwork import Patchwork

# A strip ends where its breadth grows by this share, and this many times as fast as its length.
# The flare of a bow-tie of 160° is gentler.
_STEP, _STEEP = 0.5137, 12.13
_MOST_LEVELS = 200


def placed(
    mesh: Patchwork,
    at: Floats,
    direction: Floats,
    width: float | None,
    outlets: Floats,
    what: str,
    names: list[str],
    tolerance: float,
) -> Slab:
    """Where a gap lies on the sheets as drawn. Current may leave them at the points `outlets`."""
    feet = search.onto_triangles(np.tile(at, (len(mesh.sheet), 1)), mesh.corners)
    gaps = norm(feet - at)
    # A point on a curved body lies a little off the facets that stand for it.
    facet = np.sqrt(norm(search.area_vectors(mesh.corners)))
    on = gaps <= np.maximum(10 * tolerance, 0.15 * facet * (mesh.panel < 0))
    name = names[mesh.sheet[gaps.argmin()]]
    if not on.any():
        raise ModelError(
            f"{what} is not on a sheet: the nearest, {name}, is {gaps.min():.3g} m away. Move it "
            "onto the metal, which must run on through the gap"
        )
    on &= driven(mesh.corners, direction)
    if not on.any():
        raise ModelError(
            f"{what} has the direction {check.show(direction)}, which is normal to {name}; give "
            "the direction in which the current flows along the metal"
        )
    foot = feet[np.where(on, gaps, np.inf).argmin()]
    at = foot + direction * ((at - foot) @ direction)
    thin = Slab(at, direction, -4 * tolerance, 4 * tolerance, tolerance)
    thin = _on_its_strip(mesh, thin)
    back, on_ahead = thin.span(mesh)
    if on_ahead - back < 2 * tolerance or (breadth := thin.breadth(mesh)) < 40 * tolerance:
        raise ModelError(
            f"{what} is where {name} has no breadth; a port needs a neck of metal that runs on "
            "through its gap"
        )
    if on_ahead - back < 7 * tolerance:
        ends = outlets[np.abs(thin.levels(outlets)) <= 4 * tolerance]
        if not np.isfinite(
            search.nearest(ends, mesh.corners[thin.metal(mesh)], tolerance)[0]
        ).any():
            raise ModelError(
                f"{what} is on a free edge of {name}, where no current flows that way; move it "
                "along the metal, or join that edge to something"
            )
    is_stated = width is not None
    if width is None:
        low, high = replace(thin, low=-np.inf, high=np.inf).span(mesh)
        width = min(breadth, (high - low) / 3)
    if width < 20 * tolerance:
        raise ModelError(
            f"the gap of {what}, {width:g} m, is too narrow beside the size of the sheets; widen "
            f"it to {20 * tolerance:.2g} m or more"
        )
    slab = _between_walls(mesh, replace(thin, low=-width / 2, high=width / 2), what, is_stated)
    low, high = slab.span(mesh)
    if high - low < slab.width - 3 * tolerance:
        raise ModelError(
            f"the gap of {what}, {width:g} m, is longer than {name} runs in that direction; "
            "narrow it"
        )
    return slab


class _Wall(NamedTuple):
    """How far a strip runs before it steps out or branches, and whether another strip joins it."""

    distance: float = np.inf
    is_shared: bool = False


def _wall(mesh: Patchwork, slab: Slab, way: int) -> _Wall:
    """From `at`, within the slab, ahead or for a `way` of −1 behind."""
    reach, tolerance = slab.high if way > 0 else -slab.low, slab.tolerance
    half = Slab(slab.at, way * slab.direction, -2 * tolerance, reach, tolerance)
    if reach <= 2 * tolerance or not len(metal := half.metal(mesh)):
        return _Wall()
    part = mesh.only(metal)
    levels, along = half.levels(part.corners), half.levels(part.vertices[part.sides])
    begins = np.maximum(levels.min(axis=1), 0)
    seed = int(
        norm(
            search.onto_triangles(np.tile(slab.at, (len(metal), 1)), part.corners) - slab.at
        ).argmin()
    )
    reached = _reached(part, np.maximum(along.min(axis=1), 0), seed)
    # Metal that is reached only from beyond where it begins is another strip.
    joins = reached[(reached > begins + 4 * tolerance) & (reached < reach - tolerance)]
    # So is a sheet that crosses this one.
    crossing = along[
        (mesh.sharing.reshape(-1, 3)[metal].ravel() > 2) & (np.ptp(along, axis=1) <= tolerance), 0
    ]
    crossing = crossing[(crossing > 2 * tolerance) & (crossing < reach - tolerance)]
    marks = np.unique(np.append(levels[(levels > 2 * tolerance) & (levels < reach)], reach))
    marks = marks[:: -(-len(marks) // _MOST_LEVELS)]
    before, after = (_breadths(part.corners, levels, marks + n * tolerance) for n in (-1, 1))
    gains = after - (1 + _STEP) * before[:, None] - _STEEP * (marks - marks[:, None])
    is_steep = np.append(np.diff(marks) * _STEEP < before[1:] - before[:-1], False)
    is_steep |= after - before > 4 * _STEEP * tolerance
    steps = marks[is_steep & (np.triu(gains) > 0).any(axis=1) & (marks < reach - tolerance)]
    return _Wall(
        float(np.concatenate([joins, crossing, steps]).min(initial=np.inf)), len(joins) > 0
    )


def _reached(part: Patchwork, opening: Floats, seed: int) -> Floats:
    """For each triangle, the least level by which a path from the seed gets to it."""
    links: list[list[tuple[float, int]]] = [[] for _ in part.sheet]
    for first, second in zip(*(sides.tolist() for sides in part.neighbours), strict=True):
        links[first // 3].append((float(opening[first]), second // 3))
        links[second // 3].append((float(opening[first]), first // 3))
    reached, waiting = np.full(len(links), np.inf), [(0.0, seed)]
    while waiting:
        level, triangle = heapq.heappop(waiting)
        if reached[triangle] == np.inf:
            reached[triangle] = level
            for own, other in links[triangle]:
                heapq.heappush(waiting, (max(level, own), other))
    return reached


def _breadths(corners: Floats, levels: Floats, marks: Floats) -> Floats:
    """The metal's area for each unit of level, at each mark."""
    low, middle, high = np.sort(levels, axis=1).T
    peak = 2 * norm(search.area_vectors(corners)) / np.maximum(high - low, 1e-300)
    with np.errstate(over="ignore"):
        rising = (marks[:, None] - low) / np.maximum(middle - low, 1e-300)
        falling = (high - marks[:, None]) / np.maximum(high - middle, 1e-300)
    return np.minimum(rising, falling).clip(0, 1) @ peak


def _on_its_strip(mesh: Patchwork, thin: Slab) -> Slab:
    """A point on the step where a strip meets broader metal is on the strip."""
    sides = [replace(thin, at=thin.at + n * thin.tolerance * thin.direction) for n in (-8, 8)]
    breadths = [side.breadth(mesh) if np.ptp(side.span(mesh)) else np.inf for side in sides]
    narrower = int(np.argmin(breadths))
    feet = search.nearest(sides[narrower].at[None], mesh.corners, 10 * thin.tolerance)[0]
    is_step = max(breadths) < np.inf and max(breadths) > (1 + _STEP) * min(breadths)
    return sides[narrower] if is_step and min(breadths) > 400 * thin.tolerance > feet[0] else thin


def _between_walls(mesh: Patchwork, slab: Slab, what: str, is_stated: bool) -> Slab:
    """A gap that meets the ground, a fold, an end or broader metal lies on its own side of it."""
    width, tolerance = slab.width, slab.tolerance
    twice = replace(slab, low=-width, high=width)
    low, high = twice.span(mesh)
    behind = ahead = _Wall()
    thin = replace(slab, low=-4 * tolerance, high=4 * tolerance)
    if twice.breadth(mesh) > 1.001 * thin.breadth(mesh) or mesh.sharing.max() > 2:
        behind, ahead = (_wall(mesh, twice, way) for way in (-1, 1))
    first, last = max(low, -behind.distance), min(high, ahead.distance)
    if last - first < width - 3 * tolerance:
        shared = [wall.distance for wall in (behind, ahead) if wall.is_shared]
        if not is_stated and last - first > 20 * tolerance:
            width = last - first
        elif shared and high - low >= width - 3 * tolerance:
            raise ModelError(
                f"the gap of {what}, {width:g} m, is longer than its strip, and would drive the "
                f"others that join it; narrow it to {last - first:.4g} m or less"
            )
        else:
            first, last = low, high
    start = -width / 2
    if first > start + tolerance:
        start = first
    elif last < start + width - tolerance:
        start = last - width
    return replace(slab, low=start, high=start + width)
