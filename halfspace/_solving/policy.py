"""How much error a mesh may have, and where it should be finer if it has more."""

import math
from typing import NamedTuple

import numpy as np

from .._equations.model import Model
from .._mesh.wires.error import singular
from .._results.estimate import LIMIT, Estimate
from .._support.arguments import Floats, Indices

# What a mesh of wires is refined to: half of what is warned of.
_TARGET = LIMIT / 2
# Sheets start with an error near this, and halving it makes their solve eight times as long.
_SHEETS_TARGET, _SHEETS_LIMIT = 0.02, 0.03
# A mesh that the user or a deck states is left in peace up to this error.
_STATED_LIMIT = 0.05
# A finer mesh aims this far under its target, so that one more round is enough.
_MARGIN = 0.6
# Refining is not worth a solve if it can reach less than this share of the error.
_WORTHWHILE = 0.3
# Beside sheets, segments are cheap, so wires get no more than this share of what is allowed.
_WIRES_SHARE = 0.15
# The sheets' error falls as about their density to the power of −5/3. One round goes only so far.
_DENSITY_POWER, _MOST_DENSITY, _MOST_SPLITS = 0.6, 2.5, 12
# A smaller change of density hardly changes the sheets' mesh.
LEAST_DENSITY = 1.1


class Finer(NamedTuple):
    """Into how many each segment is cut, and the factor on the sheets' density."""

    splits: Indices
    density: float


def limit(model: Model) -> float:
    """The error that is warned of."""
    parts, settings = model.parts, model.settings
    if settings.mesh_rtol is not None:
        return settings.mesh_rtol
    stated = settings.is_fixed or any(wire.segments for wire in parts.wires)
    if stated or any(sheet.triangles is not None for sheet in parts.sheets):
        return _STATED_LIMIT
    return _SHEETS_LIMIT if parts.sheets else LIMIT


def plan(model: Model, found: Estimate, has_begun: bool) -> Finer | None:
    """None if the error is small enough, or if nothing can be done about it."""
    mesh, parts, rtol = model.elements, model.parts, model.settings.mesh_rtol
    target = rtol or (_SHEETS_TARGET if len(mesh.triangles) else _TARGET)
    if rtol is None and any(wire.deck for wire in parts.wires):
        target = LIMIT if has_begun else _STATED_LIMIT
    if found.total <= target:
        return None
    target = min(target, rtol or LIMIT)
    free = np.array([w.segments is None or w.deck is not None for w in parts.wires], bool)
    is_singular, most = singular(mesh.segments, mesh.halves)
    errors = found.segments * (free[mesh.segments.wire] & (most > 1))
    own = rtol is None and any(sheet.triangles is not None for sheet in parts.sheets)
    of_wires, of_sheets = float(errors.sum()), 0.0 if own else found.sheets
    if of_wires + of_sheets < _WORTHWHILE * found.total:
        return None
    # What is left of the target goes to each by its share.
    room = max(_MARGIN * target - (found.total - of_wires - of_sheets), _MARGIN / 2 * target)
    wire_room = room * min(of_wires / (of_wires + of_sheets), _WIRES_SHARE if of_sheets else 1)
    splits = np.minimum(_splits(errors, is_singular, max(wire_room, 1e-300)), most)
    density = min(max(of_sheets / (room - wire_room or room), 1) ** _DENSITY_POWER, _MOST_DENSITY)
    return Finer(splits, density if density > LEAST_DENSITY else 1)


def envelope(estimates: list[Estimate]) -> Estimate:
    """The worst of each place, so that one mesh serves them all."""
    segments = np.max([each.segments for each in estimates], axis=0)
    sheets = max(each.sheets for each in estimates)
    total = max(float(segments.sum()) + sheets, *(each.total for each in estimates))
    return Estimate(segments, sheets, total)


def _splits(errors: Floats, is_singular: np.ndarray, room: float) -> Indices:
    """A segment cut in m has 1/m² of its error, so m goes as the cube root of that error.

    Where the charge is singular it keeps 1/m, and m goes as the square root.
    """
    roots = np.cbrt(errors)
    even = roots * math.sqrt(roots.sum() / room)
    # Rounding must not part segments that are mirror images.
    wanted = np.round(np.where(is_singular, np.maximum(even, (1.26 * even) ** 1.5), even), 4)
    splits = np.clip(np.ceil(wanted - 0.2), 1, _MOST_SPLITS).astype(np.intp)
    if len(splits) and splits.max() == 1 and errors.sum() > room:
        splits[wanted >= 0.8 * wanted.max()] = 2
    return splits
