"""The band of metal across which a port or load stands."""

from dataclasses import dataclass, replace

import numpy as np

from ...._support import arguments as check
from ...._support.arguments import Floats, Indices
from ...._support.errors import ModelError
from .. import search
from ..search import Mask, norm, unit
from ..triangulation import GapBand
from .patchwork import Patchwork

# A direction must lean at least this far, as a sine, from a triangle's normal to drive it.
_LEAN = 0.02


@dataclass(frozen=True)
class Slab:
    """The space from `low` to `high` along `direction`, measured from the point `at`."""

    at: Floats
    direction: Floats
    low: float
    high: float
    tolerance: float

    @property
    def width(self) -> float:
        return self.high - self.low

    def levels(self, points: Floats) -> Floats:
        return (points - self.at) @ self.direction

    def metal(self, mesh: Patchwork) -> Indices:
        """The triangles that are joined to `at` within the slab."""

        def reach_in(shapes: Indices) -> Mask:
            levels = self.levels(mesh.vertices[shapes])
            above = levels.max(axis=1) > self.low + self.tolerance
            return above & (levels.min(axis=1) < self.high - self.tolerance)

        near = mesh.around(self.at)
        near = near[reach_in(mesh.triangles[near])]
        near = near[_driven(mesh.corners[near], self.direction)]
        if not len(near):
            return near
        part = mesh.only(near)
        first, second = part.neighbours
        inside = reach_in(part.sides[first])
        labels = search.groups(len(near), first[inside] // 3, second[inside] // 3)
        feet = search.onto_triangles(np.tile(self.at, (len(near), 1)), part.corners)
        return near[labels == labels[norm(feet - self.at).argmin()]]

    def span(self, mesh: Patchwork) -> tuple[float, float]:
        """How far the metal reaches each way, within the slab."""
        levels = self.levels(mesh.corners[self.metal(mesh)])
        return max(levels.min(initial=0), self.low), min(levels.max(initial=0), self.high)

    def band(self, mesh: Patchwork, origin: Floats) -> GapBand:
        triangles = self.metal(mesh)
        corners = mesh.corners[triangles] - self.at
        (more, moment), (less, other) = (
            _below(corners, corners @ self.direction - level) for level in (self.high, self.low)
        )
        areas = more - less
        centroids = origin + self.at + (moment - other) / areas[:, None]
        return GapBand(triangles, areas, centroids, self.direction, self.width)

    def breadth(self, mesh: Patchwork) -> float:
        low, high = self.span(mesh)
        return float(self.band(mesh, self.at).areas.sum()) / (high - low)


def _driven(corners: Floats, direction: Floats) -> Mask:
    return norm(np.cross(unit(search.area_vectors(corners)), direction)) > _LEAN


def _below(corners: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """The area and first moment of the part of each triangle where the level is negative."""
    area = norm(search.area_vectors(corners))
    count = (levels < 0).sum(axis=1)
    # The tip is the corner that is alone on its side.
    tip = np.where(count == 1, levels.argmin(axis=1), levels.argmax(axis=1))
    rows, order = np.arange(len(area))[:, None], (tip[:, None] + np.arange(3)) % 3
    corners, levels = corners[rows, order], levels[rows, order]
    shares = levels[:, :1] / np.where(count[:, None] % 3, levels[:, :1] - levels[:, 1:], np.inf)
    centre = corners[:, 0] + (shares[..., None] * (corners[:, 1:] - corners[:, :1])).sum(1) / 3
    of_tip, whole = area * shares.prod(axis=1) * np.where(count == 1, 1, -1), area * (count > 1)
    return whole + of_tip, whole[:, None] * corners.mean(axis=1) + of_tip[:, None] * centre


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
    on &= _driven(mesh.corners, direction)
    if not on.any():
        raise ModelError(
            f"{what} has the direction {check.show(direction)}, which is normal to {name}; give "
            "the direction in which the current flows along the metal"
        )
    foot = feet[np.where(on, gaps, np.inf).argmin()]
    at = foot + direction * ((at - foot) @ direction)
    thin = Slab(at, direction, -4 * tolerance, 4 * tolerance, tolerance)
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
    if width is None:
        low, high = replace(thin, low=-np.inf, high=np.inf).span(mesh)
        width = min(breadth, (high - low) / 3)
    if width < 20 * tolerance:
        raise ModelError(
            f"the gap of {what}, {width:g} m, is too narrow beside the size of the sheets; widen "
            f"it to {20 * tolerance:.2g} m or more"
        )
    slab = replace(thin, low=-width / 2, high=width / 2)
    # A gap that meets the ground, a fold or an end lies wholly on its own side of it.
    low, high = slab.span(mesh)
    if low > slab.low + tolerance:
        slab = replace(slab, low=low, high=low + width)
    elif high < slab.high - tolerance:
        slab = replace(slab, low=high - width, high=high)
    low, high = slab.span(mesh)
    if high - low < width - 3 * tolerance:
        raise ModelError(
            f"the gap of {what}, {width:g} m, is longer than {name} runs in that direction; "
            "narrow it"
        )
    return slab
