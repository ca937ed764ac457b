"""A user's own functions of frequency, replaced by the values that they give now."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._support import arguments as check
from .._support.arguments import Complexes, Floats
from .antenna import admittance_matrix
from .parts import Network, Parts, SmoothImpedance


@dataclass(frozen=True, eq=False)
class Tabulated:
    """Exact at its rising `frequencies`, and a cubic through the nearest four between them."""

    frequencies: Floats
    values: Complexes

    def __call__(self, frequency: float) -> Any:
        after = int(self.frequencies.searchsorted(frequency))
        if after < len(self.values) and self.frequencies[after] == frequency:
            return self.values[after]
        near = slice(first := max(min(after - 2, len(self.values) - 4), 0), first + 4)
        known = self.frequencies[near]
        shares = [np.prod([(frequency - b) / (a - b) for b in known if b != a]) for a in known]
        return np.tensordot(shares, self.values[near], 1)[()]


def held(parts: Parts, frequencies: Floats) -> Parts:
    """With each function called once at each of the rising frequencies, and never again."""
    tables: dict[int, Tabulated] = {}

    def table(function: Any, what: str, checked: Callable[[Any, str], Any] = check.phasor) -> Any:
        if not callable(function) or isinstance(function, SmoothImpedance):
            return function
        if id(function) not in tables:
            values = [checked(function(f), f"{what} at {f:g} Hz") for f in frequencies.tolist()]
            tables[id(function)] = Tabulated(frequencies, np.array(values))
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
        loads=tuple(
            with_table(load, "impedance", f"the impedance of load {n}")
            for n, load in enumerate(parts.loads)
        ),
        networks=tuple(
            replace(each, y=table(each.y, "", lambda y, _: admittance_matrix(y).copy()))
            if isinstance(each, Network)
            else each
            for each in parts.networks
        ),
    )
