"""How finely a drawing's numbers were written, and so how far apart things that meet may be."""

import numpy as np

from .._areas import size_of
from .._drawing import Shapes
from .records import Record

_COORDINATES = {10, 11, 12, 13, 20, 21, 22, 23}
# Round numbers are likelier to be meant than rounded.
_FEWEST_DECIMALS, _FEWEST_DIGITS = 3, 6


class Precision:
    def __init__(self) -> None:
        self._numbers: list[float] = []
        self._scale = 1.0
        self._has_arcs = False

    def note(self, entity: Record) -> None:
        # An arc's ends are worked out, so they miss those that are written.
        self._has_arcs |= entity.kind in ("ARC", "ELLIPSE")
        for record in (entity, *entity.vertices):
            own = (value for code, value in record.tags() if code in _COORDINATES)
            self._numbers += map(record.as_number, own)

    def note_scale(self, scale: float) -> None:
        self._scale = max(self._scale, scale)

    def gap(self, shapes: Shapes) -> float:
        """Between ends that are meant to meet."""
        size = size_of(shapes)
        digit = self._last_digit(1 if self._has_arcs else _FEWEST_DECIMALS)
        # Angles, in degrees, are rounded too.
        angles = 0.01 * size * min(digit, 0.01) * self._has_arcs
        return max(1e-5 * size, min(2 * digit * self._scale + angles, 5e-3 * size))

    def crack(self, shapes: Shapes) -> float:
        """Between edges that are meant to coincide."""
        return min(0.95 * self._last_digit(_FEWEST_DECIMALS), 1e-4 * size_of(shapes))

    def _last_digit(self, fewest_decimals: int) -> float:
        """Programs write a fixed number of decimals, or else of significant digits."""
        numbers = np.abs(self._numbers)
        numbers = numbers[numbers > 0]
        if not len(numbers):
            return 10.0**-fewest_decimals
        powers = 10.0 ** np.ceil(np.log10(numbers))

        def places(values: np.ndarray, least: int) -> int:
            whole = (n for n in range(least, 13) if np.allclose(values.round(n), values, 1e-14, 0))
            return next(whole, 16)

        return max(
            10.0 ** -places(numbers, fewest_decimals),
            powers.max() * 10.0 ** -places(numbers / powers, _FEWEST_DIGITS),
        )
