"""A model's regions at one frequency: each one's share of the kernels and of the waves."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._mesh.discretisation import Group
from .._mesh.regions import Current, Region
from .._model.stack import Stack
from .._support.arguments import Floats
from .._support.constants import ETA0
from .._support.lazy import cached_property
from . import guided_waves, plane_waves
from .kinds import surroundings_of
from .layers import Layered
from .plane_waves import Wave
from .surroundings import Surroundings
from .terms import Accuracy, FaceField, Image, Scales, Spherical, Term, Weights


class Ridge(NamedTuple):
    """At an `angle` from the normal, with half its power within `width` of that, in radians.

    One that `is_sealed` is too narrow to sample, and its power counts as guided.
    """

    angle: float
    width: float
    is_sealed: bool


@dataclass(frozen=True)
class View:
    """One kind of current, as one region sees it."""

    region: Region
    current: Current
    sign: int
    surroundings: Surroundings

    @property
    def radiation(self) -> complex:
        """From the current's overlap with an arriving wave to its far field in that direction."""
        turn = 1j if self.current is Current.MAGNETIC else -1j
        return turn * self.surroundings.k0 * ETA0 / (4 * math.pi)

    def sees(self, group: Group) -> bool:
        middle = np.array(sum(group.bounds.heights))
        is_here = self.current is Current.MAGNETIC or self.region.holds(middle)
        return self.current is group.current and bool(is_here)

    def plane_waves(self, theta: Floats, heights: Floats) -> Iterator[Wave]:
        """What the current at those heights couples to, for waves of 1 V/m from each θ."""
        return map(self.coupled, plane_waves.arriving(self.surroundings.stack, theta, heights))

    def guided_waves(self) -> list[list[Wave]]:
        """The modes of a lossless stack."""
        return [[*map(self.coupled, mode)] for mode in guided_waves.modes(self.surroundings.stack)]

    def coupled(self, wave: Wave) -> Wave:
        return wave.magnetic(self.sign / ETA0) if self.current is Current.MAGNETIC else wave


class Regions:
    """`stack` is the whole medium, of which each region has a part."""

    def __init__(self, regions: tuple[Region, ...], stack: Stack) -> None:
        self.stack, self.k0 = stack, stack.k0
        self.views = [
            View(
                region,
                current,
                sign,
                surroundings_of(region.stack(stack), current is Current.MAGNETIC),
            )
            for region in regions
            for current, sign in region.currents
        ]
        # Those that guide waves. A plane's impedance hardly changes which.
        sides = [region.stack(stack) for region in regions if region.side or stack.plane is None]
        self.stacks = [replace(each, whole=None) for each in sides]

    @property
    def have_layers(self) -> bool:
        """Whether any can guide a wave."""
        return any(stack.has_layers for stack in self.stacks)

    @property
    def span_the_sky(self) -> bool:
        """Whether one reaches both up and down without end."""
        return len(self.stacks) == 1

    @cached_property
    def far_reaching(self) -> Floats:
        """The wavenumbers of the waves that go far along the layers."""
        stacks = self.stacks
        outer = [
            each.eps[-side].real for each in stacks for side in (False, True) if each.is_open(side)
        ]
        return self.k0 * np.sqrt(
            [*outer, *(x for each in stacks for x in guided_waves.mode_squares(each))]
        )

    def ridges(self, below: bool) -> list[Ridge]:
        """Those that leaky waves put in the pattern on one side."""
        if not (self.have_layers and self.stack.is_open(below)):
            return []
        square = self.stack.eps[-below].real
        return [
            Ridge(
                math.asin(leak.kappa / square**0.5),
                leak.width / math.sqrt(square - leak.kappa**2),
                leak.is_sealed,
            )
            for stack in self.stacks
            if stack.is_open(below)
            for leak in guided_waves.leaks(stack)
            if leak.kappa**2 < square
        ]

    def on_plane(self, slots: Group, metal: Group, accuracy: Accuracy) -> tuple[int, FaceField]:
        """The sign with which the metal's side sees the slots, and its field on them."""
        is_below = sum(metal.bounds.heights) < 0
        side = Layered(self.stack.beside_plane(is_below))
        return -1 if is_below else 1, side.on_plane(slots.bounds, metal.bounds, accuracy)

    def terms(self, tests: Group, sources: Group, accuracy: Accuracy) -> list[Term]:
        """The kernels between two groups, summed over the regions that both face."""
        each = [
            view.surroundings.terms(tests.bounds, sources.bounds, accuracy)
            for view in self.views
            if view.sees(tests) and view.sees(sources)
        ]
        return each[0] if len(each) == 1 else _sharing_quadrature(each)


def _sharing_quadrature(each: list[list[Term]]) -> list[Term]:
    """A region whose kernel is one spherical wave rides on another's distances."""
    weights: dict[complex, np.ndarray] = {}
    others: list[Term] = []
    for terms in each:
        if len(terms) == 1 and not terms[0].tables:
            ((k, own),) = terms[0].waves
            weights[k] = weights.get(k, 0) + np.array(own)
        else:
            others += terms
    if not weights:
        return others
    waves = tuple(Spherical(k, Weights(*own.tolist())) for k, own in weights.items())
    first, *rest = others or [Term(Image(), Weights(0, 0, 0), Scales(0, 0))]
    singular = Weights(*sum(weights.values(), np.array(first.singular)).tolist())
    fastest = max(first.scales.k_fast, *map(abs, weights))
    return [first._replace(singular=singular, scales=Scales(fastest, fastest), waves=waves), *rest]
