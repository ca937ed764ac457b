"""The band of metal across which a port or load stands."""

from dataclasses import dataclass

import numpy as np

from ...._support.arguments import Floats, Indices
from .. import search
from ..search import Mask, cross, norm, unit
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
        near = near[driven(mesh.corners[near], self.direction)]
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

    def band(self, mesh: Patchwork, origin: Floats, among: Indices | None = None) -> GapBand:
        """`among` are triangles that hold all of it, if those are known."""
        triangles = self.metal(mesh) if among is None else among
        corners = mesh.corners[triangles] - self.at
        (more, moment), (less, other) = (
            _below(corners, corners @ self.direction - level) for level in (self.high, self.low)
        )
        areas = more - less
        kept = areas > 1e-9 * norm(search.area_vectors(corners))
        centroids = origin + self.at + (moment - other)[kept] / areas[kept, None]
        return GapBand(triangles[kept], areas[kept], centroids, self.direction, self.width)

    def breadth(self, mesh: Patchwork) -> float:
        low, high = self.span(mesh)
        return float(self.band(mesh, self.at).areas.sum()) / (high - low)


def driven(corners: Floats, direction: Floats) -> Mask:
    return norm(cross(unit(search.area_vectors(corners)), direction)) > _LEAN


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
