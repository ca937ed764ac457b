"""The antenna as the user states it: wires, sheets, ports, loads and networks, in metres."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import arguments as check
from .._support.arguments import Floats
from .._support.errors import ModelError
from . import curves as _curves
from . import sheets as _sheets
from . import stated, transforms
from .bodies import Body, Solid
from .lens import Lens
from .materials import Material
from .media import filling_of
from .parts import (
    Admittances,
    DeckRules,
    Gap,
    Impedance,
    Jacket,
    Line,
    LineEnd,
    Load,
    NeckGap,
    Network,
    Node,
    Parts,
    Port,
    Shunt,
    Wire,
)
from .sheets import Sheet
from .surfaces import surface


@dataclass
class _Draft:
    """`Parts`, while they are being added."""

    wires: list[Wire] = field(default_factory=list)
    sheets: list[Sheet] = field(default_factory=list)
    ports: list[Port] = field(default_factory=list)
    loads: list[Load] = field(default_factory=list)
    networks: list[Line | Network] = field(default_factory=list)
    slots: bool = False
    plane: Sheet | None = None
    bodies: list[Body] = field(default_factory=list)


class Antenna:
    """Wires and sheets with their ports, loads and networks. Each kind is numbered from 0.

    Wires join where an end or a vertex of one lies on another, and join the sheets that they touch.
    `first + second` combines two antennas, with the second's parts numbered after the first's.
    """

    def __init__(self) -> None:
        self._draft = _Draft()

    def __repr__(self) -> str:
        draft = self._draft
        sheets = f"{len(draft.sheets)} sheets, " if draft.sheets else ""
        sheets += f"{len(draft.bodies)} bodies, " if draft.bodies else ""
        kind = f" of slots{' and metal' * parts_of(self).has_metal}" if draft.slots else ""
        return f"<Antenna{kind}: {len(draft.wires)} wires, {sheets}{len(draft.ports)} ports>"

    @property
    def wires(self) -> list[Floats]:
        """The points of each wire, shaped (point, 3)."""
        return [np.array(wire.points) for wire in self._draft.wires]

    @property
    def sheets(self) -> list[Sheet]:
        """Each sheet, with its `outline` and `holes` or its `vertices` and `triangles`."""
        return list(self._draft.sheets)

    @property
    def ports(self) -> list[Gap]:
        """Where each port is."""
        return [port.gap for port in self._draft.ports]

    def add_wire(
        self,
        points: ArrayLike,
        *,
        radius: float | None = None,
        width: float | None = None,
        segments: int | None = None,
        conductivity: float | None = None,
        impedance_per_length: Impedance | None = None,
        jacket: Jacket | None = None,
        name: str | None = None,
    ) -> int:
        """Add a polyline, and return its number. Repeat the first point to close a loop.

        Give the `radius`, or the `width` of a flat strip, which acts as a radius of width / 4.
        `segments` overrides the automatic mesh. `conductivity` is in S/m, and
        `impedance_per_length` in Ω/m, fixed or a function of frequency. `name` is for messages.
        """
        label = f"wire {len(self._draft.wires)}" if name is None else str(name)
        vertices = stated.polyline(points, label)
        if (radius is None) == (width is None):
            raise ModelError(f"{label} needs either radius= or, for a strip, width=")
        if radius is None:
            radius = check.positive(width, f"the width of {label}") / 4
        radius = check.positive(radius, f"the radius of {label}")
        if not 1e-15 < radius < check.LARGEST_COORDINATE:
            raise ModelError(f"the radius of {label} is {radius:g} m; lengths are in metres")
        if segments is not None:
            segments = check.count(segments, f"segments= of {label}", least=len(vertices) - 1)
        if conductivity is not None:
            conductivity = check.positive(conductivity, f"the conductivity of {label}")
        if impedance_per_length is not None:
            what = f"the impedance per length of {label}"
            impedance_per_length = stated.impedance(impedance_per_length, what)
        if jacket is not None and not (isinstance(jacket, Jacket) and jacket.radius > radius):
            raise ModelError(
                f"the jacket of {label} must be an hs.Jacket whose radius, measured from the "
                f"axis, is more than the wire's {radius:g} m"
            )
        wire = Wire(vertices, radius, label, segments, conductivity, impedance_per_length, jacket)
        wire.is_strip = width is not None
        self._draft.wires.append(transforms.slot(wire) if self._draft.slots else wire)
        return len(self._draft.wires) - 1

    def add_curve(
        self,
        curve: Callable[[float], ArrayLike],
        *,
        start: float = 0.0,
        stop: float = 1.0,
        **options: Any,
    ) -> int:
        """Add a smooth wire through curve(t) = (x, y, z), with the options of `add_wire`.

        The mesh follows the curve more closely as it is refined.
        """
        label = options.get("name") or f"wire {len(self._draft.wires)}"
        if not callable(curve):
            raise ModelError(f"{label}: add_curve takes a function of t; for points use add_wire")
        start, stop = check.real(start, "start"), check.real(stop, "stop")
        return add_sampled(self, _curves.sample(curve, start, stop, label), **options)

    def add_sheet(
        self,
        outline: ArrayLike,
        holes: Iterable[ArrayLike] = (),
        sheet_impedance: Impedance = 0,
        *,
        conductivity: float | None = None,
        thickness: float | None = None,
        max_cell: float | None = None,
        name: str | None = None,
    ) -> int:
        """Add a flat polygon of metal, in any plane, and return its number.

        Points (x, y) lie in z = 0. Sheets that overlap in a plane unite, and sheets that meet along
        a line join. `sheet_impedance` is in Ω per square, fixed or a function of frequency.
        `conductivity` is in S/m; without a `thickness` the metal is many skin depths thick.
        `max_cell` is the longest that its triangles may be, in place of the wavelength's rule.
        """
        label = f"sheet {len(self._draft.sheets)}" if name is None else str(name)
        sheet = _sheets.polygon(outline, holes, label)
        return self._add(
            _sheets.with_options(sheet, sheet_impedance, conductivity, thickness, max_cell)
        )

    def add_surface(
        self,
        vertices: ArrayLike,
        triangles: ArrayLike,
        sheet_impedance: Impedance = 0,
        *,
        conductivity: float | None = None,
        thickness: float | None = None,
        max_cell: float | None = None,
        name: str | None = None,
    ) -> int:
        """Add a triangulated surface, open or closed, and return its number among the sheets.

        Each row of `triangles` numbers three `vertices`. The mesh starts from these triangles,
        and only ever cuts them. The options are those of `add_sheet`.
        """
        label = f"sheet {len(self._draft.sheets)}" if name is None else str(name)
        sheet = surface(vertices, triangles, label)
        return self._add(
            _sheets.with_options(sheet, sheet_impedance, conductivity, thickness, max_cell)
        )

    def _add(self, sheet: Sheet) -> int:
        self._draft.sheets.append(transforms.opening(sheet) if self._draft.slots else sheet)
        return len(self._draft.sheets) - 1

    def add_body(self, solid: Solid | Lens, material: Material, *, name: str | None = None) -> int:
        """Add a finite dielectric in place of whatever is there, and return its number.

        `solid` is from `hs.solids`, or is a `Lens`. `hs.FreeSpace()` makes a void.
        """
        label = f"body {len(self._draft.bodies)}" if name is None else str(name)
        self._draft.bodies.append(
            Body(stated.solid(solid, label), filling_of(material, label), label)
        )
        return len(self._draft.bodies) - 1

    def add_port(
        self,
        at: ArrayLike | Node,
        *,
        gap: float | None = None,
        voltage: complex | None = None,
        current: complex | None = None,
        wire: int | None = None,
        direction: ArrayLike | None = None,
    ) -> int:
        """Add a port, positive along its wire, and return its number.

        `gap` is its width: 0 for a δ-gap, and by default ten radii or a third of the wire,
        whichever is less. The peak `voltage` is 1 for the first port and 0 for the others, unless
        `current` makes the port a current source. `wire` picks one of several that meet at `at`.

        With a `direction` the port is on a sheet: a band `gap` long in that direction, from edge to
        edge of the metal through `at`. By default it is as long as the metal is broad.
        At an hs.Node it is on no metal, and drives the lines that meet there.
        """
        label = f"port {len(self._draft.ports)}"
        return self._add_port(stated.gap(at, gap, wire, direction, label), voltage, current)

    def add_line_port(
        self,
        at: ArrayLike,
        direction: ArrayLike = (1, 0, 0),
        shift: float = 0,
        *,
        voltage: complex | None = None,
        current: complex | None = None,
    ) -> int:
        """Feed a printed line as if it went on for ever, and return the port's number.

        `at` is the middle of the line's end, and `direction` looks into the line. On slots it is on
        the strip between two of them, or in one alone. `shift` moves the reference plane inward.
        """
        label = f"port {len(self._draft.ports)}"
        place = stated.gap(at, None, None, () if direction is None else direction, label)
        if place.direction is None or abs(place.direction[2]) > 1e-9:
            raise ModelError(f"{label} is a line port, so its direction must be level: (x, y, 0)")
        end, shift = LineEnd(place.at, direction=place.direction), check.real(shift, "shift")
        return self._add_port(end, voltage, current, shift)

    def _add_port(
        self, gap: Gap, voltage: complex | None, current: complex | None, shift: float = 0
    ) -> int:
        label = f"port {len(self._draft.ports)}"
        if voltage is not None and current is not None:
            raise ModelError(f"{label} has both a voltage and a current; give one")
        if voltage is not None:
            voltage = check.phasor(voltage, f"the voltage of {label}")
        if current is not None:
            current = check.phasor(current, f"the current of {label}")
        self._draft.ports.append(Port(gap, voltage, current, shift))
        return len(self._draft.ports) - 1

    def add_load(
        self,
        at: ArrayLike | Node,
        impedance: Impedance,
        *,
        gap: float | None = None,
        wire: int | None = None,
        direction: ArrayLike | None = None,
    ) -> None:
        """Put an impedance in series with the wire or sheet, across a gap like a port's.

        `impedance` is in ohms: a number, an hs.SeriesRLC, an hs.ParallelRLC or any function of
        frequency. A load at a port is in series with it, and takes its gap unless given another.
        At an hs.Node it is across the lines that meet there.
        """
        label = f"load {len(self._draft.loads)}"
        checked = stated.impedance(impedance, f"the impedance of {label}")
        if isinstance(place := stated.gap(at, gap, wire, direction, label), Node):
            self._draft.networks.append(Network((place, place), Shunt(checked)))
        else:
            self._draft.loads.append(Load(place, checked))

    def add_line(
        self,
        first: int | Gap,
        second: int | Gap,
        *,
        z0: float,
        length: float | None = None,
        velocity_factor: float = 1.0,
        crossed: bool = False,
        loss_db_per_m: float | Callable[[float], float] = 0.0,
    ) -> None:
        """Connect a line, which does not radiate, across two ports, gaps or nodes.

        Each end is a port's number, an hs.Gap or an hs.Node. `length` defaults to the distance
        between them. `loss_db_per_m` is fixed, or a function of frequency.
        """
        ends = self._end(first), self._end(second)
        if length is None:
            length = math.dist(*(e.at if isinstance(e, Gap) else self.ports[e].at for e in ends))
        self._draft.networks.append(
            Line(
                ends,
                check.positive(z0, "a line's z0"),
                check.non_negative(length, "a line's length"),
                check.positive(velocity_factor, "a line's velocity factor"),
                bool(crossed),
                loss_db_per_m if callable(loss_db_per_m) else stated.line_loss(loss_db_per_m),
            )
        )

    def add_network(self, first: int | Gap, second: int | Gap, *, y: Admittances) -> None:
        """Connect a two-port across two ports or gaps, as `add_line` does.

        `y` is its 2 × 2 admittance matrix in siemens, or a function of frequency that returns it.
        """
        ends = self._end(first), self._end(second)
        self._draft.networks.append(
            Network(ends, y if callable(y) else stated.admittance_matrix(y).copy())
        )

    def _end(self, end: int | Gap) -> int | Gap:
        if isinstance(end, Gap):
            return end
        if not isinstance(end, int | np.integer):
            raise ModelError(
                f"a network ends on a port's number or an hs.Gap or hs.Node, not on {end!r}"
            )
        return check.index(end, len(self._draft.ports), "port")

    def as_slots(
        self,
        sheet_impedance: Impedance | None = None,
        *,
        conductivity: float | None = None,
        thickness: float | None = None,
    ) -> "Antenna":
        """A copy whose shapes are openings in a conducting plane that fills z = 0.

        A wire becomes a slot four radii wide. A port drives a current across its slot, and loads
        are in parallel. Shapes added to the copy are openings too; for metal, add an antenna to it.
        The plane is perfect, unless it is given the options of `add_sheet`. If the antenna has
        slots already, only those options change.
        """
        parts = transforms.as_slots(parts_of(self))
        if not (sheet_impedance is None and conductivity is None and thickness is None):
            plane = Sheet(name="the plane of the slots", vertices=np.zeros((0, 3)))
            ohms = 0 if sheet_impedance is None else sheet_impedance
            plane = _sheets.with_options(plane, ohms, conductivity, thickness, None)
            is_perfect = plane.sheet_impedance == 0 and conductivity is None
            parts = replace(parts, plane=None if is_perfect else plane)
        return antenna_of(parts)

    def moved(self, offset: ArrayLike) -> "Antenna":
        """A copy, shifted by (dx, dy, dz)."""
        return self._mapped(np.eye(3), np.array(check.point(offset, "the offset")))

    def rotated(
        self, angle_deg: float, *, axis: ArrayLike = (0, 0, 1), about: ArrayLike = (0, 0, 0)
    ) -> "Antenna":
        """A copy, turned right-handedly round an axis through the point `about`."""
        direction = np.array(check.point(axis, "the axis"))
        if not direction.any():
            raise ModelError("the axis of a rotation cannot be (0, 0, 0)")
        cross = np.cross(np.eye(3), direction / math.hypot(*direction))
        angle = math.radians(check.real(angle_deg, "angle_deg"))
        matrix = np.eye(3) + math.sin(angle) * cross + (1 - math.cos(angle)) * cross @ cross
        centre = np.array(check.point(about, "about"))
        return self._mapped(matrix, centre - matrix @ centre)

    def __add__(self, other: "Antenna") -> "Antenna":
        if not isinstance(other, Antenna):
            return NotImplemented
        return antenna_of(transforms.joined(parts_of(self), parts_of(other)))

    def __copy__(self) -> "Antenna":
        return antenna_of(parts_of(self))

    def _mapped(self, matrix: Floats, shift: Floats) -> "Antenna":
        return antenna_of(transforms.mapped(parts_of(self), matrix, shift))


def _draft_of(antenna: Antenna) -> _Draft:
    return antenna._draft  # noqa: SLF001


def parts_of(antenna: Antenna) -> Parts:
    """The antenna as it stands, for the later stages."""
    draft = _draft_of(antenna)
    shapes, gaps = (
        (tuple(draft.wires), tuple(draft.sheets)),
        (tuple(draft.ports), tuple(draft.loads)),
    )
    return transforms.sharing_bands(
        Parts(*shapes, *gaps, tuple(draft.networks), draft.slots, draft.plane, tuple(draft.bodies))
    )


def antenna_of(parts: Parts) -> Antenna:
    antenna = Antenna()
    draft = _draft_of(antenna)
    draft.wires, draft.sheets, draft.slots = list(parts.wires), list(parts.sheets), parts.slots
    draft.ports, draft.loads = list(parts.ports), list(parts.loads)
    draft.networks, draft.plane = list(parts.networks), parts.plane
    draft.bodies = list(parts.bodies)
    return antenna


def add_sampled(
    antenna: Antenna, points: Floats, segments: int | None = None, **options: Any
) -> int:
    """As `add_wire`, for points that sample a smooth curve."""
    if segments is not None:
        segments = check.count(segments, "segments= of a curve")
    number = antenna.add_wire(points, **options)
    wire = _draft_of(antenna).wires[number]
    wire.smooth, wire.segments = True, segments
    return number


def add_from_deck(antenna: Antenna, points: ArrayLike, rules: DeckRules, **options: Any) -> None:
    """As `add_wire`, with NEC's conventions."""
    number = antenna.add_wire(points, **options)
    _draft_of(antenna).wires[number].deck = rules


def with_crossing(antenna: Antenna, bridge: int, breadth: float) -> Antenna:
    """Its sheets from that number on are a `bridge`, and its ports are on necks that cross."""
    draft = _draft_of(antenna)
    draft.sheets[bridge:] = [
        replace(sheet, _role=_sheets.Role.BRIDGE) for sheet in draft.sheets[bridge:]
    ]
    draft.ports = [replace(p, gap=NeckGap(**vars(p.gap), breadth=breadth)) for p in draft.ports]
    return antenna


def add_patch(antenna: Antenna, corners: ArrayLike, name: str) -> None:
    """As `add_sheet`, for a patch of a deck."""
    _draft_of(antenna).sheets.append(
        replace(_sheets.polygon(corners, (), name), _role=_sheets.Role.PATCH)
    )
