"""Finite dielectrics as the user states them, and the sheets that their skins are cut into."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from .._support.arguments import Floats, Indices
from .materials import Material
from .sheets import Role, Sheet, area_vector, rings_of, tolerance_of

# The fewest sides to a quarter of a circle, the most that close metal can ask for, and by how much
# those are shorter than the longest.
_ON_CYLINDERS, _ON_DOMES = (3, 12, 1.3), (6, 10, 1.35)


class Prism(NamedTuple):
    base: Sheet
    step: Floats


class Round(NamedTuple):
    """A cylinder from z = 0 down by `length`, with a flat end or a dome at its top and bottom."""

    radius: float
    length: float
    domes: tuple[bool, bool]

    def quarter(self, longest: float, sag: float) -> int:
        """The sides to a quarter of its circle, for that size and, if a few will do, that sag."""
        fewest, most, stretch = _ON_DOMES if any(self.domes) else _ON_CYLINDERS
        for_sag = min(math.pi / 2 * math.sqrt(self.radius / 8 / max(sag, 1e-300)), most)
        return math.ceil(max(fewest, for_sag, stretch * math.pi / 2 * self.radius / longest))

    def sag(self, quarter: int) -> float:
        return self.radius * (math.pi / 2 / quarter) ** 2 / 8

    def gaps(self, points: Floats) -> Floats:
        """From its curved skin."""
        rho, z = np.hypot(*points[:, :2].T), points[:, 2]
        beyond = z - z.clip(-self.length, 0)
        is_dome = np.where(beyond > 0, *self.domes)
        from_dome = np.abs(np.hypot(rho, beyond) - self.radius)
        return np.where(is_dome, from_dome, np.hypot(rho - self.radius, beyond))


@dataclass(frozen=True, eq=False)
class Solid:
    """A shape for `add_body`, from `hs.solids`."""

    shape: Prism | Round | Sheet = field(repr=False)
    # A rigid motion, from the shape's own coordinates.
    matrix: Floats = field(default_factory=lambda: np.eye(3), repr=False)
    shift: Floats = field(default_factory=lambda: np.zeros(3), repr=False)


@dataclass(frozen=True, eq=False)
class Body:
    solid: Solid
    material: Material
    name: str

    def mapped(self, matrix: Floats, shift: Floats) -> "Body":
        own = self.solid
        return replace(
            self, solid=Solid(own.shape, matrix @ own.matrix, matrix @ own.shift + shift)
        )

    def faces(
        self, longest: float = math.inf, sag: float = math.inf, *, alike: bool = False
    ) -> list[Sheet]:
        """Curved ones have sides of up to `longest`. Each is anticlockwise from outside; or with
        `alike`, opposite ones run the same way, so that their meshes are mirror images."""
        shape, (matrix, shift) = self.solid.shape, (self.solid.matrix, self.solid.shift)
        if isinstance(shape, Prism):
            faces = _of_prism(*shape)
        else:
            faces = _of_round(shape, longest, sag) if isinstance(shape, Round) else [shape]
        faces = list(map(_from_its_least_corner, faces)) if alike else faces
        return [
            replace(
                face, name=self.name, vertices=face.vertices @ matrix.T + shift, _role=Role.SKIN
            )
            for face in faces
        ]


def shape_of_body(body: Body) -> tuple[object, ...]:
    """Equal for bodies of the same geometry."""
    return tuple(face.vertices.tobytes() for face in body.faces())


def hull_of(faces: Sequence[Sheet]) -> Floats:
    """Triangles, as (triangle, corner, axis), whose signed sum is the skin."""
    found = []
    for face in faces:
        if face.triangles is not None:
            found.append(face.vertices[face.triangles])
        for ring in rings_of(face):
            found.append(np.stack(np.broadcast_arrays(ring[0], ring[1:-1], ring[2:]), axis=1))
    return np.concatenate(found)


def flat_under(faces: list[Sheet], metal: Sequence[Sheet]) -> list[Sheet]:
    """With the triangles that lie in the plane of some flat metal as polygons, to be printed on."""
    found = []
    for face in faces:
        if face.triangles is None:
            found.append(face)
            continue
        corners, is_flat = face.vertices[face.triangles], np.zeros(len(face.triangles), bool)
        for sheet in (each for each in metal if each.outline is not None):
            normal = area_vector(rings_of(sheet)[0])
            heights = (corners - sheet.vertices[0]) @ normal / np.linalg.norm(normal)
            is_flat |= np.abs(heights).max(axis=1) <= tolerance_of(face.vertices)
        found += [replace(face, vertices=each, triangles=None) for each in corners[is_flat]]
        found += [replace(face, triangles=face.triangles[~is_flat])] * (not is_flat.all())
    return found


def _polygon(rings: Sequence[Floats]) -> Sheet:
    starts = tuple(np.cumsum([len(ring) for ring in rings[:-1]]).tolist())
    return Sheet(name="", vertices=np.concatenate(rings), _hole_starts=starts)


def _from_its_least_corner(face: Sheet) -> Sheet:
    rings = []
    for ring in rings_of(face):
        ranks = ring @ (1, 0.7137, 0.3137)
        least = int(ranks.argmin())
        way = 1 if ranks[(least + 1) % len(ring)] < ranks[least - 1] else -1
        rings.append(ring[(least + way * np.arange(len(ring))) % len(ring)])
    return _polygon(rings) if rings else face


def _of_prism(base: Sheet, step: Floats) -> list[Sheet]:
    # Seen from the far end, the outline runs anticlockwise and the holes clockwise.
    rings = [
        ring if (area_vector(ring) @ step > 0) == (n == 0) else ring[::-1]
        for n, ring in enumerate(rings_of(base))
    ]
    faces = [_polygon([ring[::-1] for ring in rings]), _polygon([ring + step for ring in rings])]
    for ring in rings:
        ends = zip(ring, np.roll(ring, -1, axis=0), strict=True)
        faces += [_polygon([np.array([a, b, b + step, a + step])]) for a, b in ends]
    return faces


def _of_round(shape: Round, longest: float, sag: float) -> list[Sheet]:
    """Its rings have the circle's area, and its domes the sphere's volume."""
    radius, length, domes = shape
    count = shape.quarter(longest, sag)
    angles = np.arange(4 * count) * (math.pi / 2 / count)
    widened = radius * math.sqrt(angles[1] / math.sin(angles[1]))
    ring = widened * np.stack([np.cos(angles), np.sin(angles), 0 * angles], axis=1)
    faces, curved = [], [_tube(ring, length, longest)] if length else []
    for is_dome, way, height in zip(domes, (1, -1), (0, -length), strict=True):
        if is_dome:
            dome = _dome(count) * widened
            dome[..., 2] *= 2 * math.pi / 3 * radius**3 / (np.linalg.det(dome).sum() / 6)
            curved.append((dome * (1, 1, way) + (0, 0, height))[:, ::way])
        else:
            faces.append(_polygon([(ring + np.array([0, 0, height]))[::way]]))
    points = np.concatenate(curved).reshape(-1, 3)
    _, first, which = np.unique(
        np.round(points / radius, 9), axis=0, return_index=True, return_inverse=True
    )
    return [*faces, Sheet(name="", vertices=points[first], triangles=which.reshape(-1, 3))]


def _tube(ring: Floats, length: float, longest: float) -> Floats:
    """Its diagonals alternate, so that it has the mirrors of a cylinder."""
    side = float(np.linalg.norm(ring[1] - ring[0]))
    rows = 2 * math.ceil(length / min(math.sqrt(longest**2 - side**2), 4 * side) / 2)
    grid = ring + np.outer(np.linspace(-length, 0, rows + 1), (0, 0, 1))[:, None]
    ahead = np.roll(grid, -1, axis=1)
    quads = np.stack([grid[:-1], ahead[:-1], ahead[1:], grid[1:]], axis=2)
    row, column = np.indices(quads.shape[:2])
    is_turned = (2 * row < rows) ^ (4 * column // len(ring) % 2 == 0)
    quads[is_turned] = np.roll(quads[is_turned], 1, axis=1)
    return quads[:, :, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 3)


def _dome(count: int) -> Floats:
    """The upper half of a unit sphere, from an octahedron whose edges are cut in so many."""
    places: list[Indices] = []
    for i, j in product(range(count), repeat=2):
        places += [np.array([(i, j), (i + 1, j), (i, j + 1)])] * (i + j < count)
        places += [np.array([(i + 1, j), (i + 1, j + 1), (i, j + 1)])] * (i + j < count - 1)
    shares = np.concatenate([places, count - np.sum(places, axis=2, keepdims=True)], axis=2)
    eighth = np.sin(shares * (math.pi / 2 / count))
    eighth /= np.linalg.norm(eighth, axis=2, keepdims=True)
    return np.concatenate([(eighth * (x, y, 1))[:, :: x * y] for x in (1, -1) for y in (1, -1)])
