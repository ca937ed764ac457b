"""SP, SM and SC cards, as flat polygons."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import islice, pairwise

import numpy as np

from ..._model.antenna import Antenna, add_patch
from ..._support.arguments import Point
from ..._support.errors import ModelError
from .._errors import MAX_PATCHES, DeckError
from .._reading.cards import Card
from .shapes import Motion

_RECTANGLE, _TRIANGLE, _QUADRILATERAL = 1, 2, 3
# Of a patch's side.
_MOST_WELDED = 0.01


@dataclass(frozen=True)
class Patch:
    corners: tuple[Point, ...]
    line: int
    # The place of the last digit that its cards needed, in metres.
    digit: float

    def moved(self, motion: Motion) -> "Patch":
        corners = tuple(map(motion, self.corners))
        scale = math.dist(*corners[:2]) / math.dist(*self.corners[:2])
        return Patch(corners, self.line, self.digit * scale)

    def distance(self, point: Point) -> float:
        """From a point, or somewhat less."""
        offsets = np.subtract(self.corners, point)
        normal = np.cross(offsets[2] - offsets[0], offsets[-1] - offsets[1])
        from_plane = abs(normal @ offsets[0]) / np.linalg.norm(normal)
        from_box = np.linalg.norm(np.clip(0, offsets.min(axis=0), offsets.max(axis=0)))
        return float(max(from_plane, from_box))


class Patches:
    """Patches have no tags, so every card that moves or copies wires takes all of them along."""

    def __init__(self) -> None:
        self.all: list[Patch] = []
        # The SP or SM card that SC cards continue, and the side that the next patch starts from.
        self.unfinished: Card | None = None
        self._side: tuple[Point, ...] = ()
        self._is_first = True

    def add(self, card: Card) -> None:
        x1, y1, z1, x2, y2, z2 = card.values[2:]
        points = (x1, y1, z1), (x2, y2, z2)
        if card.name == "SC":
            self._complete(card, *points)
            return
        if card.name == "SM" and min(card.integer(0), card.integer(1)) < 1:
            raise card.error("its first two fields count patches, and must be at least 1")
        if card.name == "SP" and card.integer(1) not in (_RECTANGLE, _TRIANGLE, _QUADRILATERAL):
            raise card.error(
                "surface patches become sheets only where their corners are given, and this one "
                "has a centre and an area; use SP of shape 1 to 3 or SM, each with an SC card"
            )
        self.unfinished, self._side, self._is_first = card, points, True

    def _complete(self, card: Card, third: Point, fourth: Point) -> None:
        opening = self.unfinished
        if opening is None:
            raise card.error("it must follow an SP or SM card, or the SC of a four-sided patch")
        shape = _RECTANGLE if opening.name == "SM" else opening.integer(1)
        if not self._is_first and card.values[1] in (_RECTANGLE, _QUADRILATERAL):
            shape = card.integer(1)
        first, second = self._side
        if shape == _RECTANGLE:
            x, y, z = (a - b + c for a, b, c in zip(first, second, third, strict=True))
            fourth = x, y, z
        corners = (first, second, third) + ((fourth,) if shape != _TRIANGLE else ())
        # A quadrilateral may have two corners at one point.
        near = 1e-9 * max(math.dist(first, corner) for corner in corners)
        corners = tuple(p for n, p in enumerate(corners) if math.dist(p, corners[n - 1]) > near)
        if len(corners) < 3:
            raise card.error("the patch has no area; check its corners")
        self._reserve(card, 1)
        digit = min(map(_last_digit, (*opening.values[2:], *card.values[2:])))
        self.all.append(Patch(corners, opening.line if self._is_first else card.line, digit))
        self._side, self._is_first = (fourth, third), False
        if opening.name == "SM" or shape == _TRIANGLE:
            self.unfinished = None

    def finish(self) -> None:
        if self.unfinished and self._is_first:
            raise self.unfinished.error("an SC card must follow it, with the other corners")
        self.unfinished = None

    def _reserve(self, card: Card, more: int) -> None:
        if len(self.all) + more > MAX_PATCHES:
            raise card.error(f"it brings the model beyond the limit of {MAX_PATCHES:,} patches")

    def move(self, motion: Motion) -> None:
        self.all = [patch.moved(motion) for patch in self.all]

    def copy(self, card: Card, motion: Motion, times: int) -> None:
        patches = self.all[:]
        self._reserve(card, times * len(patches))
        for _ in range(times if patches else 0):
            patches = [patch.moved(motion) for patch in patches]
            self.all += patches


def _last_digit(value: float) -> float:
    exponent = Decimal(repr(float(value))).normalize().as_tuple().exponent
    return 10.0 ** int(exponent) if value else math.inf


def _welded(patches: tuple[Patch, ...]) -> Iterator[Patch]:
    """With one point for corners that differ by less than the deck's last digit.

    Round figures hide their last digits, so that is taken to be far smaller than any patch.
    """
    if not patches:
        return
    from ..._mesh.sheets import search

    sides = [math.dist(*side) for patch in patches for side in pairwise(patch.corners)]
    reach = min(
        0.999 * min(patch.digit for patch in patches), _MOST_WELDED * float(np.median(sides))
    )
    points = np.array([corner for patch in patches for corner in patch.corners])
    first, second = search.candidates(points[:, None], points[:, None], reach)
    labels = search.groups(len(points), first, second)
    welded = map(tuple, points[np.unique(labels, return_index=True)[1][labels]].tolist())
    for patch in patches:
        corners = tuple(dict.fromkeys(islice(welded, len(patch.corners))))
        if len(corners) > 2:
            yield replace(patch, corners=corners)


def add_to(antenna: Antenna, patches: tuple[Patch, ...]) -> None:
    for patch in _welded(patches):
        name = f"the patch from line {patch.line}"
        try:
            for outline in _flat_parts(patch.corners):
                add_patch(antenna, outline, name)
        except ModelError as error:
            raise DeckError(str(error), patch.line) from None


def _flat_parts(corners: tuple[Point, ...]) -> list[tuple[Point, ...]]:
    """A quadrilateral that is out of plane is folded along its shorter diagonal."""
    if len(corners) == 3:
        return [corners]
    a, b, c, d = corners
    sides = np.subtract([b, c, d], a)
    if (
        abs(np.linalg.det(sides))
        <= 1e-9 * np.linalg.norm(np.cross(sides[1], sides[2] - sides[0])) ** 1.5
    ):
        return [corners]
    return [(a, b, c), (a, c, d)] if math.dist(a, c) <= math.dist(b, d) else [(a, b, d), (b, c, d)]
