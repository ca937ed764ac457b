"""A user's own functions of frequency, replaced by the values that they give now."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._support import arguments as check
from .._support.arguments import Complexes, Floats
from .dispersion import Debye, Measured, Messier
from .materials import Material, following, law_of, varies
from .media import Filling, HalfSpace, Layers, Medium, strata
from .parts import Network, Parts, SmoothImpedance
from .stated import admittance_matrix, line_loss


@dataclass(frozen=True, eq=False)
class Tabulated:
    """Exact at its rising `frequencies`. Between them it asks its `source`, so long as that still
    gives the values on either side, and is otherwise a cubic through the nearest four."""

    frequencies: Floats
    values: Complexes
    source: Callable[[float], Any] | None = None

    def __reduce__(self) -> tuple[type, tuple[Floats, Complexes]]:
        return Tabulated, (self.frequencies, self.values)

    def __call__(self, frequency: float) -> Any:
        after = int(self.frequencies.searchsorted(frequency))
        if after < len(self.values) and self.frequencies[after] == frequency:
            return self.values[after]
        # A user's function may well be defined only where it was swept.
        with suppress(Exception):
            if self.source and all(
                np.array_equal(self.source(float(self.frequencies[n])), self.values[n])
                for n in (max(after - 1, 0), min(after, len(self.values) - 1))
            ):
                return self.source(frequency)
        return self.through_nearest(frequency, 4)

    def through_nearest(self, frequency: float, count: int) -> Any:
        first = int(self.frequencies.searchsorted(frequency)) - count // 2
        near = slice(first := max(min(first, len(self.values) - count), 0), first + count)
        known = self.frequencies[near]
        shares = [np.prod([(frequency - b) / (a - b) for b in known if b != a]) for a in known]
        return np.tensordot(shares, self.values[near], 1)[()]


def tabulated(function: Callable[[float], Any], frequencies: Floats) -> Tabulated:
    return Tabulated(frequencies, np.array([function(f) for f in frequencies.tolist()]), function)


def calls_own(parts: Parts) -> bool:
    """Whether `held` would change anything."""
    values = (
        *(wire.impedance_per_length for wire in parts.wires),
        *(sheet.sheet_impedance for sheet in (*parts.sheets, parts.plane) if sheet),
        *(load.impedance for load in parts.loads),
        *(each.y if isinstance(each, Network) else each.loss_db_per_m for each in parts.networks),
    )
    return any(not isinstance(each, SmoothImpedance) for each in filter(callable, values)) or any(
        is_own(body.material) for body in parts.bodies
    )


def held(parts: Parts, frequencies: Floats) -> Parts:
    """With each function called once at each of the rising frequencies."""
    tables: dict[int, Tabulated] = {}

    def table(function: Any, what: str, checked: Callable[[Any, str], Any] = check.phasor) -> Any:
        if not callable(function) or isinstance(function, SmoothImpedance):
            return function
        if id(function) not in tables:
            tables[id(function)] = tabulated(
                lambda f: checked(function(f), f"{what} at {f:g} Hz"), frequencies
            )
        return tables[id(function)]

    def with_table(part: Any, field: str, what: str) -> Any:
        value = getattr(part, field)
        return replace(part, **{field: table(value, what)}) if callable(value) else part

    return replace(
        parts,
        wires=tuple(
            with_table(wire, "impedance_per_length", f"the impedance per length of {wire.name}")
            for wire in parts.wires
        ),
        sheets=tuple(
            with_table(sheet, "sheet_impedance", f"the sheet impedance of {sheet.name}")
            for sheet in parts.sheets
        ),
        bodies=tuple(
            replace(body, material=_held(body.material, frequencies)) for body in parts.bodies
        ),
        plane=parts.plane and with_table(parts.plane, "sheet_impedance", "the plane's impedance"),
        loads=tuple(
            with_table(load, "impedance", f"the impedance of load {n}")
            for n, load in enumerate(parts.loads)
        ),
        networks=tuple(
            replace(each, y=table(each.y, "", lambda y, _: admittance_matrix(y).copy()))
            if isinstance(each, Network)
            else replace(each, loss_db_per_m=table(each.loss_db_per_m, "a line's loss", line_loss))
            for each in parts.networks
        ),
    )


def held_medium(medium: Medium, frequencies: Floats) -> Medium:
    """Likewise for its materials."""
    if not any(is_own(material) for _, material in strata(medium)):
        return medium
    (_, above), *layers = ((top, _held(material, frequencies)) for top, material in strata(medium))
    return HalfSpace(layers[0][1]) if isinstance(medium, HalfSpace) else Layers(layers, above)


def _held(material: Any, frequencies: Floats) -> Any:
    if not is_own(material):
        return material
    return following(Passive(tabulated(lambda f: material.permittivity(f) * f, frequencies)))


def is_own(material: Filling) -> bool:
    """Whether it calls a function of the user's."""
    return (
        isinstance(material, Material)
        and varies(material)
        and not isinstance(law_of(material), Debye | Messier | Measured)
    )


@dataclass(frozen=True, eq=False)
class Passive:
    """From a table of ε times the frequency, in which conduction is constant."""

    table: Tabulated

    def __call__(self, frequency: float) -> complex:
        eps = complex(self.table(frequency)) / frequency
        return complex(max(eps.real, 1), min(eps.imag, 0))
