"""How finely a drawing's numbers were written, and so how far apart things that meet may be."""

from collections.abc import Sequence

import numpy as np

from ..._support.arguments import Floats
from .._areas import size_of
from .._drawing import Shapes
from .records import Record

_COORDINATES = {10, 11, 12, 13, 20, 21, 22, 23}
# The codes of radii, widths and pitches.
_SIZES = {"ARC": {40}, "CIRCLE": {40}, "LWPOLYLINE": {40, 41, 43}, "INSERT": {44, 45}}
_SIZES |= {"POLYLINE": {40, 41}, "VERTEX": {40, 41}, "HATCH": {40}}
# Round numbers are likelier to be meant than rounded.
_FEWEST_DECIMALS, _FEWEST_DIGITS = 3, 6


class Precision:
    def __init__(self) -> None:
        self._coordinates: list[float] = []
        self._sizes: list[float] = []
        self._least_scale = self._most_scale = 1.0
        self._has_arcs = False

    def note(self, entity: Record) -> None:
        # An arc's ends are worked out, so they miss those that are written.
        self._has_arcs |= entity.kind in ("ARC", "ELLIPSE")
        for record in (entity, *entity.vertices):
            sizes = _SIZES.get(record.kind, ())
            for code, value in record.tags():
                if code in _COORDINATES:
                    self._coordinates.append(record.as_number(value))
                elif code in sizes:
                    self._sizes.append(record.as_number(value))

    def note_copies(self, matrices: Floats) -> None:
        scales = np.linalg.norm(matrices[:, :3, :2], axis=1)
        self._least_scale = min(self._least_scale, scales.min())
        self._most_scale = max(self._most_scale, scales.max())

    def gap(self, shapes: Shapes) -> float:
        """Between loose ends that are meant to meet."""
        size = size_of(shapes)
        digit = _last_digit(self._coordinates, 1 if self._has_arcs else _FEWEST_DECIMALS)
        # Angles, in degrees, are rounded too.
        angles = 0.01 * size * min(digit, 0.01) * self._has_arcs
        return max(1e-5 * size, min(2 * digit * self._most_scale + angles, 5e-3 * size))

    def crack(self, shapes: Shapes) -> float:
        """Between edges that are meant to coincide."""
        digit = _last_digit(self._coordinates + self._sizes, _FEWEST_DECIMALS)
        return min(0.95 * digit * self._least_scale, 1e-4 * size_of(shapes))


def _last_digit(written: Sequence[float], fewest_decimals: int) -> float:
    """Programs write a fixed number of decimals, or else of significant digits."""
    numbers = np.abs([number for number in written if number] or [1.0])
    powers = 10.0 ** np.ceil(np.log10(numbers))

    def places(values: Floats, least: int) -> int:
        whole = (n for n in range(least, 13) if np.allclose(values.round(n), values, 1e-14, 0))
        return next(whole, 16)

    return max(
        10.0 ** -places(numbers, fewest_decimals),
        powers.max() * 10.0 ** -places(numbers / powers, _FEWEST_DIGITS),
    )
