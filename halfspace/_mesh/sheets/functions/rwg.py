"""RWG functions on flat triangles (Rao, Wilton and Glisson, 1982).

A triangle's own function i is (r − vᵢ)/2A. It takes an ampere out through the side opposite
vertex i, and its divergence is 1/A.
"""

from functools import cache

import numpy as np

from ...._kernels.simd.gauss import triangle_rule
from ...._support.arguments import Complexes, Floats, Indices
from ...._support.lazy import cached_property
from ...elements import Samples
from ...functions import Functions
from ..search import cross
from ..triangulation import Triangulation

# The mean of 1/R between two points of a round or square patch, times the root of its area.
_PATCH = 2.98
_rule = cache(triangle_rule)


class Triangles:
    """`corners` is (triangle, vertex, 3), and `arms` the same from each triangle's centre."""

    def __init__(self, triangulation: Triangulation | None) -> None:
        self._triangulation = triangulation
        self.vertices: Floats = np.empty((0, 3))
        self.numbers: Indices = np.empty((0, 3), np.intp)
        self.sheet: Indices = np.empty(0, np.intp)
        self.joint_points: Floats = self.vertices
        if triangulation is not None:
            self.vertices, self.sheet = triangulation.vertices, triangulation.sheet
            self.numbers = triangulation.triangles
            self.joint_points = self.vertices[np.array(triangulation.joint_vertices, np.intp)]
        self.corners = self.vertices[self.numbers]

    def __len__(self) -> int:
        return len(self.numbers)

    @cached_property
    def is_covered(self) -> np.ndarray:
        """Which lie under a wire's end."""
        return self.sheet < 0 if self._triangulation is None else self._triangulation.within >= 0

    @cached_property
    def centres(self) -> Floats:
        return self.corners[:, 0] + (self.corners - self.corners[:, :1]).mean(axis=1)

    @cached_property
    def arms(self) -> Floats:
        return self.corners - self.centres[:, None]

    @cached_property
    def edges(self) -> Floats:
        """The side opposite each vertex, as a vector."""
        return self.corners[:, [2, 0, 1]] - self.corners[:, [1, 2, 0]]

    @cached_property
    def sides(self) -> Floats:
        return np.sqrt((self.edges * self.edges).sum(axis=2))

    @cached_property
    def areas(self) -> Floats:
        return np.linalg.norm(cross(self.edges[:, 0], self.edges[:, 1]), axis=1) / 2

    @cached_property
    def thickness(self) -> Floats:
        """Each one's least height."""
        return 2 * self.areas / self.sides.max(axis=1, initial=0)

    @cached_property
    def _edge_keys(self) -> tuple[Indices, Indices]:
        """The two vertices of each piece's side, and a number that equal sides share."""
        ends = np.sort([self.numbers[:, [1, 2, 0]].ravel(), self.numbers[:, [2, 0, 1]].ravel()], 0)
        return ends, ends[0].astype(np.int64) * len(self.vertices) + ends[1]

    def connect(self, conductors: tuple[float, ...], are_slots: np.ndarray) -> Functions:
        """n − 1 functions for an edge where n triangles meet, and n for one on a conductor."""
        ends, keys = self._edge_keys
        heights = self.vertices[ends, 2]
        grounded = np.isin(heights[0], conductors) & (heights[0] == heights[1])
        grounded &= ~are_slots.repeat(3)
        # Metal may stand on the rim of a slot, and is not joined to it.
        keys = 2 * keys + grounded
        _, first, edge = np.unique(keys, return_index=True, return_inverse=True)
        others = np.flatnonzero((first[edge] != np.arange(len(keys))) | grounded)
        pieces = np.stack([np.where(grounded[others], others, first[edge[others]]), others], axis=1)
        return Functions.of_pairs(pieces, np.where(grounded[others, None], (1.0, 0), (1.0, -1)))

    def outflow(self, joint: int) -> tuple[Indices, Floats, float]:
        """The pieces and weights that take an ampere out of the sheet across a joint's rim.

        Each edge of it gives a share by its angle. If the metal lies more on one side, a uniform
        current within the rim carries the ampere on to the wire's axis. That keeps its dipole
        moment, but in truth it goes round the tube's wall. So the last value is that current's own
        inductance over μ₀, which is to be taken off again.
        """
        assert self._triangulation is not None
        vertices = self._triangulation.joint_vertices
        centre, keys = self.vertices[vertices[joint]], self._edge_keys[1]
        inside = self._triangulation.within == np.argmax(vertices == vertices[joint])
        rim = np.flatnonzero(np.isin(keys, keys.reshape(-1, 3)[inside]) & ~inside.repeat(3))
        first, second = self.vertices[self._edge_keys[0][:, rim]] - centre
        angles = np.arctan2(np.linalg.norm(cross(first, second), axis=1), (first * second).sum(1))
        shares = angles / angles.sum()
        moment, area = -(shares @ (first + second) / 2), float(self.areas[inside].sum())
        edges = self.edges[inside]
        normals = cross(edges[:, 0], edges[:, 1]) / (2 * self.areas[inside, None])
        uniform = cross(edges, normals[:, None]) @ moment / area
        pieces = 3 * np.flatnonzero(inside)[:, None] + np.arange(3)
        inductance = _PATCH * float(moment @ moment) / (4 * np.pi * area**0.5)
        return np.append(rim, pieces), np.append(shares, uniform), inductance

    def band_means(self, number: int) -> tuple[Indices, Floats]:
        """The pieces in a band, and the mean along it of the current that each takes across."""
        assert self._triangulation is not None
        band = self._triangulation.bands[number]
        reach = (band.centroids[:, None] - self.corners[band.triangles]) @ np.array(band.direction)
        means = reach * (band.areas / (2 * self.areas[band.triangles] * band.width))[:, None]
        return (3 * band.triangles[:, None] + np.arange(3)).ravel(), means.ravel()

    def density(self, amperes: Complexes) -> Complexes:
        """A/m at each centre, for the amperes out through each side."""
        return np.einsum("ti,tix->tx", amperes, self.arms) / (-2 * self.areas[:, None])

    def overlaps(self) -> Floats:
        """∫ fᵢ · fⱼ dA, as (triangle, 3, 3)."""
        products = np.einsum("tix,tjx->tij", self.arms, self.arms)
        spread = np.einsum("tii->t", products) / 12
        return (products + spread[:, None, None]) / (4 * self.areas[:, None, None])

    def sample(self, k: Floats) -> Samples:
        """As many of the first triangles as have a wavenumber."""
        phase, arms = (k * self.sides[: len(k)].max(axis=1)).max(), self.arms[: len(k)]
        rule = _rule(3 if phase < 0.3 else 6 if phase < 2 else 12)
        offsets = np.einsum("nv,tvx->ntx", rule[:, :3], arms)
        moments = (offsets[:, :, None] - arms) * (rule[:, 3, None, None, None] / 2)
        return Samples(self.centres[: len(k)] + offsets, moments, np.zeros((len(k), 2)))
