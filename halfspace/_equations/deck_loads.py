"""The loads that a NEC deck states, as functions of frequency."""

import math
from dataclasses import dataclass

from .._model.parts import SmoothImpedance
from .loading import skin_impedance

# An impedance that stands in for an open circuit.
_OPEN = 1e13


@dataclass(frozen=True)
class Element:
    """One LD card's circuit. Unlike hs.SeriesRLC it reads 0 as absent, and takes any sign."""

    kind: int
    values: tuple[float, ...]

    @property
    def lumped(self) -> bool:
        return self.kind in (0, 1, 4, 6)

    def impedance(self, frequency: float, length: float, radius: float) -> complex:
        """Across one segment."""
        first, second, _ = self.values
        s = 2j * math.pi * frequency
        if self.kind == 4:
            return complex(first, second)
        if self.kind == 5:
            # Permeability thins the skin as conductivity does, but leaves the metal's resistivity.
            permeability = second or 1.0
            return length * permeability * skin_impedance(radius, first * permeability, frequency)
        # NEC-2 multiplies all three by the length, the capacitance too.
        r, inductance, c = (value * (1.0 if self.lumped else length) for value in self.values)
        if self.kind in (0, 2):
            return r + s * inductance + (_inverse(s * c) if c else 0)
        return _inverse(sum(_inverse(z) for z in (r, s * inductance) if z) + s * c)


@dataclass(frozen=True)
class InSeries(SmoothImpedance):
    """The elements on a segment, as a function of frequency; per metre unless they are lumped."""

    elements: tuple[Element, ...]
    length: float
    radius: float

    def __call__(self, frequency: float) -> complex:
        total = sum(part.impedance(frequency, self.length, self.radius) for part in self.elements)
        return complex(total if self.elements[0].lumped else total / self.length)


def _inverse(value: complex) -> complex:
    return 1 / value if abs(value) > 1 / _OPEN else _OPEN
