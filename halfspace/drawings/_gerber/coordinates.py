"""Points as a Gerber file writes them, and the arcs between them."""

import cmath
import math
import re
from dataclasses import dataclass

_FORMAT = re.compile(r"FS([LTD]?)([AI])(?:[NG]\d)*X(\d)(\d)Y(\d)(\d)(?:[DM]\d)*")
# A right angle, with room for rounding.
_QUADRANT = 0.6 * math.pi


@dataclass
class NumberFormat:
    """For x and then y, the digits before the point and after it."""

    digits: tuple[tuple[int, int], tuple[int, int]]
    lacks_trailing_zeros: bool
    incremental: bool

    @classmethod
    def stated(cls, command: str) -> "NumberFormat":
        if not (match := _FORMAT.fullmatch("".join(command.split()))):
            raise ValueError("its format of numbers is not known")
        a, b, c, d = map(int, match.groups()[2:])
        return cls(((a, b), (c, d)), match[1] == "T", match[2] == "I")

    @property
    def grid(self) -> float:
        return 10.0 ** -min(decimals for _, decimals in self.digits)

    def value(self, text: str | None, axis: int) -> float:
        if text is None or "." in text:
            return float(text or 0)
        whole, decimals = self.digits[axis]
        written = len(text.lstrip("+-"))
        if written > (whole + decimals if self.lacks_trailing_zeros else 15):
            raise ValueError(f"{text[:40]} has more digits than the format allows")
        return int(text) / 10 ** (written - whole if self.lacks_trailing_zeros else decimals)

    def point(self, x: str | None, y: str | None, last: complex) -> complex:
        """A coordinate that is left out stays as it was."""
        stated = complex(self.value(x, 0), self.value(y, 1))
        if self.incremental:
            return last + stated
        return complex(
            last.real if x is None else stated.real, last.imag if y is None else stated.imag
        )


def sweep_of(start: complex, stop: complex, centre: complex, sense: int) -> float:
    """Anticlockwise if `sense` is 1. An arc that ends where it starts is a whole circle."""
    if start == stop:
        return sense * math.tau
    return sense * (sense * (cmath.phase(stop - centre) - cmath.phase(start - centre)) % math.tau)


def mismatch(start: complex, stop: complex, centre: complex) -> float:
    return abs(abs(start - centre) - abs(stop - centre))


def quadrant_centre(start: complex, stop: complex, offset: complex, sense: int) -> complex | None:
    """Under G74 an offset has no signs, and the arc spans at most a right angle."""
    centres = [start + complex(x * offset.real, y * offset.imag) for x in (1, -1) for y in (1, -1)]
    short = [each for each in centres if abs(sweep_of(start, stop, each, sense)) <= _QUADRANT]
    return min(short, key=lambda centre: mismatch(start, stop, centre), default=None)
