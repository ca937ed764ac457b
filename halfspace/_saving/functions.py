"""Values that may vary with frequency."""

import cmath
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from .._equations.deck_loads import Element, InSeries
from .._model.held import Tabulated
from .._model.parts import ParallelRLC, SeriesRLC, Shunt
from .._support import arguments as check
from .._support.arguments import Floats
from .._support.errors import ModelError, warn
from .archive import shaped

_CIRCUITS = {"series_rlc": SeriesRLC, "parallel_rlc": ParallelRLC}
_DOUBTFUL = 1e-2


@dataclass(frozen=True, eq=False)
class KeptValues(Tabulated):
    """What a result kept of a user's function."""

    def __reduce__(self) -> tuple[type, Any]:
        return KeptValues, (self.frequencies, self.values)

    def __call__(self, frequency: float) -> Any:
        low, high = self.frequencies[[0, -1]]
        if not low * (1 - 1e-9) <= frequency <= high * (1 + 1e-9):
            raise ModelError(
                f"a function of frequency was saved only from {low:g} to {high:g} Hz, so it has no "
                f"value at {frequency:g} Hz; build the model again with the function itself"
            )
        value = super().__call__(frequency)
        if frequency not in self.frequencies:
            rougher = self.through_nearest(frequency, min(3, len(self.values) - 1))
            if np.abs(value - rougher).max() > _DOUBTFUL * np.abs(value).max():
                warn(
                    "a function of frequency was saved only at the result's own frequencies, and "
                    "changes too quickly to be known between them; sweep again in smaller steps"
                )
        return value


@dataclass(frozen=True)
class Tabulator:
    """A user's own are kept as their values at a result's `frequencies`, and otherwise refused."""

    frequencies: Floats | None = None

    def of(self, value: Any, what: str) -> Any:
        if not callable(value):
            return value if value is None or np.ndim(value) else _of_number(value)
        for kind, circuit in _CIRCUITS.items():
            if type(value) is circuit:
                return {"kind": kind, **asdict(value)}
        if isinstance(value, InSeries):
            cards = [[each.kind, *each.values] for each in value.elements]
            return {"kind": "deck", "cards": cards, "length": value.length, "radius": value.radius}
        if isinstance(value, Shunt):
            return {"kind": "shunt", "impedance": self.of(value.impedance, what)}
        if self.frequencies is None:
            raise ModelError(
                f"{what} is a function of your own, which a file cannot hold; give a number, an "
                "hs.SeriesRLC, an hs.ParallelRLC or hs.Material.from_table, or save a solution or "
                "a sweep, which keeps its values"
            )
        values = np.array([value(f) for f in self.frequencies.tolist()], complex)
        # An infinite load is an open circuit.
        values[np.isinf(values)] = 1e30
        return {"kind": "table", "frequencies": self.frequencies, "values": values}


def _of_number(value: complex) -> Any:
    return complex(value) if cmath.isfinite(value) else {"kind": "open"}


def rising_from(given: Any) -> Floats:
    frequencies = shaped(given, float, -1)
    if not len(frequencies) or (np.diff(frequencies) <= 0).any():
        raise ModelError("its frequencies do not rise")
    check.frequency(frequencies[0]), check.frequency(frequencies[-1])
    return frequencies


def _element_from(card: Any) -> Element:
    kind, first, second, third = check.reals(card, "an LD card").tolist()
    if kind not in range(7) or (kind == 5 and (first <= 0 or second < 0)):
        raise ModelError("it has an LD card that is not valid")
    return Element(int(kind), (first, second, third))


def value_from(given: Any, *shape: int, is_real: bool = False) -> Any:
    if given is None or isinstance(given, np.ndarray):
        return given
    if isinstance(given, list):
        number = complex(*(check.real(part, "a number") for part in given))
        return number.real if is_real else number
    if given["kind"] == "open":
        return complex(cmath.inf)
    if given["kind"] == "shunt":
        return Shunt(value_from(given["impedance"]))
    if given["kind"] == "deck":
        elements = tuple(map(_element_from, given["cards"] or [None]))
        size = check.non_negative if all(each.lumped for each in elements) else check.positive
        return InSeries(elements, *(size(given[x], f"a load's {x}") for x in ("length", "radius")))
    if given["kind"] == "table":
        frequencies = rising_from(given["frequencies"])
        values = shaped(given["values"], complex, len(frequencies), *shape)
        return KeptValues(frequencies, values.real if is_real else values)
    return _CIRCUITS[given["kind"]](**{name: x for name, x in given.items() if name != "kind"})
