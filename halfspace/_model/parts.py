"""The things an antenna is made of. They hold what the user stated, and nothing derived."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._support import arguments as check
from .._support.arguments import Point
from .._support.constants import ETA0
from .._support.errors import ModelError
from .bodies import Body
from .sheets import Sheet, is_slot

Impedance = complex | Callable[[float], complex]
Admittances = ArrayLike | Callable[[float], ArrayLike]


class SmoothImpedance:
    """A function of frequency that a sweep may trust between its samples."""


@dataclass(frozen=True, kw_only=True)
class _RLC(SmoothImpedance):
    resistance: float | None = None
    inductance: float | None = None
    capacitance: float | None = None

    def __post_init__(self) -> None:
        given = {name: value for name, value in vars(self).items() if value is not None}
        if not given:
            raise ModelError("give a load at least one of resistance, inductance and capacitance")
        for name, value in given.items():
            if check.non_negative(value, f"a load's {name}") == 0 and self._needs_value(name):
                raise ModelError(f"this load's {name} cannot be zero; leave it out to omit it")

    def _needs_value(self, name: str) -> bool:
        raise NotImplementedError


class SeriesRLC(_RLC):
    """Ohms, henries and farads in series. Call it with a frequency for its impedance."""

    def _needs_value(self, name: str) -> bool:
        return name == "capacitance"

    def __call__(self, frequency: float) -> complex:
        s = 2j * math.pi * frequency
        impedance = (self.resistance or 0) + s * (self.inductance or 0)
        return impedance + 1 / (s * self.capacitance) if self.capacitance else impedance


class ParallelRLC(_RLC):
    """Ohms, henries and farads in parallel. Call it with a frequency for its impedance."""

    def _needs_value(self, name: str) -> bool:
        return name != "capacitance"

    def __call__(self, frequency: float) -> complex:
        s = 2j * math.pi * frequency
        admittance = s * (self.capacitance or 0)
        if self.resistance:
            admittance += 1 / self.resistance
        if self.inductance:
            admittance += 1 / (s * self.inductance)
        # A lossless trap at resonance is an open circuit, which a huge impedance stands in for.
        return 1 / admittance if abs(admittance) > 1e-13 else 1e13 + 0j


@dataclass(frozen=True, kw_only=True)
class Jacket:
    """Insulation out to `radius` from the wire's axis, with conductivity `sigma` in S/m."""

    radius: float
    eps_r: float
    sigma: float = 0.0

    def __post_init__(self) -> None:
        check.positive(self.radius, "a jacket's radius")
        check.non_negative(self.sigma, "a jacket's sigma")
        if check.real(self.eps_r, "a jacket's eps_r") < 1:
            raise ModelError(f"a jacket's eps_r must be at least 1, not {self.eps_r:g}")


def jacket_permittivity(jacket: Jacket, k0: float) -> complex:
    return complex(jacket.eps_r, -jacket.sigma * ETA0 / k0)


@dataclass(frozen=True)
class Gap:
    """A stretch of wire, `width` long and centred on `at`, across which a voltage can stand.

    `wire` says which wire is meant where several meet. With a `direction` it is a band across a
    sheet, `width` long in that direction.
    """

    at: Point
    _: KW_ONLY
    width: float | None = None
    wire: int | None = None
    direction: Point | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "at", check.point(self.at, "the position of a port, load or gap"))
        if self.width is not None:
            width = check.non_negative(self.width, f"the gap at {check.show(self.at)}")
            object.__setattr__(self, "width", width)
        if self.wire is not None:
            object.__setattr__(self, "wire", check.count(self.wire, "wire=", least=0))
        if self.direction is not None:
            where = f"the gap at {check.show(self.at)}"
            x, y, z = check.point(self.direction, f"the direction of {where}")
            if not (length := math.hypot(x, y, z)):
                raise ModelError(f"the direction of {where} cannot be (0, 0, 0)")
            if self.wire is not None:
                raise ModelError(f"{where} has direction=, for a sheet, and wire=; give one")
            if self.width == 0:
                raise ModelError(
                    f"{where} is on a sheet, where a δ-gap has no finite capacitance; give it a "
                    "width greater than zero"
                )
            if abs(length - 1) < 1e-15:
                length = 1
            object.__setattr__(self, "direction", (x / length, y / length, z / length))


@dataclass(frozen=True)
class Node(Gap):
    """A point on no metal, where lines and networks meet in parallel. It is known by its place."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "at", check.point(self.at, "the position of a node"))
        if (self.width, self.wire, self.direction) != (None, None, None):
            raise ModelError("a node is on no metal, so it has no gap=, wire= or direction=")


@dataclass(frozen=True)
class LineEnd(Gap):
    """The middle of the end of a printed line, which runs on from there in `direction`."""


@dataclass(frozen=True)
class NeckGap(Gap):
    """A gap on one of two necks that cross, each `breadth` wide. As metal, one is on a bridge.

    As slots they cut one another, and the gap `is_split` in two, one on each side of the other.
    """

    breadth: float = 0.0
    is_split: bool = False

    def halves(self) -> list[Gap]:
        width, way = ((self.width or 0) - self.breadth) / 2, np.array(self.direction)
        places = np.array(self.at) + np.outer((-1, 1), way) * (width + self.breadth) / 2
        return [Gap(tuple(at), width=width, direction=self.direction) for at in places.tolist()]


@dataclass(frozen=True)
class Shunt:
    """The admittances of a network that is only an impedance across its first end."""

    impedance: Impedance

    def __call__(self, frequency: float) -> ArrayLike:
        ohms = self.impedance(frequency) if callable(self.impedance) else self.impedance
        ohms = check.phasor(ohms, f"the impedance of a node's load at {frequency:g} Hz")
        return [[1 / (ohms or 1e-12j), 0j], [0j, 0j]]


@dataclass(frozen=True)
class DeckRules:
    """NEC's conventions, for wires that come from a deck.

    Two such wires join only where segment ends meet, within a thousandth of a segment, and free
    ends get short segments of their own.
    """

    connect_to_ground: bool = True


@dataclass(slots=True)
class Wire:
    points: tuple[Point, ...]
    radius: float
    name: str
    segments: int | None = None
    conductivity: float | None = None
    impedance_per_length: Impedance | None = None
    jacket: Jacket | None = None
    # The points sample a smooth curve, so the mesh need not have a node at each.
    smooth: bool = False
    deck: DeckRules | None = None
    # Stated by its width, which is four times `radius`.
    is_strip: bool = False
    is_slot: bool = False


@dataclass(frozen=True)
class Port:
    gap: Gap
    voltage: complex | None
    current: complex | None
    # Of a line port's reference plane, inward from its end.
    shift: float = 0.0


@dataclass(frozen=True)
class Load:
    gap: Gap
    impedance: Impedance


@dataclass(frozen=True)
class Line:
    ends: tuple[int | Gap, int | Gap]
    z0: float
    length: float
    velocity_factor: float
    crossed: bool
    loss_db_per_m: float | Callable[[float], float] = 0.0


@dataclass(frozen=True)
class Network:
    ends: tuple[int | Gap, int | Gap]
    y: Admittances


@dataclass(frozen=True)
class Parts:
    """All of an antenna, for the later stages. With `slots`, a conductor fills z = 0, and the
    shapes that are slots are openings in it. It is perfect, unless it has the metal of `plane`.
    """

    wires: tuple[Wire, ...]
    sheets: tuple[Sheet, ...]
    ports: tuple[Port, ...]
    loads: tuple[Load, ...]
    networks: tuple[Line | Network, ...]
    slots: bool
    plane: Sheet | None = None
    bodies: tuple[Body, ...] = ()

    @property
    def has_metal(self) -> bool:
        """Or anything else that carries an electric current."""
        are_slots = [*(wire.is_slot for wire in self.wires), *map(is_slot, self.sheets)]
        return bool(self.bodies) or not all(are_slots)


def is_across_slot(gap: Gap, parts: Parts) -> bool:
    """Of a gap or a line's end on a sheet. Metal has none that is level in the slots' plane."""
    if not (parts.slots and parts.has_metal):
        return parts.slots
    size = min(np.abs(s.vertices[:, 2]).max() or math.inf for s in parts.sheets)
    return abs(gap.at[2]) < 1e-6 * size and abs((gap.direction or gap.at)[2]) < 1e-9
