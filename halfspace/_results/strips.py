"""How far a strip or slot that is solved as a tube is from the same rectangle as a sheet.

A tube of a quarter of the width w matches a strip's fields but for terms in w². It also has more
capacitance at its ends and across its gaps. Each difference changes Z I² by its stored energy.
"""

import math
from collections.abc import Iterator

import numpy as np

from .._mesh.wires.gaps import PlacedGap
from .._support.arguments import Complexes, Floats
from .._support.constants import ETA0
from .solved import Solved

_LIMIT = 0.05
# The constants were fitted to converged solutions of both, for dipoles in air, on silicon and over
# a ground, whose differences they give to 15%.
# At an end, times its potential and the charge within w of it.
_END = 0.027
# At a gap, the capacitance is `_EDGES` ε w asinh(`_NARROW` w / gap).
_EDGES, _NARROW = 0.33, 0.27
# Along the strip, times w² and the squares of its current and of its charge.
_CURRENT, _CHARGE = 0.002, 0.004


def doubts(solved: Solved) -> Iterator[str]:
    wires = solved.problem.parts.wires
    if any(wire.is_strip for wire in wires):
        shares = differences(solved)
        if (whole := abs(shares.sum())) > _LIMIT:
            yield (
                f"{wires[np.abs(shares).argmax()].name} is solved as a tube, and is so wide that "
                f"its ends and gaps put the impedance about {whole:.0%} from that of a flat "
                "shape; draw it with add_sheet"
            )


def differences(solved: Solved) -> Complexes:
    """Each wire's share of the relative difference, with the ports as they are driven."""
    problem, result = solved.problem, solved.result
    mesh, basis, wires = problem.mesh, problem.basis, problem.parts.wires
    segments, eps = mesh.segments, basis.sinusoids.eps
    amperes = basis.amperes(result.coefficients)[1]
    # A slot is the dual of a strip whose currents are this many times its voltages.
    is_slot = mesh.is_magnetic[len(mesh.triangles) :]
    dual = np.where(is_slot, 2 * np.sqrt(eps) / ETA0, 1)
    flows = (amperes[:, 0] - amperes[:, 1]) * dual
    widths = 4 * segments.radius * np.array([wire.is_strip for wire in wires])[segments.wire]
    along = _CURRENT * eps * (problem.stack.k0 * amperes.mean(axis=1) * dual) ** 2 * segments.length
    along += _CHARGE * flows**2 / segments.length
    found = -np.add.reduceat(along * (ETA0 * widths) ** 2, segments.first[:-1])
    for number, route in enumerate(mesh.geometry.topology.routes):
        first, last = segments.first[number : number + 2] - (0, 1)
        for way, n, end in ((-1, first, 0.0), (1, last, route.length)):
            if widths[n] and amperes[n, int(way > 0)] == 0:
                depths = np.minimum([widths[n] / 4, widths[n]], route.length / 2)
                inside = solved.fields.along(number, end - way * depths)
                charge = way * inside.current[1] * dual[n] * ETA0 / (1j * problem.stack.k0)
                found[number] += _END * charge * _potential(solved, flows, inside.points[0], n)
    ports = zip(mesh.geometry.terminals, solved.port_voltages, result.currents, strict=False)
    for gap, volts, current in ports:
        if isinstance(gap, PlacedGap) and gap.width:
            n = int(segments.locate(gap.wire, np.array(gap.centre))[0])
            capacitance = _EDGES * eps[n] * widths[n] * math.asinh(_NARROW * widths[n] / gap.width)
            found[gap.wire] += capacitance * (current / dual[n] if is_slot[n] else volts) ** 2
    scale = np.abs(solved.port_voltages * result.currents).sum()
    return found * complex(problem.stack.k0 / ETA0 / max(scale, 1e-300))


def _potential(solved: Solved, flows: Complexes, at: Floats, segment: int) -> complex:
    """On a tube's axis, of the charges that these currents leave on the segments.

    The near ones make most of it, so the medium is taken to be the tube's own, over any conductor.
    """
    stack, segments = solved.problem.stack, solved.problem.mesh.segments
    eps = solved.problem.basis.sinusoids.eps[segment]
    is_slot = solved.problem.mesh.is_magnetic[-len(segments) :]
    faces, flows = (
        () if is_slot[segment] else stack.conductors,
        flows * (is_slot == is_slot[segment]),
    )
    total = 0j
    for sign, point in [(1, at), *((-1, at * (1, 1, -1) + (0, 0, 2 * z)) for z in faces)]:
        arms = segments.start - point
        start = (arms * segments.tangent).sum(axis=1)
        aside = np.sqrt(np.maximum((arms * arms).sum(axis=1) - start**2, 0) + segments.radius**2)
        static = np.arcsinh((start + segments.length) / aside) - np.arcsinh(start / aside)
        distance = np.hypot(start + segments.length / 2, aside)
        wave = np.exp(-1j * stack.k0 * np.sqrt(eps) * distance)
        total += sign * flows @ (static / segments.length * wave)
    return total * ETA0 / (4j * math.pi * stack.k0 * eps)
