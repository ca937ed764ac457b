"""New antennas from old ones: sums, motions, and shapes as openings in a plane."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .._support import arguments as check
from .._support.arguments import Floats, Point
from .._support.errors import ModelError
from .parts import Gap, Node, Parts, Wire
from .sheets import Sheet, tolerance_of


def joined(first: Parts, second: Parts) -> Parts:
    """With the second's parts numbered after the first's."""
    if first.slots != second.slots:
        metal = second if first.slots else first
        if names := [w.name for w in metal.wires] + [s.name for s in metal.sheets]:
            raise ModelError(
                f"slots cannot be combined with metal, such as {names[0]}; add the two "
                "first and call as_slots() on the sum"
            )
    wires, sheets = len(first.wires), len(first.sheets)
    second = _with_gaps(
        second,
        lambda gap: gap if gap.wire is None else replace(gap, wire=gap.wire + wires),
        len(first.ports),
    )
    more_wires = [
        replace(wire, name=f"wire {n + wires}") if wire.name == f"wire {n}" else wire
        for n, wire in enumerate(second.wires)
    ]
    more_sheets = [
        replace(sheet, name=f"sheet {n + sheets}") if sheet.name == f"sheet {n}" else sheet
        for n, sheet in enumerate(second.sheets)
    ]
    return Parts(
        (*first.wires, *more_wires),
        (*first.sheets, *more_sheets),
        first.ports + second.ports,
        first.loads + second.loads,
        first.networks + second.networks,
        first.slots or second.slots,
    )


def mapped(parts: Parts, matrix: Floats, shift: Floats) -> Parts:
    def image(points: ArrayLike) -> tuple[Point, ...]:
        return tuple(map(tuple, (np.asarray(points) @ matrix.T + shift).tolist()))

    def carried(gap: Gap) -> Gap:
        direction = gap.direction and tuple((matrix @ gap.direction).tolist())
        return replace(gap, at=image([gap.at])[0], direction=direction)

    moved = replace(
        _with_gaps(parts, carried),
        wires=tuple(replace(wire, points=image(wire.points)) for wire in parts.wires),
        sheets=tuple(replace(s, vertices=s.vertices @ matrix.T + shift) for s in parts.sheets),
    )
    return as_slots(moved) if parts.slots else moved


def as_slots(parts: Parts) -> Parts:
    wires, sheets = tuple(map(slot, parts.wires)), tuple(map(opening, parts.sheets))
    return replace(parts, wires=wires, sheets=sheets, slots=True)


def sharing_bands(parts: Parts) -> Parts:
    """A load or network at a sheet's port takes from it whatever it does not state."""
    on_sheets = {port.gap.at: port.gap for port in parts.ports if port.gap.direction}

    def shared(gap: Gap) -> Gap:
        port = on_sheets.get(gap.at)
        if port is None or gap.wire is not None or isinstance(gap, Node):
            return gap
        if gap.direction not in (None, port.direction):
            return gap
        return replace(port, width=gap.width or port.width)

    return replace(_with_gaps(parts, shared), ports=parts.ports) if on_sheets else parts


def _with_gaps(parts: Parts, change: Callable[[Gap], Gap], port_shift: int = 0) -> Parts:
    def end(old: int | Gap) -> int | Gap:
        return change(old) if isinstance(old, Gap) else old + port_shift

    return replace(
        parts,
        ports=tuple(replace(port, gap=change(port.gap)) for port in parts.ports),
        loads=tuple(replace(load, gap=change(load.gap)) for load in parts.loads),
        networks=tuple(replace(n, ends=(end(n.ends[0]), end(n.ends[1]))) for n in parts.networks),
    )


def _in_slot_plane(points: Floats, name: str) -> Floats:
    heights = np.abs(points[:, 2])
    if heights.max() > 1e-3 * tolerance_of(points):
        raise ModelError(
            f"slots lie in z = 0, but {name} reaches {check.show(points[heights.argmax()])}; move "
            "it into that plane"
        )
    return points * (1, 1, 0) + 0.0


def slot(wire: Wire) -> Wire:
    for option in ("jacket", "conductivity", "impedance_per_length"):
        if getattr(wire, option):
            raise ModelError(
                f"{wire.name} has {option}=, which a slot in a perfect conductor cannot; remove it"
            )
    points = _in_slot_plane(np.array(wire.points), wire.name)
    return replace(wire, points=tuple(map(tuple, points.tolist())))


def opening(sheet: Sheet) -> Sheet:
    if sheet.sheet_impedance != 0 or sheet.conductivity is not None:
        raise ModelError(
            f"{sheet.name} has conductivity= or sheet_impedance=, which a slot in a perfect "
            "conductor cannot; remove it"
        )
    return replace(sheet, vertices=_in_slot_plane(sheet.vertices, sheet.name))
