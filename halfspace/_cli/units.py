"""Quantities as people type them on a command line."""

import argparse
import math
import re
from dataclasses import dataclass

_QUANTITY = re.compile(r"\s*([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[eE]([+-]?\d{1,4}))?\s*(\S*)\s*")
_HERTZ_EXPONENTS = {"": 0, "hz": 0, "khz": 3, "mhz": 6, "ghz": 9, "thz": 12}
_METRES = {
    "km": 1e3, "m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "µm": 1e-6, "μm": 1e-6, "nm": 1e-9,
    "ft": 0.3048, "in": 0.0254,
}  # fmt: skip


@dataclass(frozen=True)
class Length:
    """In metres, or else in free-space wavelengths."""

    value: float
    in_metres: bool = False

    def metres(self, wavelength: float) -> float:
        return self.value if self.in_metres else self.value * wavelength


def parse_frequency(text: str) -> float:
    """Hertz, from "14.2MHz", "300 GHz" or "3e8". Case is ignored: nobody means millihertz."""
    expected = "a frequency such as 14.2MHz, 300GHz or 3e8 (in Hz, kHz, MHz, GHz or THz)"
    digits, exponent, unit = _split(text, expected)
    if unit.lower() not in _HERTZ_EXPONENTS:
        raise argparse.ArgumentTypeError(f"expected {expected}, not {text!r}")
    # Shifting the exponent, unlike multiplying, makes 14.2MHz exactly 14200000.
    hertz = float(f"{digits}e{exponent + _HERTZ_EXPONENTS[unit.lower()]}")
    if not 0 < hertz < math.inf:
        raise argparse.ArgumentTypeError(f"a frequency must be finite and above zero, not {text!r}")
    return hertz


def parse_length(text: str) -> Length:
    """A bare number is in free-space wavelengths; "0.35mm" and "33ft" are what they say."""
    expected = "free-space wavelengths, such as 0.3, or a length in km, m, cm, mm, um, nm, ft or in"
    digits, exponent, unit = _split(text, expected)
    value = float(f"{digits}e{exponent}")
    if (unit and unit not in _METRES) or not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"expected {expected}, not {text!r}")
    return Length(value * _METRES[unit], in_metres=True) if unit else Length(value)


def _split(text: str, expected: str) -> tuple[str, int, str]:
    if "," in text:
        raise argparse.ArgumentTypeError(
            f"{text!r} has a comma; use a point for decimals, and nothing between thousands"
        )
    match = _QUANTITY.fullmatch(text)
    if match is None:
        raise argparse.ArgumentTypeError(f"expected {expected}, not {text!r}")
    return match[1], int(match[2] or 0), match[3]
