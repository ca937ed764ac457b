"""NEC-2's elementary current, as a tiny dipole with a fixed current on one basis function."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..._equations.result import Result
from ..._fields.power import Flow
from ..._model.antenna import Antenna
from ..._model.media import PerfectGround, wavenumber
from ..._results.solved import Solved
from ..._solving.options import checked_model
from ..._solving.solve import solved
from ..._support.constants import ETA0
from .._model.antenna import DeckAntenna
from .._model.requests import CurrentElement

# The dipole's length, as a share of the distance to anything else or of a radian.
_SMALL = 0.02


def scattered(
    model: DeckAntenna, element: CurrentElement, frequency: float, options: dict[str, Any]
) -> Solved:
    """The currents that the element induces, without its own. The input power is what the element
    alone would radiate in free space, which is what NEC-2 refers its gains to."""
    k0, at = wavenumber(frequency), np.array(element.at)
    half = _SMALL / 2 * min(1 / k0, _clearance(model, element))
    dipole, reach = Antenna(), half * np.array(element.direction)
    name = f"the elementary current (line {element.card.line})"
    dipole.add_wire([at - reach, at + reach], radius=half / 50, segments=2, name=name)
    dipole.add_port(at, gap=0, current=element.moment / half)
    antenna = model.antenna + dipole
    meshed = checked_model(
        antenna, model.ground.for_currents, frequency, **options, needs_source=False
    )
    whole, mesh = solved(meshed, frequency), meshed.elements
    # On more than two segments its current is no triangle.
    own = mesh.segments.wire == len(model.wires)
    amperes = whole.problem.basis.amperes(whole.result.coefficients)[1][own].mean(axis=1)
    scale, result = element.moment / (amperes @ mesh.segments.length[own]), whole.result
    coefficients = scale * result.coefficients
    result = Result(
        coefficients.copy(), scale * result.voltages, scale * result.currents, result.circuit
    )
    of_wires = coefficients[mesh.unknowns - len(mesh.halves) :]
    of_wires[mesh.segments.wire[mesh.halves[:, 0] // 2] == len(model.wires)] = 0
    fields = whole.problem.distribution(coefficients)
    alone = ETA0 * (k0 * element.moment) ** 2 / (12 * math.pi)
    flow = Flow(fields, alone, whole.problem.loading.power(coefficients))
    return replace(whole, result=result, fields=fields, flow=flow)


def _clearance(model: DeckAntenna, element: CurrentElement) -> float:
    """The distance to the nearest wire, patch or surface."""
    card, at, structure = element.card, np.array(element.at), model.structure
    start, stop = structure.piece_ends.transpose(1, 0, 2)
    step = stop - start
    along = np.clip(((at - start) * step).sum(axis=1) / (step * step).sum(axis=1), 0, 1)
    distances = np.linalg.norm(start + along[:, None] * step - at, axis=1).tolist()
    for piece, distance in zip(structure.pieces, distances, strict=True):
        if distance <= piece.radius:
            raise card.error(f"the current is inside the wire with tag {piece.tag}; move it")
    distances += [patch.distance(element.at) for patch in structure.patches]
    if not model.ground.is_absent:
        if isinstance(model.ground.currents, PerfectGround) and at[2] <= 0:
            raise card.error("the current is in or under a perfect ground; raise it")
        distances.append(abs(at[2]))
    if not min(distances):
        raise card.error("the current is on a patch or on the ground's surface; move it off")
    return min(distances)
