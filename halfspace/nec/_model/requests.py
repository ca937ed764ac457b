"""What a deck asks to be computed: frequencies, plane waves, patterns and near fields."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..._support.arguments import Floats, Point
from .._errors import MAX_POINTS_PER_CARD, MAX_RUNS
from .._reading.cards import Card
from .._reading.dialects import THETA_FIRST, WAVE_AMPLITUDE, Dialect
from .._reading.expressions import cos_sin
from .terrain import Terrain


@dataclass(frozen=True)
class Axis:
    first: float
    step: float
    count: int

    def values(self) -> Floats:
        return self.first + self.step * np.arange(self.count, dtype=float)


@dataclass(frozen=True)
class Request:
    """A grid whose first axis varies fastest. `coordinates` names the axes, and `mode` is RP's."""

    axes: tuple[Axis, ...]
    coordinates: str
    card: Card = field(compare=False)
    mode: int = 0
    terrain: Terrain | None = None

    @property
    def is_near(self) -> bool:
        return self.coordinates != "θφ"

    @property
    def is_ground_wave(self) -> bool:
        return self.mode == 1

    @property
    def size(self) -> int:
        return math.prod(axis.count for axis in self.axes)

    def grid(self) -> list[Floats]:
        grids = np.meshgrid(*(axis.values() for axis in self.axes), indexing="ij")
        return [grid.ravel("F") for grid in grids]

    def points(self) -> Floats:
        if self.coordinates == "xyz":
            return np.stack(self.grid(), axis=-1)
        at = dict(zip(self.coordinates, self.grid(), strict=True))
        if "θ" in at:
            theta = np.radians(at["θ"])
            at["ρ"] = at["r"] * np.sin(theta)
            at["z"] = at["r"] * np.where(at["θ"] % 180 == 90, 0.0, np.cos(theta))
        phi = np.radians(at["φ"])
        return np.stack([at["ρ"] * np.cos(phi), at["ρ"] * np.sin(phi), at["z"]], axis=-1)


@dataclass(frozen=True)
class PlaneWave:
    """A wave from each of a grid of directions in turn."""

    directions: Request
    e_theta: complex
    e_phi: complex


@dataclass(frozen=True)
class CurrentElement:
    """A point dipole, whose `moment` is in ampere-metres."""

    at: Point
    direction: Point
    moment: float
    card: Card = field(compare=False)


def _request(
    card: Card, axes: list[tuple[float, float, int]], coordinates: str = "θφ", mode: int = 0
) -> Request:
    if any(count < 0 for _, _, count in axes):
        raise card.error("a number of points cannot be negative")
    grid = tuple(Axis(first, step, count or 1) for first, step, count in axes)
    request = Request(grid, coordinates, card, mode)
    if request.size > MAX_POINTS_PER_CARD:
        raise card.error(
            f"it asks for more than the limit of {MAX_POINTS_PER_CARD:,} points; use larger steps"
        )
    return request


def frequencies(card: Card) -> tuple[float, ...]:
    kind, count = card.integer(0), card.integer(1) or 1
    # These two fields are unused, so a fraction in one is a frequency that has slipped.
    card.integer(2), card.integer(3)
    first, step = card.values[4:]
    if kind not in (0, 1):
        raise card.error(f"its first field must be 0 (add the step) or 1 (multiply), not {kind}")
    if not 0 < count <= MAX_RUNS:
        raise card.error(f"the number of frequencies must be from 1 to the limit of {MAX_RUNS:,}")
    hertz = []
    for n in range(count):
        megahertz = first + n * step if kind == 0 else first
        if not 1e-12 <= megahertz <= 1e12:
            raise card.error(
                f"it gives a frequency of {megahertz:g} MHz; the first is its fifth field, and all "
                "must be from 1e-12 to 1e12"
            )
        hertz.append(float(f"{megahertz * 1e6:.15g}"))
        first *= step if kind else 1
    return tuple(hertz)


def pattern(card: Card) -> Request | None:
    mode = card.integer(0)
    if not 0 <= mode <= 6:
        raise card.error(f"there is no pattern of type {mode}; the types are 0 to 6")
    card.integer(3)
    theta, phi, theta_step, phi_step = card.values[4:]
    axes = [(theta, theta_step, card.integer(1)), (phi, phi_step, card.integer(2))]
    if mode != 1:
        return _request(card, axes, mode=mode)
    if card.field(8) <= 0:
        card.warn("the ground wave is left out, as it needs a distance in the ninth field")
        return None
    return _request(card, [*axes, (card.field(8), 0.0, 1)], "zφρ", mode)


def cuts(card: Card) -> Request | None:
    """The vertical cuts that XQ's option asks for."""
    option = card.integer(0)
    if not 0 <= option <= 3:
        raise card.error(f"its option must be from 0 to 3, not {option}")
    planes = 90.0 if option == 2 else 0.0, 90.0, 2 if option == 3 else 1
    return _request(card, [(0.0, 1.0, 91), planes]) if option else None


def near_field(card: Card, dialect: Dialect) -> Request:
    mode = card.integer(0)
    if mode not in (0, 1):
        raise card.error(f"its first field must be 0 (x, y, z) or 1 (spherical), not {mode}")
    axes = [(card.values[4 + n], card.values[7 + n], card.integer(1 + n)) for n in range(3)]
    if mode == 0:
        return _request(card, axes, "xyz")
    theta_first = dialect.has(THETA_FIRST, card if axes[1] != axes[2] else None)
    return _request(card, axes, "rθφ" if theta_first else "rφθ")


def plane_wave(card: Card, dialect: Dialect) -> PlaneWave:
    theta, phi, eta, theta_step, phi_step, ratio = card.values[4:]
    axes = [(theta, theta_step, card.integer(1)), (phi, phi_step, card.integer(2))]
    # The minor axis lags the major by a quarter period in a right-hand wave.
    minor = {1: 0, 2: -1j, 3: 1j}[card.integer(0)] * ratio
    c, s = cos_sin(eta)
    major = card.field(10) if card.field(10) and dialect.has(WAVE_AMPLITUDE, card) else 1
    return PlaneWave(_request(card, axes), major * (c + minor * s), major * (s - minor * c))


def current_element(card: Card) -> CurrentElement:
    x, y, z, elevation, azimuth, moment = card.values[4:]
    if not moment:
        raise card.error("an elementary current needs a moment, in its tenth field")
    (level, up), (east, north) = cos_sin(elevation), cos_sin(azimuth)
    return CurrentElement((x, y, z), (level * east, level * north, up), moment, card)
