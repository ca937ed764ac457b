"""Checks on the numbers that users pass in."""

import cmath
import math
import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import ModelError

Point = tuple[float, float, float]
Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
Indices = NDArray[np.intp]

# Squares and cubes of lengths must stay far from overflow.
LARGEST_COORDINATE = 1e12
_PLAIN, _ORDINARY = (float, int), LARGEST_COORDINATE / 3


def require_bare(value: Any, what: str) -> None:
    """Refuse a quantity of astropy, pint or their like, whose unit NumPy would drop in silence."""
    if type(value) in (list, tuple):
        for item in value:
            if type(item) is not float:
                require_bare(item, what)
    elif type(value) not in (np.ndarray, np.float64, float, int, complex):
        unit = getattr(value, "unit", None) or getattr(value, "units", None)
        if unit is not None and str(unit) not in ("", "dimensionless"):
            raise ModelError(
                f"{what} came with a unit, {unit}; give bare numbers, in SI units and with angles "
                "in degrees unless the name says otherwise"
            )


def real(value: Any, what: str) -> float:
    if type(value) is not float:
        require_bare(value, what)
        try:
            if isinstance(value, str | bytes | complex | np.complexfloating):
                raise TypeError
            value = float(value)
        except (TypeError, ValueError, OverflowError):
            raise ModelError(f"{what} must be a real number, not {value!r}") from None
    if not math.isfinite(value):
        raise ModelError(f"{what} must be finite, not {value}")
    return value


def positive(value: Any, what: str) -> float:
    number = real(value, what)
    if number <= 0:
        raise ModelError(f"{what} must be greater than zero, not {number:g}")
    return number


def non_negative(value: Any, what: str) -> float:
    number = real(value, what)
    if number < 0:
        raise ModelError(f"{what} must be zero or more, not {number:g}")
    return number


def phasor(value: Any, what: str) -> complex:
    require_bare(value, what)
    try:
        if isinstance(value, str):
            raise TypeError
        number = complex(value)
    except (TypeError, ValueError, OverflowError):
        raise ModelError(f"{what} must be a number, not {value!r}") from None
    if not cmath.isfinite(number):
        raise ModelError(f"{what} must be finite, not {number}")
    return number


def count(value: Any, what: str, least: int = 1) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise ModelError(f"{what} must be a whole number, not {value!r}") from None
    if number < least:
        raise ModelError(f"{what} must be at least {least}, not {number}")
    return number


def index(value: Any, size: int, what: str) -> int:
    """A number that picks one of `size` wires or ports."""
    number = count(value, f"a {what}'s number", least=0)
    if number >= size:
        raise ModelError(f"there is no {what} {number}: the antenna has {size}, numbered from 0")
    return number


def point(value: Any, what: str) -> Point:
    try:
        x, y, z = value
    except (TypeError, ValueError):
        raise ModelError(f"{what} must be three coordinates (x, y, z), not {value!r}") from None
    # A deck has thousands of points, nearly all of them ordinary.
    is_plain = type(x) in _PLAIN and type(y) in _PLAIN and type(z) in _PLAIN
    if is_plain and abs(x) <= _ORDINARY and abs(y) <= _ORDINARY and abs(z) <= _ORDINARY:
        return float(x), float(y), float(z)
    require_bare(value, what)
    x, y, z = real(x, what), real(y, what), real(z, what)
    if abs(x) + abs(y) + abs(z) > LARGEST_COORDINATE:
        raise ModelError(f"{what} is beyond {LARGEST_COORDINATE:g} m; lengths are in metres")
    return x, y, z


def reals(values: ArrayLike, what: str) -> Floats:
    require_bare(values, what)
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "fiub":
            raise TypeError
    except (TypeError, ValueError):
        raise ModelError(f"{what} must be real numbers") from None
    array = array.astype(float, copy=False)
    if not np.isfinite(array).all():
        raise ModelError(f"{what} must be finite; remove the NaN or infinite values")
    return array


def phasors(values: ArrayLike, what: str) -> Complexes:
    require_bare(values, what)
    try:
        array = np.asarray(values, dtype=complex)
    except (TypeError, ValueError):
        raise ModelError(f"{what} must be numbers") from None
    if not np.isfinite(array).all():
        raise ModelError(f"{what} must be finite; remove the NaN or infinite values")
    return array


def points(values: ArrayLike, what: str) -> Floats:
    array = reals(values, what)
    if array.ndim == 0 or array.shape[-1] != 3:
        raise ModelError(f"{what} must have (x, y, z) along the last axis, not shape {array.shape}")
    if array.size and np.abs(array).max() > LARGEST_COORDINATE:
        raise ModelError(f"{what} reach beyond {LARGEST_COORDINATE:g} m; lengths are in metres")
    return array


def broadcast(what: str, *arrays: NDArray[Any]) -> tuple[NDArray[Any], ...]:
    try:
        return tuple(np.broadcast_arrays(*arrays))
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise ModelError(
            f"{what} have shapes {shapes}, which do not broadcast; for a grid, give one of them "
            "an extra axis with [:, None]"
        ) from None


def frequency(value: Any) -> float:
    hertz = positive(value, "the frequency (in hertz)")
    if not 1e-6 <= hertz <= 1e18:
        raise ModelError(f"the frequency, {hertz:g} Hz, is outside 1e-6 to 1e18 Hz")
    return hertz


def show(position: Any) -> str:
    """A point as it appears in messages."""
    return "({:.6g}, {:.6g}, {:.6g})".format(*position)
