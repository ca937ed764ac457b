"""A wire's cross-section, and how near another may come before their charge crowds."""

import math
from functools import lru_cache
from typing import NamedTuple

from ..._model.parts import Wire

# Crowding is under the limit beyond this many times the sum of two wires' `crowding` radii.
_REACH = 2.6
# Of a line's impedance. It leaves room under 5% for the mesh's own error.
_LIMIT = 0.042


class Section(NamedTuple):
    """A wire's radii: the metal's furthest, and of the bare round wires that would match its
    crowding and its capacitance."""

    metal: float
    crowding: float
    electric: float


def section(wire: Wire) -> Section:
    radius = wire.radius
    metal = 2 * radius if wire.is_strip or wire.is_slot else radius
    if wire.jacket is None:
        return Section(metal, metal, radius)
    electric = radius * (wire.jacket.radius / radius) ** (1 - 1 / wire.jacket.eps_r)
    return Section(metal, max(_polarised_radius(wire), metal), electric)


def _polarised_radius(wire: Wire) -> float:
    """Of the bare wire that a field across it would polarise as much."""
    if wire.jacket is None:
        return wire.radius
    contrast = (wire.jacket.eps_r - 1) / (wire.jacket.eps_r + 1)
    inner = (wire.radius / wire.jacket.radius) ** 2
    return wire.jacket.radius * math.sqrt((contrast + inner) / (1 + contrast * inner))


def _error(first: Section, second: Section, apart: float) -> float:
    """How much too high the elastance between two lines is, if their charge does not crowd."""
    a, b = first.crowding, second.crowding
    lost = math.log(apart**2 / (a * b)) - math.acosh((apart**2 - a * a - b * b) / (2 * a * b))
    return lost / max(math.log(apart**2 / (first.electric * second.electric)) - lost, 1e-9)


@lru_cache(256)
def least_spacing(first: Section, second: Section) -> float:
    low = first.crowding + second.crowding
    high = _REACH * low
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (middle, high) if _error(first, second, middle) > _LIMIT else (low, middle)
    return high


def reaches(sections: list[Section]) -> list[float]:
    """Two wires do not crowd beyond the sum of theirs."""
    if len(set(sections)) == 1:
        return [least_spacing(sections[0], sections[0]) / 2] * len(sections)
    return [_REACH * each.crowding for each in sections]
