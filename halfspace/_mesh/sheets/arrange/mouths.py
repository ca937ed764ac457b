"""Finding the end of the line that a line port is on."""

import numpy as np

from ...._support import arguments as check
from ...._support.arguments import Floats
from ...._support.errors import ModelError
from ..triangulation import Mouth
from .patchwork import Patchwork


def found(
    drawn: Patchwork, at: Floats, direction: Floats, slots: bool, what: str, tolerance: float
) -> Mouth:
    """Among the sheets as drawn. A strip or slot line has one span, and a coplanar line two."""
    slack = 10 * tolerance
    whole = Mouth(at, direction, np.array([[-np.inf, np.inf]]), slack)
    is_level = np.ptp(drawn.corners[..., 2], axis=1) <= slack
    sides = np.flatnonzero((drawn.sharing == 1) & is_level.repeat(3))
    sides = sides[whole.holds(drawn.vertices[drawn.sides[sides]])]
    is_ahead = (drawn.corners[sides // 3].mean(axis=1) - at) @ direction > 0
    spans = _spans(whole.aside(drawn.vertices[drawn.sides[sides[is_ahead]]]), slack)
    chosen = spans[(spans[:, 0] <= slack) & (spans[:, 1] >= -slack)][:1]
    if not len(chosen) and slots:
        chosen = np.concatenate([spans[spans[:, 1] < 0][-1:], spans[spans[:, 0] > 0][:1]])
        chosen = chosen[: 2 * (len(chosen) == 2)]
    if len(chosen):
        return Mouth(at, direction, chosen, slack)
    if len(sides) and not is_ahead.all():
        raise ModelError(
            f"{what} looks away from its line; give the direction {check.show(0.0 - direction)}"
        )
    where = (
        "in the end of a slot, or midway between the ends of two" if slots else "on a strip's end"
    )
    raise ModelError(
        f"{what} is not {where}. That end must be a free edge of a level sheet, and square to the "
        f"direction {check.show(direction)}"
    )


def _spans(sides: Floats, slack: float) -> Floats:
    """Intervals in rising order, with those that touch made one."""
    spans: list[list[float]] = []
    for low, high in sorted(np.sort(sides, axis=1).tolist()):
        if spans and low <= spans[-1][1] + slack:
            spans[-1][1] = high
        else:
            spans.append([low, high])
    return np.reshape(spans, (-1, 2))
