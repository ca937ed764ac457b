"""An antenna as plain data and back. What comes back is checked as a user's own input is."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from .._model import sheets, surfaces, transforms
from .._model.antenna import Antenna, antenna_of, parts_of
from .._model.bodies import Body, Prism, Round, Solid
from .._model.media import filling_of
from .._model.parts import (
    DeckRules,
    Gap,
    Jacket,
    Line,
    LineEnd,
    Load,
    NeckGap,
    Network,
    Node,
    Parts,
    Port,
    Wire,
)
from .._model.sheets import Role, Sheet
from .._support import arguments as check
from .._support.errors import ModelError
from .archive import shaped
from .functions import Tabulator, value_from
from .materials import filling_from, of_filling

_GAPS = {"gap": Gap, "node": Node, "line_end": LineEnd, "neck": NeckGap}
_ROLES = {"slot": Role.SLOT, "patch": Role.PATCH, "bridge": Role.BRIDGE}


def of_parts(parts: Parts, functions: Tabulator) -> dict[str, Any]:
    return {
        "wires": [_of_wire(wire, functions) for wire in parts.wires],
        "sheets": [
            {"name": sheet.name, **_of_shape(sheet), **_of_metal(sheet, functions)}
            | {"max_cell": sheet.max_cell}
            | {name: role in sheets.role_of(sheet) for name, role in _ROLES.items()}
            for sheet in parts.sheets
        ],
        "bodies": [_of_body(body, functions) for body in parts.bodies],
        "has_plane": parts.slots,
        "plane": parts.plane and _of_metal(parts.plane, functions),
        "ports": [
            {"gap": _of_gap(port.gap), "shift": port.shift}
            | {name: functions.of(getattr(port, name), "") for name in ("voltage", "current")}
            for port in parts.ports
        ],
        "loads": [
            {
                "gap": _of_gap(load.gap),
                "impedance": functions.of(load.impedance, f"the impedance of load {n}"),
            }
            for n, load in enumerate(parts.loads)
        ],
        "networks": [
            _of_network(each, functions, f"network {n}") for n, each in enumerate(parts.networks)
        ],
    }


def parts_from(given: dict[str, Any]) -> Parts:
    plane = given["plane"] and _with_metal(
        Sheet(name="the plane of the slots", vertices=np.zeros((0, 3))), given["plane"], None
    )
    parts = Parts(
        tuple(map(_wire_from, given["wires"])),
        tuple(map(_sheet_from, given["sheets"])),
        tuple(map(_port_from, given["ports"])),
        tuple(Load(_gap_from(each["gap"]), _given(each["impedance"])) for each in given["loads"]),
        (),
        bool(given["has_plane"]),
        plane or None,
        tuple(map(_body_from, given["bodies"])),
    )
    has_slots = any(w.is_slot for w in parts.wires) or any(map(sheets.is_slot, parts.sheets))
    if (has_slots or plane) and not parts.slots:
        raise ModelError("it has slots, and no plane for them")
    antenna = antenna_of(transforms.settled(parts) if parts.slots else parts)
    for each in given["networks"]:
        ends = [_gap_from(end) if isinstance(end, dict) else end for end in each["ends"]]
        if each["kind"] == "line":
            options = {name: each[name] for name in ("z0", "length", "velocity_factor", "crossed")}
            loss = value_from(each["loss_db_per_m"], is_real=True)
            antenna.add_line(*ends, **options, loss_db_per_m=loss)
        else:
            antenna.add_network(*ends, y=value_from(each["y"], 2, 2))
    return parts_of(antenna)


def _given(value: Any) -> Any:
    if not isinstance(value, list | dict):
        raise ModelError("an impedance is missing")
    return value_from(value)


def _of_wire(wire: Wire, functions: Tabulator) -> dict[str, Any]:
    what = f"the impedance per length of {wire.name}"
    return {
        "name": wire.name,
        "points": wire.points if len(wire.points) < 20 else np.array(wire.points),
        "radius": wire.radius,
        "segments": wire.segments,
        "conductivity": wire.conductivity,
        "impedance_per_length": functions.of(wire.impedance_per_length, what),
        "jacket": wire.jacket and asdict(wire.jacket),
        "smooth": wire.smooth,
        "strip": wire.is_strip,
        "slot": wire.is_slot,
        "deck": wire.deck and {"connect_to_ground": wire.deck.connect_to_ground},
    }


def _wire_from(given: dict[str, Any]) -> Wire:
    antenna, segments = Antenna(), given["segments"]
    antenna.add_wire(
        given["points"],
        **{name: given[name] for name in ("name", "radius", "conductivity")},
        segments=None if given["smooth"] else segments,
        impedance_per_length=value_from(given["impedance_per_length"]),
        jacket=Jacket(**given["jacket"]) if given["jacket"] else None,
    )
    return replace(
        parts_of(antenna).wires[0],
        segments=None if segments is None else check.count(segments, "segments"),
        smooth=bool(given["smooth"]),
        is_strip=bool(given["strip"]),
        is_slot=bool(given["slot"]),
        deck=DeckRules(bool(given["deck"]["connect_to_ground"])) if given["deck"] else None,
    )


def _of_shape(sheet: Sheet) -> dict[str, Any]:
    if sheet.triangles is None:
        return {
            "rings": [ring.tolist() if len(ring) < 20 else ring for ring in sheets.rings_of(sheet)]
        }
    return {"vertices": sheet.vertices, "triangles": sheet.triangles}


def _shape_from(given: dict[str, Any], name: str) -> Sheet:
    if "rings" in given:
        return sheets.polygon(given["rings"][0], given["rings"][1:], name)
    return surfaces.surface(given["vertices"], given["triangles"], name)


def _of_metal(sheet: Sheet, functions: Tabulator) -> dict[str, Any]:
    ohms = functions.of(sheet.sheet_impedance, f"the sheet impedance of {sheet.name}")
    return {
        "sheet_impedance": ohms,
        "conductivity": sheet.conductivity,
        "thickness": sheet.thickness,
    }


def _with_metal(sheet: Sheet, given: dict[str, Any], max_cell: float | None) -> Sheet:
    ohms = _given(given["sheet_impedance"])
    return sheets.with_options(sheet, ohms, given["conductivity"], given["thickness"], max_cell)


def _sheet_from(given: dict[str, Any]) -> Sheet:
    role = Role(sum(each.value for name, each in _ROLES.items() if given[name]))
    sheet = replace(_shape_from(given, str(given["name"])), _role=role)
    return _with_metal(sheet, given, given["max_cell"])


def _of_body(body: Body, functions: Tabulator) -> dict[str, Any]:
    solid, shape = body.solid, body.solid.shape
    if isinstance(shape, Prism):
        found = {"kind": "prism", **_of_shape(shape.base), "step": shape.step.tolist()}
    elif isinstance(shape, Round):
        found = {"kind": "round", **shape._asdict()}
    else:
        found = {"kind": "polyhedron", **_of_shape(shape)}
    material = of_filling(body.material, functions, f"the material of {body.name}")
    motion = {"matrix": solid.matrix.tolist(), "shift": solid.shift.tolist()}
    return {"name": body.name, "material": material, **found, **motion}


def _body_from(given: dict[str, Any]) -> Body:
    name, shape = str(given["name"]), list[Prism | Round | Sheet]()
    if given["kind"] == "round":
        (top, bottom), length = given["domes"], check.non_negative(given["length"], "a length")
        radius = check.positive(given["radius"], "a radius")
        check.point((radius, length, 0), f"the size of {name}")
        if not (length or top or bottom):
            raise ModelError(f"{name} has no volume")
        shape.append(Round(radius, length, (bool(top), bool(bottom))))
    elif given["kind"] == "prism":
        base = _shape_from({"rings": given["rings"]}, name)
        shape.append(Prism(base, np.array(check.point(given["step"], "a step"))))
    else:
        stated = surfaces.surface(given["vertices"], given["triangles"], name)
        shape.append(surfaces.facing_out(stated))
    matrix = shaped(check.reals(given["matrix"], "a matrix"), float, 3, 3)
    if np.abs(matrix @ matrix.T - np.eye(3)).max() > 1e-9 or np.linalg.det(matrix) < 0:
        raise ModelError(f"the matrix of {name} is no rotation")
    solid = Solid(shape[0], matrix, np.array(check.point(given["shift"], "a shift")))
    return Body(solid, filling_of(filling_from(given["material"]), name), name)


def _of_gap(gap: Gap) -> dict[str, Any]:
    kind = next(name for name, each in reversed(_GAPS.items()) if isinstance(gap, each))
    found = {
        "kind": kind,
        "at": gap.at,
        "width": gap.width,
        "wire": gap.wire,
        "direction": gap.direction,
    }
    return found | (
        {"breadth": gap.breadth, "split": gap.is_split} if isinstance(gap, NeckGap) else {}
    )


def _gap_from(given: dict[str, Any]) -> Gap:
    options = {name: given[name] for name in ("width", "wire", "direction")}
    if given["kind"] == "neck":
        options |= {
            "breadth": check.positive(given["breadth"], "a breadth"),
            "is_split": bool(given["split"]),
        }
    if given["kind"] in ("neck", "line_end") and given["direction"] is None:
        raise ModelError("a port on a sheet has no direction")
    return _GAPS[given["kind"]](given["at"], **options)


def _port_from(given: dict[str, Any]) -> Port:
    voltage, current = (
        None if given[name] is None else check.phasor(value_from(given[name]), f"a port's {name}")
        for name in ("voltage", "current")
    )
    return Port(_gap_from(given["gap"]), voltage, current, check.real(given["shift"], "a shift"))


def _of_network(network: Line | Network, functions: Tabulator, name: str) -> dict[str, Any]:
    ends = [_of_gap(end) if isinstance(end, Gap) else end for end in network.ends]
    if isinstance(network, Network):
        y = network.y if callable(network.y) else np.array(network.y, complex)
        return {"kind": "two_port", "ends": ends, "y": functions.of(y, f"y= of {name}")}
    found = {
        each: getattr(network, each) for each in ("z0", "length", "velocity_factor", "crossed")
    }
    loss = functions.of(network.loss_db_per_m, f"the loss of {name}")
    return {"kind": "line", "ends": ends, **found, "loss_db_per_m": loss}
