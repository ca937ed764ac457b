"""Where the metal lies and joins, and where its gaps are: all that comes before a mesh."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from .._model.media import Medium, densest_stack
from .._model.parts import Gap, LineEnd, NeckGap, Node, Parts, is_across_slot
from .._model.sheets import Sheet, is_slot
from .._model.stack import CONDUCTOR, Stack
from .._support import arguments as check
from .._support.arguments import Floats
from .._support.errors import ModelError
from . import lines, openings
from .bodies.placing import Bodies
from .lines import PrintedLine
from .regions import regions_of
from .wires import neighbours, validity
from .wires.gaps import PlacedGap, WireGaps, lossy_surfaces
from .wires.topology import Topology

if TYPE_CHECKING:
    from .sheets.arrange.arrangement import Arrangement

# In radians, across its diagonal.
_SMALL_PATCH = 1.537


@dataclass(frozen=True)
class SheetGap:
    """A gap on a sheet, by its numbers among the triangulation's bands, which share it."""

    name: str
    bands: tuple[int, ...]
    is_slot: bool


Terminal = PlacedGap | SheetGap | Node | PrintedLine


class Geometry:
    """`terminals` are the ports, and then the other gaps that networks end on.

    The wires and `sheets` carry currents that face the `regions`. The last sheets are the skins of
    the `bodies`. `stack` is the medium with its shortest waves at the `rising` frequencies, of
    which `frequency` is the highest.
    """

    def __init__(self, parts: Parts, medium: Medium, rising: Floats, adapts: bool = False) -> None:
        if not (parts.wires or parts.sheets or parts.bodies):
            raise ModelError("the antenna has no wires or sheets; add one with add_wire")
        self.parts, self.medium, self.frequency = parts, medium, float(rising[-1])
        self.rising, self.adapts = rising, adapts
        stack, self.warnings = densest_stack(medium, rising), []
        if parts.slots:
            _require_room_for_slots(stack)
        if parts.slots and parts.has_metal:
            stack = stack.with_plane()
        self.bodies = bodies = Bodies(parts, stack, rising, adapts)
        self.warnings += bodies.warnings
        self.regions = regions_of(parts, bodies.floors)
        self.sheets = (*map(bodies.with_cells, parts.sheets), *bodies.skins)
        if stack.plane is not None:
            self.warnings += openings.doubts(replace(parts, sheets=self.sheets))
        self.stack, self.topology = stack, Topology(parts.wires, stack)
        for route in self.topology.routes if bodies else ():
            route.inside = bodies.medium_round(
                route.at(route.length / 2), route.wire.radius / 100, stack
            )
        self.warnings += [*self.topology.warnings, *neighbours.crowded(self.topology)]
        self._bands: dict[Gap, SheetGap] = {}
        self.arrangement = self._arrange_sheets()
        self.lines = self._find_lines(float(rising[-1] / rising[0]))
        self.terminals: list[Terminal] = []
        self.loads: list[PlacedGap | SheetGap] = []
        self.network_ends: list[list[int]] = []
        self._place_gaps()
        self.wire_gaps = [
            gap for gap in (*self.terminals, *self.loads) if isinstance(gap, PlacedGap)
        ]
        terminals = [gap for gap in self.terminals if isinstance(gap, PlacedGap)]
        self.warnings += validity.of_wires(self.topology, terminals, stack)

    def are_parallel(self, gaps: Sequence[Terminal]) -> np.ndarray:
        """Which gaps are across a magnetic current, where one on metal is in series with it."""
        wires = self.parts.wires
        return np.array(
            [
                not isinstance(gap, Node)
                and (wires[gap.wire] if isinstance(gap, PlacedGap) else gap).is_slot
                for gap in gaps
            ],
            bool,
        )

    def stack_at(self, stack: Stack) -> Stack:
        """The medium at another frequency, as the elements see it."""
        return stack if self.stack.plane is None else stack.with_plane()

    def _arrange_sheets(self) -> "Arrangement | None":
        parts = self.parts
        named = [(port.gap, f"port {n}") for n, port in enumerate(parts.ports)]
        named += [(load.gap, f"load {n}") for n, load in enumerate(parts.loads)]
        for n, network in enumerate(parts.networks):
            named += [(e, f"an end of network {n}") for e in network.ends if isinstance(e, Gap)]
        gaps: list[tuple[Gap, str]] = []
        for gap, name in named:
            if isinstance(gap, LineEnd):
                if name.startswith("load"):
                    raise ModelError(f"{name} is at a line port; move it along the line")
                if not parts.sheets:
                    raise ModelError(f"{name} is a line port; draw its line with add_sheet")
            elif gap.direction is not None:
                if not parts.sheets:
                    raise ModelError(
                        f"{name} has direction=, which is for a gap on a sheet; a gap on a wire "
                        "runs along it, so remove that"
                    )
                if gap not in self._bands:
                    each = gap.halves() if isinstance(gap, NeckGap) and gap.is_split else [gap]
                    numbers = tuple(range(len(gaps), len(gaps) + len(each)))
                    self._bands[gap] = SheetGap(name, numbers, is_across_slot(gap, parts))
                    gaps += [(half, name) for half in each]
        if not self.sheets:
            return None
        for sheet in self.sheets:
            _require_clear_of_conductors(sheet, self.stack)
        from .sheets.arrange.arrangement import Arrangement

        small = _SMALL_PATCH / (self.stack.k0 * max(map(abs, self.stack.materials)) ** 0.5)
        if self.stack.eps[0] == 1 and min(s.vertices[:, 2].min() for s in self.sheets) > 0:
            small = _SMALL_PATCH / self.stack.k0
        arrangement = Arrangement(
            replace(parts, sheets=self.sheets),
            gaps,
            self.stack.heights,
            self.stack.conductors,
            small,
        )
        self.warnings += [*arrangement.warnings, *_standing_on_soil(parts, self.stack)]
        for number, joint in enumerate(arrangement.joints):
            self.topology.attach(number, joint.wire, joint.distance)
        return arrangement

    def _find_lines(self, band: float) -> list[PrintedLine]:
        sheets, parts, found = self.arrangement, self.parts, list[PrintedLine]()
        if sheets is None or not sheets.mouths:
            return found
        ports = [n for n, port in enumerate(parts.ports) if isinstance(port.gap, LineEnd)]
        for n, mouth in zip(ports, sheets.mouths, strict=True):
            side = mouth.holds(sheets.drawn.vertices[sheets.drawn.sides]).argmax()
            at = sheets.exact(sheets.drawn.vertices[sheets.drawn.sides[side, :1]])[0]
            placed = replace(mouth, at=at - mouth.aside(at - sheets.origin) * mouth.left)
            sheet = int(sheets.drawn.sheet[side // 3])
            found.append(
                lines.line_of(n, placed, sheet, is_slot(parts.sheets[sheet]), self.stack, band)
            )
        self.warnings += lines.doubts(found, replace(parts, sheets=self.sheets))
        return lines.in_step(found)

    def _place_gaps(self) -> None:
        on_wires = WireGaps(self.topology, self.stack, has_sheets=bool(self.parts.sheets))
        numbers: dict[Terminal, int] = {}

        def place(gap: Gap, name: str, on_wire: Callable[[Gap, str], PlacedGap]) -> Terminal:
            if isinstance(gap, LineEnd):
                return next(each for each in self.lines if self.parts.ports[each.port].gap == gap)
            if not isinstance(gap, Node):
                return self._bands.get(gap) or on_wire(gap, name)
            # Moving a node leaves rounding in its place.
            slack = 1e-12 * max(self.topology.extent, math.hypot(*gap.at), 1 / self.stack.k0)
            nodes = (each for each in numbers if isinstance(each, Node))
            return next((each for each in nodes if math.dist(each.at, gap.at) <= slack), gap)

        for n, port in enumerate(self.parts.ports):
            placed = place(port.gap, f"port {n}", on_wires.port)
            if (same := numbers.setdefault(placed, n)) != n:
                raise ModelError(
                    f"port {same} and port {n} are both at {check.show(port.gap.at)}; remove one"
                )
        for n, load in enumerate(self.parts.loads):
            self.loads.append(self._bands.get(load.gap) or on_wires.share(load.gap, f"load {n}"))
        for n, network in enumerate(self.parts.networks):
            ends = []
            for end in network.ends:
                if isinstance(end, Gap):
                    placed = place(end, f"an end of network {n}", on_wires.end)
                    end = numbers.setdefault(placed, len(numbers))
                ends.append(end)
            self.network_ends.append(ends)
        self.terminals = list(numbers)
        reached = {end for ends in self.network_ends if ends[0] != ends[1] for end in ends}
        for n, node in enumerate(self.terminals):
            if isinstance(node, Node) and n not in reached:
                what = f"port {n}" if n < len(self.parts.ports) else "a load"
                raise ModelError(
                    f"{what} is at a node, {check.show(node.at)}, that no line reaches; connect it "
                    "with add_line"
                )


def _require_clear_of_conductors(sheet: Sheet, stack: Stack) -> None:
    heights = sheet.vertices[:, 2]
    slack = 1e-6 * float(np.ptp(sheet.vertices, axis=0).max())
    for side, way, name in ((-1, -1, "the perfect ground"), (0, 1, "the conductor above=")):
        if stack.eps[side] == CONDUCTOR:
            depths = way * (heights - stack.heights[side])
            if depths.max() > slack:
                raise ModelError(
                    f"{sheet.name} reaches into {name}, whose face is at z = "
                    f"{stack.heights[side]:g} m, at {check.show(sheet.vertices[depths.argmax()])}; "
                    "end it on that face"
                )


def _standing_on_soil(parts: Parts, stack: Stack) -> list[str]:
    """A sheet that is fed close to where its edge rests on lossy ground."""
    for level in lossy_surfaces(stack):
        if any(sheet.vertices[:, 2].min() < level for sheet in parts.sheets):
            continue
        for sheet in parts.sheets:
            low, high = sheet.vertices[:, 2].min() - level, sheet.vertices[:, 2].max() - level
            reach = min(0.3 / stack.k0, high / 5)
            for n, port in enumerate(parts.ports):
                gap = port.gap
                is_close = abs(gap.at[2] - level) <= max(reach, 2 * (gap.width or 0))
                if low < 1e-9 * high and gap.direction and gap.direction[2] and is_close:
                    return [
                        f"port {n} is next to where {sheet.name} ends on lossy ground, which is an "
                        "open edge and no connection; continue the sheet downward, or use "
                        "hs.PerfectGround()"
                    ]
    return []


def _require_room_for_slots(stack: Stack) -> None:
    for below in (False, True):
        if stack.beside_plane(below).eps[1 if below else -2] == CONDUCTOR:
            raise ModelError(
                f"slots in z = 0 have a perfect conductor right {'under' if below else 'over'} "
                "them, which shorts them; use hs.FreeSpace(), an hs.HalfSpace, or hs.Layers with "
                "a layer between"
            )
