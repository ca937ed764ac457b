"""A model as regions: parts of space, each with the currents that face it."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import product
from typing import NamedTuple

import numpy as np

from .._model.parts import Parts
from .._model.stack import CONDUCTOR, Stack
from .._support.arguments import Floats
from .._support.constants import ETA0


class Current(Enum):
    """Each kind's value is the unit of its unknowns. With the equations of M multiplied by the
    conjugate, those of both kinds are in ohms, and together they are complex symmetric."""

    ELECTRIC = 1 + 0j
    MAGNETIC = 1j * ETA0


class Facing(NamedTuple):
    """Some elements are seen with a `sign` in a `body`, or for −1 on one `side` of any slots."""

    body: int
    side: int
    sign: int


def facings_of(
    current: Current, side: int, hosts: Sequence[int] = (-1, -1), is_skin: bool = False
) -> tuple[Facing, ...]:
    """The current in an opening is E × ẑ, and the side below sees its opposite. So does the inside
    of a skin."""
    first, second = hosts
    if is_skin:
        sign = side if current is Current.MAGNETIC else 1
        return Facing(first, side, sign), Facing(second, side, -sign)
    if current is Current.MAGNETIC:
        return Facing(first, 1, 1), Facing(second, -1, -1)
    return (Facing(first, side, 1),)


@dataclass(frozen=True)
class Region:
    """All of space, or for a `side` of ±1 what is above or below a conductor in z = 0; or the
    inside of a `body`, on that side of any conductor at the height `floor`.

    It sees each of its `currents` with a sign.
    """

    side: int
    currents: tuple[tuple[Current, int], ...]
    body: int = -1
    floor: float | None = None

    def stack(self, whole: Stack, fillings: Sequence[complex] = ()) -> Stack:
        if self.body < 0:
            return whole.beside_plane(below=self.side < 0) if self.side else whole
        if self.floor is None:
            return Stack(whole.k0, (), (fillings[self.body],))
        return Stack(whole.k0, (self.floor,), (fillings[self.body], CONDUCTOR)[:: self.side])

    def holds(self, heights: Floats, hosts: np.ndarray) -> np.ndarray:
        """The plane itself counts as just above."""
        is_beside = np.where(heights < 0, self.side <= 0, self.side >= 0)
        return np.asarray((hosts == self.body) & (is_beside | (self.body >= 0)))

    def sign(self, facings: tuple[Facing, ...]) -> int:
        """With which it sees those elements, or 0."""
        for body, side, sign in facings:
            if body == self.body and (body >= 0 or self.side in (0, side)):
                return sign
        return 0


def regions_of(parts: Parts, floors: Sequence[tuple[float | None, int]]) -> tuple[Region, ...]:
    """`floors` are those of the bodies, each with the side of it that the body is on.

    Metal faces its own side of a perfect plane. It sees through any other.
    """
    metal, every = ((Current.ELECTRIC, 1),) * parts.has_metal, tuple(product(Current, (1, -1)))
    inside = [Region(side, every, n, floor) for n, (floor, side) in enumerate(floors)]
    if not parts.slots:
        return Region(0, metal + ((Current.MAGNETIC, 1),) * bool(inside)), *inside
    if parts.plane is None:
        return *(Region(side, ((Current.MAGNETIC, side), *metal)) for side in (1, -1)), *inside
    sides = [Region(side, ((Current.MAGNETIC, side),)) for side in (1, -1)]
    return *sides, Region(0, metal)
