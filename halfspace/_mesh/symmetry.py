"""Mirror planes and turns that map a mesh, and its surroundings, onto themselves."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._support.arguments import Floats, Indices

# Points are the same within this share of an element's size: rounding, and no more.
_SAME = 1e-8
# But a turn's sines are never exact, and a deck gives them to six digits or so.
_SAME_TURNED = 1e-5
# That is of the distance from the centre, up to this share of an element's size.
_MOST_SHIFT = 1e-3
_MOST_TRIALS = 8
# With fewer unknowns, looking for symmetry costs more than it saves.
SYMMETRY_FROM = 250
# A direction along which no two places of an ordinary model tie.
SLANT = np.array([0.8191725134, 0.6710436067, 0.5497004779])


@dataclass(frozen=True)
class Motion:
    """r → centre + (r − centre) matrix. All but those of `turns` are their own inverses."""

    centre: Floats
    matrix: Floats
    same: float = _SAME

    def __call__(self, points: Floats) -> Floats:
        moved = (points - self.centre) @ self.matrix + self.centre
        if self.matrix[2, 2] == 1:
            moved[..., 2] = points[..., 2]
        return moved

    def senses(self, is_axial: np.ndarray) -> Floats:
        """−1 for axial vectors in a mirror, and otherwise 1."""
        return np.where(is_axial, np.sign(np.linalg.det(self.matrix)), 1)

    def then(self, other: "Motion") -> "Motion":
        return Motion(self.centre, self.matrix @ other.matrix)

    def commutes_with(self, other: "Motion") -> bool:
        return bool(np.abs(self.matrix @ other.matrix - other.matrix @ self.matrix).max() < 1e-9)


def candidates(points: Floats, weights: Floats, upside_down: bool) -> Iterator[Motion]:
    """All that could map weighted points onto themselves. Vertical mirrors come first."""
    centre, spread, furthest = _outline(points, weights, _SAME)
    if spread:
        angles = [float(np.angle(spread)) / 2]
    else:
        # A mirror takes the furthest point to another as far out.
        angles = ((furthest[0] + np.sort(furthest)[:_MOST_TRIALS]) / 2).tolist()
    matrices: list[list[list[float]]] = []
    for angle in angles:
        cos, sin = (0 if abs(x) < 1e-13 else x for x in (math.cos(2 * angle), math.sin(2 * angle)))
        for sign in (1, -1):
            rows = [[sign * cos, sign * sin, 0], [sign * sin, -sign * cos, 0], [0, 0, 1.0]]
            matrices.append(rows)
    matrices += [[[-1, 0, 0], [0, -1, 0], [0, 0, 1]], [[1, 0, 0], [0, 1, 0], [0, 0, -1]]]
    tried = np.array(matrices[: len(matrices) - (not upside_down)], float)
    for matrix in tried[_are_likely(points, weights, centre, tried, _SAME)]:
        yield Motion(centre, matrix)


def turns(points: Floats, weights: Floats) -> Iterator[tuple[int, Motion]]:
    """Likewise those by a third or less about a vertical axis, each with its order, least first."""
    centre, spread, furthest = _outline(points, weights, _SAME_TURNED)
    for order in range(0 if spread else len(furthest), 2, -1):
        if len(furthest) % order == 0:
            cos, sin = math.cos(math.tau / order), math.sin(math.tau / order)
            matrix = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
            if _are_likely(points, weights, centre, matrix[None], _SAME_TURNED)[0]:
                yield order, Motion(centre, matrix, _SAME_TURNED)


def _outline(points: Floats, weights: Floats, same: float) -> tuple[Floats, complex, Floats]:
    """The centre; and from above, any second moment and the bearings of the furthest points."""
    offsets = points - points[0]
    centre = weights @ offsets / weights.sum()
    flat = (offsets[:, 0] - centre[0]) + 1j * (offsets[:, 1] - centre[1])
    radii, spread = np.abs(flat), weights @ (flat * flat)
    if abs(spread) > 1e-4 * (weights @ radii**2):
        return centre + points[0], spread, radii[:0]
    return centre + points[0], 0, np.angle(flat[radii >= radii.max() * (1 - same)])


def _are_likely(
    points: Floats, weights: Floats, centre: Floats, matrices: Floats, same: float
) -> np.ndarray:
    """Most fail on one sum that a symmetry could not change."""
    offsets = points - centre
    size = float(np.abs(offsets).max()) + 1e-300
    sums = weights @ np.sin(offsets @ np.vstack([SLANT, matrices @ SLANT]).T * (3 / size) + 1)
    slack = same + 100 * math.ulp(float(np.abs(points).max())) / size
    return np.abs(sums[1:] - sums[0]) <= slack * weights.sum()


def matching(motion: Motion, corners: Floats, sizes: Floats) -> tuple[Indices, Indices] | None:
    """Which shape, of corners (shape, corner, 3), each one becomes, and which corner each does."""
    own = corners - motion.centre
    moved = own @ motion.matrix
    keys, moved_keys = own.sum(axis=1) @ SLANT, moved.sum(axis=1) @ SLANT
    image = np.empty(len(corners), np.intp)
    image[moved_keys.argsort()] = keys.argsort()
    if motion.same > _SAME:
        sizes = np.abs(own).max(axis=(1, 2)).clip(sizes, _MOST_SHIFT / motion.same * sizes)
    tolerance = motion.same * sizes + 8 * math.ulp(float(np.abs(corners).max()))
    if (np.abs(keys[image] - moved_keys) > 8 * tolerance).any():
        return None
    gaps = np.abs(moved[:, :, None] - own[image][:, None]).sum(axis=3)
    if (gaps.min(axis=2) > tolerance[:, None]).any():
        return None
    return image, gaps.argmin(axis=2)


def is_independent(motion: Motion, generators: list[Motion]) -> bool:
    """Whether it commutes with them, and is not already a product of them."""
    products = [Motion(motion.centre, np.eye(3))]
    for generator in generators:
        products += [product.then(generator) for product in products]
    return all(motion.commutes_with(generator) for generator in generators) and all(
        np.abs(product.matrix - motion.matrix).max() > 1e-6 for product in products
    )
