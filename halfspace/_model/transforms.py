"""New antennas from old ones: sums, motions, and shapes as openings in a plane."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .._support import arguments as check
from .._support.arguments import Floats, Point
from .._support.errors import ModelError
from .parts import Gap, NeckGap, Node, Parts, Wire
from .sheets import Role, Sheet, is_bridge, is_slot, metal_of, role_of, tolerance_of


def joined(first: Parts, second: Parts) -> Parts:
    """With the second's parts numbered after the first's."""
    planes = [each.plane and metal_of(each.plane) for each in (first, second) if each.slots]
    if len(planes) == 2 and planes[0] != planes[1]:
        raise ModelError(
            "these slots are in planes of different metal, and there is only one plane; call "
            "as_slots() with its options on the sum"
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
    more_bodies = [
        replace(body, name=f"body {n + len(first.bodies)}") if body.name == f"body {n}" else body
        for n, body in enumerate(second.bodies)
    ]
    whole = Parts(
        (*first.wires, *more_wires),
        (*first.sheets, *more_sheets),
        first.ports + second.ports,
        first.loads + second.loads,
        first.networks + second.networks,
        first.slots or second.slots,
        first.plane or second.plane,
        (*first.bodies, *more_bodies),
    )
    return settled(whole) if first.slots != second.slots else whole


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
        bodies=tuple(body.mapped(matrix, shift) for body in parts.bodies),
    )
    return settled(moved) if parts.slots else moved


def as_slots(parts: Parts) -> Parts:
    """One that has slots already keeps its metal."""
    if parts.slots:
        return parts

    def flat(gap: Gap) -> Gap:
        if isinstance(gap, NeckGap):
            return replace(gap, at=(*gap.at[:2], 0.0), is_split=True)
        return gap

    sheets = [
        replace(each, vertices=each.vertices * (1, 1, 0)) if is_bridge(each) else each
        for each in parts.sheets
        if not is_bridge(each) or np.ptp(each.vertices[:, 2]) <= tolerance_of(each.vertices)
    ]
    wires, sheets = list(map(slot, parts.wires)), list(map(opening, sheets))
    return replace(_with_gaps(parts, flat), wires=tuple(wires), sheets=tuple(sheets), slots=True)


def settled(parts: Parts) -> Parts:
    """With its slots exactly in their plane, where no metal may lie."""
    metal = [(w.name, np.array(w.points)) for w in parts.wires if not w.is_slot]
    metal += [(s.name, s.vertices) for s in parts.sheets if not is_slot(s)]
    for name, points in metal:
        if np.abs(points[:, 2]).max() <= 1e-3 * tolerance_of(points):
            raise ModelError(
                f"{name} is metal, and lies in the plane of the slots; lift it off z = 0, or to "
                "make it an opening call as_slots() on it too"
            )
    return replace(
        parts,
        wires=tuple(slot(wire) if wire.is_slot else wire for wire in parts.wires),
        sheets=tuple(opening(sheet) if is_slot(sheet) else sheet for sheet in parts.sheets),
    )


def sharing_bands(parts: Parts) -> Parts:
    """A load or network at a sheet's port takes from it whatever it does not state."""
    gaps = [port.gap for port in parts.ports if port.gap.direction]
    on_sheets = {(gap.at, way): gap for gap in gaps for way in (None, gap.direction)}

    def shared(gap: Gap) -> Gap:
        port = on_sheets.get((gap.at, gap.direction))
        if port is None or gap.wire is not None or isinstance(gap, Node):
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
            "it into that plane, or if it is metal, add it after as_slots()"
        )
    return points * (1, 1, 0) + 0.0


def slot(wire: Wire) -> Wire:
    for option in ("jacket", "conductivity", "impedance_per_length"):
        if getattr(wire, option):
            raise ModelError(
                f"{wire.name} has {option}=, which a slot cannot; remove it, and give "
                "the plane's metal to as_slots()"
            )
    points = _in_slot_plane(np.array(wire.points), wire.name)
    return replace(wire, points=tuple(map(tuple, points.tolist())), is_slot=True)


def opening(sheet: Sheet) -> Sheet:
    if sheet.sheet_impedance != 0 or sheet.conductivity is not None:
        raise ModelError(
            f"{sheet.name} has conductivity= or sheet_impedance=, which a slot cannot; remove it, "
            "and give the plane's metal to as_slots()"
        )
    return replace(
        sheet, vertices=_in_slot_plane(sheet.vertices, sheet.name), _role=role_of(sheet) | Role.SLOT
    )
