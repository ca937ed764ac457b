"""How much error a mesh may have, and where it should be finer if it has more."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._equations.model import Model
from .._mesh.discretisation import Cuts
from .._mesh.sheets.triangulation import Density
from .._mesh.wires.error import singular
from .._results.estimate import LIMIT, Estimate
from .._support.arguments import Floats, Indices

# What a mesh of wires is refined to: half of what is warned of.
_TARGET = LIMIT / 2
# And one with sheets, for which a third of the error costs several times as long.
_SHEETS_TARGET = 0.015
# What a body does is often read as a difference, which the mesh's error should not swamp.
_BODIES_TARGET = 0.006
# With more unknowns than this a solve is felt, and sheets settle for what is not warned of.
_DEAR, _DEAR_WITH_BODIES = 2000, 3500
# A mesh that the user or a deck states is left in peace up to this error.
_STATED_LIMIT = 0.05
# A finer mesh aims this far under its target, so that one more round is enough.
_MARGIN, _SHEETS_MARGIN = 0.6, 0.95
# Refining is not worth a solve if it can reach less than this share of the error.
_WORTHWHILE = 0.3
# Beside sheets, segments are cheap, so wires get no more than this share of what is allowed.
_WIRES_SHARE = 0.15
_MOST_SPLITS = 12
# Cutting edges takes away this share of their error, and a round cuts between these shares of all.
# Small steps waste the fewest unknowns, but far from the target they would take too many solves.
_MENDED, _LEAST_SHARE, _MOST_SHARE, _FAR, _FAR_SHARE = 0.85, 0.1, 0.5, 5, 0.7
# Chords are made shorter if they cause over the first share of the target, until it is the second.
_CURVES_LIMIT, _CURVES_AIM, _MOST_CHORDS = 0.45, 0.3, 3


class Finer(NamedTuple):
    """Into how many each segment is cut; and the sheets' edges to cut, or their new density."""

    splits: Indices
    sheets: Cuts | Density | None


def limit(model: Model) -> float:
    """The error that is warned of."""
    parts, settings = model.parts, model.settings
    if settings.mesh_rtol is not None:
        return settings.mesh_rtol
    stated = settings.is_fixed or any(wire.segments for wire in parts.wires)
    return _STATED_LIMIT if stated else LIMIT


def plans(model: Model, found: Estimate, has_begun: bool) -> Iterator[Finer]:
    """The best first. There is none if the error is small enough, or if nothing can be done."""
    mesh, parts, rtol = model.elements, model.parts, model.settings.mesh_rtol
    target = rtol or (_SHEETS_TARGET if len(mesh.triangles) else _TARGET)
    if rtol is None and parts.bodies and not _is_dear(model):
        target = _BODIES_TARGET
    if rtol is None and any(wire.deck for wire in parts.wires):
        # A deck states its segments, but its patches are only shapes.
        target = target if found.sheets > target else LIMIT if has_begun else _STATED_LIMIT
    if found.total <= target or (rtol is None and _is_dear(model) and found.total <= LIMIT):
        return
    target = min(target, rtol or LIMIT)
    free = np.array([w.segments is None or w.deck is not None for w in parts.wires], bool)
    is_singular, most = singular(mesh.segments, mesh.halves)
    errors = found.segments * (free[mesh.segments.wire] & (most > 1))
    if found.curves > _CURVES_LIMIT * target and mesh.density.curves < _MOST_CHORDS**2:
        # Their error goes as the cube of their length.
        more = min((found.curves / (_CURVES_AIM * target)) ** (1 / 3), _MOST_CHORDS)
        curves = mesh.density.curves * 2 ** (math.ceil(3 * math.log2(more)) / 3)
        yield Finer(np.ones(len(errors), np.intp), mesh.density._replace(curves=curves))
    of_wires, of_sheets = float(errors.sum()), found.sheets
    if of_wires + of_sheets < _WORTHWHILE * found.total:
        return
    # What is left of the target goes to each by its share.
    aim = target * (_SHEETS_MARGIN if of_sheets else _MARGIN)
    room = max(aim - max(found.total - of_wires - of_sheets, 0), aim / 2)
    wire_room = room * min(of_wires / (of_wires + of_sheets), _WIRES_SHARE if of_sheets else 1)
    splits = np.minimum(_splits(errors, is_singular, max(wire_room, 1e-300)), most)
    needed = (1 - (room - wire_room) / of_sheets) / _MENDED if of_sheets else 0
    boldest = _FAR_SHARE if of_sheets > _FAR * target else _MOST_SHARE
    share = round(20 * min(max(needed, _LEAST_SHARE), boldest)) / 20
    yield Finer(
        splits, Cuts(found.sides, share, found.loss >= found.sheets) if needed > 0 else None
    )


def _is_dear(model: Model) -> bool:
    return bool(len(model.elements.triangles)) and model.elements.unknowns > (
        _DEAR_WITH_BODIES if model.parts.bodies else _DEAR
    )


def envelope(estimates: list[Estimate]) -> Estimate:
    """The worst of each place, so that one mesh serves them all."""
    worst = {
        name: np.max([getattr(each, name) for each in estimates], axis=0)
        for name in ("total", "segments", "sheets", "sides", "curves", "loss")
    }
    worst["total"] = max(worst["total"], worst["segments"].sum() + worst["sheets"])
    return Estimate(**worst)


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
