"""A model's regions at one frequency: each one's share of the kernels and of the waves."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._mesh.discretisation import Discretisation, Group
from .._mesh.regions import Current, Region
from .._model.stack import Stack
from .._support.arguments import Floats
from .._support.constants import ETA0
from .._support.lazy import cached_property
from . import guided_waves, plane_waves
from .curls import Curl, curls, of_waves
from .kinds import surroundings_of
from .plane_waves import Wave
from .surroundings import Surroundings
from .terms import Accuracy, Scales, Spherical, Term, Weights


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
        return self.current is group.current and self.region.sign(group.facings) == self.sign

    def seen(self, mesh: Discretisation) -> np.ndarray:
        """Which elements it sees."""
        marks = np.zeros(mesh.elements, bool)
        for group in filter(self.sees, mesh.groups):
            marks[group.elements] = True
        return marks

    def plane_waves(self, theta: Floats, heights: Floats) -> Iterator[Wave]:
        """What the current at those heights couples to, for waves of 1 V/m from each θ."""
        return map(self.coupled, plane_waves.arriving(self.surroundings.stack, theta, heights))

    def guided_waves(self) -> list[list[Wave]]:
        """The modes of a lossless stack."""
        return [[*map(self.coupled, mode)] for mode in guided_waves.modes(self.surroundings.stack)]

    def coupled(self, wave: Wave) -> Wave:
        return wave.magnetic(self.sign / ETA0) if self.current is Current.MAGNETIC else wave


class Regions:
    """`stack` is the whole medium, of which each region has a part, unless it has one of the
    bodies' `fillings`. The `outer` views are those of no body."""

    def __init__(
        self, regions: tuple[Region, ...], stack: Stack, fillings: Sequence[complex] = ()
    ) -> None:
        self.stack, self.k0, self.fillings = stack, stack.k0, fillings
        self._parts = {region: region.stack(stack, fillings) for region in regions}
        self.views = [
            View(region, current, sign, surroundings_of(own, current is Current.MAGNETIC))
            for region, own in self._parts.items()
            for current, sign in region.currents
        ]
        self.outer = [view for view in self.views if view.region.body < 0]
        # Those that guide waves. A plane's impedance hardly changes which.
        self.stacks = [
            replace(own, whole=None)
            for region, own in self._parts.items()
            if region.body < 0 and (region.side or stack.plane is None)
        ]

    def only(self, body: int) -> "Regions":
        inside = tuple(region for region in self._parts if region.body == body)
        return Regions(inside, self.stack, self.fillings)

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

    def curls(self, targets: Group, sources: Group, accuracy: Accuracy) -> tuple[int, list[Curl]]:
        """The field of electric currents on magnetic ones, in all that both face; and its sign."""
        first, found = 0, list[Curl]()
        for view in filter(lambda view: view.sees(targets), self.views):
            if sign := view.sign * view.region.sign(sources.facings):
                own = curls(view.surroundings.stack, targets.bounds, sources.bounds, accuracy)
                first = first or sign
                if not found:
                    found = own
                    continue
                # Only a body's region comes second, and that has just waves.
                for term, _, _ in own:
                    waves = _scaled(term, sign * first).waves
                    if (n := _rider([each.term for each in found], term)) is None:
                        found.append(of_waves(waves, term.image))
                    else:
                        found[n] = of_waves(found[n].term.waves + waves, term.image)
        return first, found

    def terms(self, tests: Group, sources: Group, accuracy: Accuracy) -> list[Term]:
        """The kernels between two groups, summed over the regions that both face."""
        each = [
            [
                _scaled(term, sign)
                for term in view.surroundings.terms(tests.bounds, sources.bounds, accuracy)
            ]
            for view in self.views
            if view.sees(tests) and tests.current is sources.current
            if (sign := view.sign * view.region.sign(sources.facings))
        ]
        return each[0] if len(each) == 1 else _sharing_quadrature(each)


def _scaled(term: Term, sign: int) -> Term:
    """A term with tables is never negated, as no region but a body's sees two signs."""
    if sign > 0:
        return term
    waves = tuple(Spherical(k, Weights(*(-each for each in own))) for k, own in term.waves)
    return term._replace(singular=Weights(*(-each for each in term.singular)), waves=waves)


def _rider(terms: list[Term], wave: Term) -> int | None:
    """The term that has the same distances as a plain wave, and room for it."""
    fitting = (
        n for n, each in enumerate(terms) if each.image == wave.image and len(each.waves) == 1
    )
    return next(fitting, None)


def _sharing_quadrature(each: list[list[Term]]) -> list[Term]:
    """A region whose kernels are spherical waves rides on another's distances where it can."""
    plain = [terms for terms in each if not any(term.tables for term in terms)]
    found = [term for terms in each if any(term.tables for term in terms) for term in terms]
    for wave in (term for terms in plain for term in terms):
        n = _rider(found, wave)
        if n is None and found and found[0].image == wave.image and not found[0].waves:
            n = 0
        if n is None or any(term.is_shortcut for term in found):
            # Before any shortcut, which ends the sum.
            found.insert(0, wave)
            continue
        weights = {k: np.array(own) for k, own in found[n].waves}
        k, own = wave.waves[0]
        weights[k] = weights.get(k, 0) + np.array(own)
        fastest = max(found[n].scales.k_fast, abs(k))
        found[n] = found[n]._replace(
            singular=Weights(*np.add(found[n].singular, own).tolist()),
            scales=Scales(fastest, fastest),
            waves=tuple(Spherical(k, Weights(*own.tolist())) for k, own in weights.items()),
            has_vertical=found[n].has_vertical or wave.has_vertical,
        )
    return found
