"""GN, GD and UM cards: the ground in force, and what each pattern sees of it."""

import math
from collections.abc import Collection
from dataclasses import replace

from ..._model.media import HalfSpace, PerfectGround
from ..._support.constants import EPS0
from ..._support.errors import ModelError
from .._reading.cards import Card
from .._reading.dialects import GD_MININEC, GN3_MININEC, MAGNETIC_GROUND, RP0_SEES_TERRAIN, Dialect
from .ground import NO_GROUND, PERFECT_GROUND, Ground, stands_on
from .requests import Request
from .structure import Structure
from .terrain import Cliff, Screen, Terrain


class Environment:
    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._ground = NO_GROUND
        self._upper: HalfSpace | None = None
        self._screen: Screen | None = None
        self._cliff: Cliff | None = None
        # The cards of screens and cliffs that no pattern has seen yet, and what to say of them.
        self._unseen: dict[Card, str] = {}

    def read(self, card: Card, structure: Structure) -> bool:
        """Take in a card, and tell whether it bears on the currents."""
        if card.name == "UM":
            is_air = card.values[4] in (0, 1) and not card.values[5]
            self._upper = None if is_air else _material(card, 4)
        elif card.name == "GN" or self._dialect.has(GD_MININEC, card):
            self._set_ground(card, structure)
        else:
            self._set_cliff(card, 4)
            return False
        return True

    def _set_ground(self, card: Card, structure: Structure) -> None:
        kind = card.integer(0)
        if card.name == "GD" and kind != -1:
            kind = 3
        if not -1 <= kind <= 3:
            raise card.error(f"there is no ground of type {kind}; the types are -1 to 3")
        self._screen = None
        if self._cliff and self._cliff.card.name == "GN":
            self._cliff = None
        if kind in (-1, 1):
            self._ground = PERFECT_GROUND if kind == 1 else NO_GROUND
        else:
            soil = _material(_with_slip_mended(card), 4)
            mininec = card.name == "GD"
            if kind == 3 and not mininec:
                # Under a wire that ends on it, either ground comes to MININEC's.
                mininec = self._dialect.has(GN3_MININEC, None if stands_on(structure) else card)
            self._ground = Ground(PerfectGround() if mininec else soil, soil)
        if kind != -1 and (card.values[1] or any(card.values[6:])):
            self._read_later_fields(card)

    def _read_later_fields(self, card: Card) -> None:
        if self._dialect.has(MAGNETIC_GROUND, None if self._dialect.has(GD_MININEC) else card):
            if card.values[6] not in (0, 1) or card.values[7]:
                raise card.error("a magnetic ground is not modelled; make its permeability 1")
            if card.name == "GN" and (card.values[1] or any(card.values[8:])):
                card.warn("NEC-5 has no radial screen or second medium, so those are ignored")
        elif not card.integer(1):
            self._set_cliff(card, 6)
        elif min(card.values[1], *card.values[6:8]) <= 0:
            card.warn("the screen is left out: it needs a count, a length and a wire radius")
        else:
            self._screen = Screen(card.integer(1), card.values[6], card.values[7], card)
            self._unseen[card] = (
                f"the screen of {card.integer(1)} radials has no effect. NEC-2's approximation "
                "shapes only the patterns of RP 4, 5 and 6; to see it in the impedance too, draw "
                "the radials as wires"
            )

    def _set_cliff(self, card: Card, field: int) -> None:
        eps_r, sigma, distance, drop = card.values[field : field + 4]
        self._cliff = None
        if eps_r >= 1:
            self._cliff = Cliff(_material(card, field), distance, drop, card)
            if drop or self._cliff.material != self._ground.patterns:
                self._unseen[card] = (
                    "the second ground medium has no effect, because no pattern sees it; "
                    + (
                        "GD's first field must be 1 for a straight cliff or 2 for a round one"
                        if self._dialect.has(RP0_SEES_TERRAIN)
                        else "RP 2 sees a straight cliff, and RP 3 a round one"
                    )
                )
        elif eps_r or sigma or distance or drop:
            card.warn(f"the second medium is left out, as its permittivity, {eps_r:g}, is below 1")

    def ground(self, frequency: float) -> Ground:
        """The ground for a solve that starts at this frequency."""
        currents, patterns = self._ground.currents, self._ground.patterns
        if isinstance(patterns, HalfSpace) and patterns.loss_tangent:
            soil = _fixed(patterns, frequency)
            self._ground = Ground(soil if currents == patterns else currents, soil)
        self._upper = self._upper and _fixed(self._upper, frequency)
        return replace(self._ground, upper=self._upper) if self._upper else self._ground

    def seen_by(self, request: Request, frequency: float) -> Request:
        """The request, with the screen and cliff that its mode asks for."""
        mode, screen, cliff = request.mode, self._screen, self._cliff
        if request.is_near or not (mode or screen or cliff):
            return request
        card = request.card
        if self._ground == NO_GROUND or self._upper:
            if mode:
                card.warn("a screen or cliff needs a ground under air, so this is a plain pattern")
            return request
        if mode:
            shape = {2: 1, 3: 2, 4: 0, 5: 1, 6: 2}[mode]
            for name, lacks in (
                ("screen", mode > 3 and not screen),
                ("cliff", shape and not cliff),
            ):
                if lacks:
                    card.warn(f"it asks for a {name}, but no card above it gives one")
            screen = screen if mode > 3 else None
        else:
            shape = cliff.card.integer(0) if cliff and cliff.card.name == "GD" else 0
            matters = screen or shape in (1, 2)
            if not (matters and self._dialect.has(RP0_SEES_TERRAIN, card)):
                return request
        if cliff and shape in (1, 2):
            self._cliff = replace(cliff, material=_fixed(cliff.material, frequency))
            cliff = replace(self._cliff, is_round=shape == 2)
        else:
            cliff = None
        if screen and self._ground != PERFECT_GROUND:
            screen.card.warn(
                "the screen shapes only the pattern, by NEC-2's approximation; to see it in the "
                "impedance too, draw the radials as wires"
            )
        for part in (screen, cliff):
            if part:
                self._unseen.pop(part.card, None)
        return replace(request, terrain=Terrain(screen, cliff)) if screen or cliff else request

    def warn_of_unseen(self, already_warned_of: Collection[Card]) -> None:
        for card, message in self._unseen.items():
            if card not in already_warned_of:
                card.warn(message)
        self._unseen.clear()


def _with_slip_mended(card: Card) -> Card:
    """One of the two unused fields is often left out, so that the material starts a field early."""
    eps_r, sigma = card.values[3:5]
    if eps_r >= 1 > sigma and not any(card.values[5:]):
        card.warn(
            f"a field seems to be missing, so the ground is taken to have a permittivity of "
            f"{eps_r:g} and {sigma:g} S/m. They belong in the fifth and sixth fields"
        )
        card.values[3:6] = 0.0, eps_r, sigma
    return card


def _material(card: Card, field: int) -> HalfSpace:
    eps_r, sigma = card.values[field : field + 2]
    if eps_r < 1:
        raise card.error(
            f"the relative permittivity, its fifth field, is {eps_r:g} and must be at least 1; is "
            "a field before it missing?"
        )
    try:
        # A negative conductivity is NEC's way to give the imaginary part of the permittivity.
        return HalfSpace(eps_r, max(sigma, 0), loss_tangent=max(-sigma, 0) / eps_r)
    except ModelError as error:
        raise card.error(str(error)) from None


def _fixed(material: HalfSpace, frequency: float) -> HalfSpace:
    """NEC turns an imaginary permittivity into a conductivity once, and keeps that."""
    if not material.loss_tangent:
        return material
    loss = material.eps_r * material.loss_tangent
    return HalfSpace(material.eps_r, 2 * math.pi * frequency * EPS0 * loss)
