"""What a drawing of the model shows, for matplotlib and the page alike. Lengths are in metres."""

import re
from typing import NamedTuple

import numpy as np

from .._fields.values import WireCurrent
from .._model.antenna import Antenna, parts_of
from .._model.bodies import Body
from .._model.parts import Gap, Line, Wire
from .._model.sheets import is_slot, rings_of
from .._results.solution import Solution
from .._support.arguments import Floats
from .._support.errors import ModelError
from . import _axes

_SAMPLES_PER_SEGMENT = 4
_LONGEST_NAME = 24
# An interface further than this many of the model's sizes from it is out of the picture.
_FURTHEST_INTERFACE = 5
# Of the model's size.
_FILM = 0.05


class Connection(NamedTuple):
    kind: str
    ends: Floats


class Scene:
    """With a solution, `paths` and `triangles` have their currents' sizes, or a slot's voltages."""

    def __init__(self, subject: Antenna | Solution) -> None:
        self.solution = subject if isinstance(subject, Solution) else None
        antenna = subject.antenna if isinstance(subject, Solution) else subject
        if not isinstance(antenna, Antenna) or not shapes_of(antenna):
            raise ModelError(
                "plot.geometry takes an hs.Antenna with a wire, a sheet or a body, or a Solution"
            )
        self.antenna, self.parts = antenna, parts_of(antenna)
        self.slots = shows_openings(antenna)
        self.is_mixed = self.slots and self.parts.has_metal
        # For wires and for sheets: what puts the slots on the metal's scale.
        self._ohms = [1.0, 1.0]
        self.wires = _in_view(antenna)
        self.hidden = len(self.parts.wires) - len(self.wires)
        self.points = np.concatenate(
            [*self.wires.values(), *shapes_of(antenna)[len(antenna.wires) :]]
        )
        self.size = float(np.ptp(self.points, axis=0).max())
        self.ports = np.reshape([port.at for port in antenna.ports], (-1, 3))
        self.loads = np.reshape([load.gap.at for load in self.parts.loads], (-1, 3))
        self.strata = _axes.strata(None if self.solution is None else self.solution.medium)

    @property
    def plane(self) -> tuple[int, int] | None:
        """The two coordinates that vary, if the third does not, or only by a film or a board."""
        spans = np.ptp(self.points, axis=0)
        if (self.is_mixed or self.parts.bodies) and spans[2] < _FILM * self.size:
            return 0, 1
        for normal, plane in ((2, (0, 1)), (1, (0, 2)), (0, (1, 2))):
            if spans[normal] <= 1e-9 * self.size:
                return plane
        return None

    def bounds(self, shown: list[int]) -> tuple[Floats, Floats]:
        """A box with a margin, and with no side so thin that its labels would collide."""
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        reach = _FURTHEST_INTERFACE * self.size
        near = [z for s in self.strata for z in s[:2] if low[2] - reach <= z <= high[2] + reach]
        low[2], high[2] = min([low[2], *near]), max([high[2], *near])
        low, high = low[shown], high[shown]
        size = (high - low).max()
        half = np.maximum((high - low) / 2 + 0.08 * size, 0.3 * size)
        return (low + high) / 2 - half, (low + high) / 2 + half

    def paths(self) -> dict[int, tuple[Floats, Floats | None]]:
        if self.solution is None:
            return {n: (wire, None) for n, wire in self.wires.items()}
        samples = {n: sampled(self.solution, n) for n in self.wires}
        sizes = {n: np.abs(wire.current) for n, wire in samples.items()}
        slots = [n for n in sizes if self.parts.wires[n].is_slot]
        if 0 < len(slots) < len(sizes):
            tops = (max(sizes[n].max() for n in each) for each in (slots, sizes.keys() - slots))
            self._ohms[0] = _ratio(*tops)
            sizes |= {n: sizes[n] / self._ohms[0] for n in slots}
        return {n: (wire.points, sizes[n]) for n, wire in samples.items()}

    def triangles(self) -> tuple[Floats, Floats | None]:
        """Shaped (triangle, corner, 3). Before a solve, only surfaces have them."""
        sheets = self.antenna.sheets
        if self.solution is None or not sheets:
            given = [s.vertices[s.triangles] for s in sheets if s.triangles is not None]
            return np.concatenate([np.zeros((0, 3, 3)), *given]), None
        mesh, current = self.solution.mesh, self.solution.surface_current().current
        corners, sizes = mesh.vertices[mesh.triangles], np.linalg.norm(current, axis=-1)
        is_metal = corners[..., 2].any(axis=1)
        if not self.is_mixed or is_metal.all() or not is_metal.any():
            return corners, sizes
        self._ohms[1] = _ratio(*(top_of_scale(corners[x], sizes[x]) for x in (~is_metal, is_metal)))
        order = is_metal.argsort(kind="stable")
        return corners[order], np.where(is_metal, sizes, sizes / self._ohms[1])[order]

    def polygons(self) -> list[list[Floats]]:
        """The outline and then the holes of each flat sheet that has no triangles yet."""
        sheets = self.antenna.sheets if self.solution is None else []
        sheets = sorted(sheets, key=lambda sheet: not is_slot(sheet))
        return [[sheet.outline, *sheet.holes] for sheet in sheets if sheet.outline is not None]

    def links(self) -> list[Connection]:
        """A deck's line carries its shunt admittances as a network, which is not drawn twice."""
        found: dict[object, Connection] = {}
        for network in self.parts.networks:
            ends = [e.at if isinstance(e, Gap) else self.antenna.ports[e].at for e in network.ends]
            kind = "network"
            if isinstance(network, Line):
                kind = "crossed line" if network.crossed else "line"
            found.setdefault(frozenset(ends), Connection(kind, np.array(ends)))
        return list(found.values())

    def names(self) -> dict[str, Floats]:
        """Tags and the user's own names, each with a point a little way in from an end."""
        longest: dict[str, tuple[float, Floats]] = {}
        for n, points in self.wires.items():
            name = wire_name(self.parts.wires[n])
            along = np.cumsum([0, *np.linalg.norm(np.diff(points, axis=0), axis=1)])
            if name != f"wire {n}" and along[-1] > longest.get(name, (0,))[0]:
                at = np.array([np.interp(0.85 * along[-1], along, x) for x in points.T])
                longest[name] = along[-1], at
        return {name: at for name, (_, at) in longest.items()}

    def quantities(self) -> tuple[tuple[str, str], tuple[str, str]]:
        """The symbol and the unit of what `paths` give, and of what `triangles` give."""
        wires, sheets = [w.is_slot for w in self.parts.wires], list(map(is_slot, self.parts.sheets))
        return (
            _quantity(wires, self._ohms[0], "IV", ""),
            _quantity(sheets, self._ohms[1], "JM", "/m"),
        )


def _ratio(volts: float, amperes: float) -> float:
    return float(f"{volts / amperes:.1g}") if volts and amperes else 1.0


def _quantity(are_slots: list[bool], ohms: float, symbols: str, per: str) -> tuple[str, str]:
    if all(are_slots):
        return f"|{symbols[1]}|", f"V{per}"
    return f"|{symbols[0]}|" + f", and |{symbols[1]}| / {ohms:g} Ω" * any(are_slots), f"A{per}"


def shapes_of(antenna: Antenna) -> list[Floats]:
    """The points of each wire, sheet and body."""
    bodies = [np.concatenate([f.vertices for f in b.faces()]) for b in parts_of(antenna).bodies]
    return [*antenna.wires, *(sheet.vertices for sheet in antenna.sheets), *bodies]


def shadow_of(body: Body, shown: list[int]) -> list[Floats]:
    """The rings round it, as it is seen along the axis that is not shown."""
    import shapely

    seen = []
    for face in body.faces():
        rings = [ring[:, shown] for ring in rings_of(face)]
        if face.triangles is None:
            seen.append(shapely.Polygon(rings[0], rings[1:]))
        else:
            seen += map(shapely.Polygon, face.vertices[face.triangles][..., shown])
    whole = shapely.union_all(
        shapely.buffer(seen, 1e-6 * max(shapely.length(seen)), join_style="bevel")
    )
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(whole))]


def label_of(body: Body) -> str:
    return _axes.printable(body.name, _LONGEST_NAME)


def shows_openings(antenna: Antenna) -> bool:
    """Whether the shapes as drawn are openings in a plane. A drawing needs no mesh."""
    return parts_of(antenna).slots


def wire_name(wire: Wire) -> str:
    if wire.deck and (tag := re.search(r"\btag -?\d+", wire.name)):
        return tag[0]
    return _axes.printable(wire.name, _LONGEST_NAME)


def sampled(solution: Solution, wire: int) -> WireCurrent:
    """Between the nodes too, so that the sinusoids show."""
    nodes = solution.current(wire).distance
    steps = np.arange((len(nodes) - 1) * _SAMPLES_PER_SEGMENT + 1) / _SAMPLES_PER_SEGMENT
    return solution.current(wire, np.interp(steps, np.arange(len(nodes)), nodes))


def busiest_wires(solution: Solution, most: int) -> list[int]:
    """By ∫ |I|² ds."""
    wires = [solution.current(n) for n in range(len(parts_of(solution.antenna).wires))]
    weights = [np.abs(w.current[1:] + w.current[:-1]) ** 2 @ np.diff(w.distance) for w in wires]
    return sorted(np.argsort(weights)[-most:].tolist())


def top_of_scale(corners: Floats, sizes: Floats) -> float:
    """The current is singular at a sheet's edges, so a hundredth of its area may pass the top."""
    sides = corners[:, 1:] - corners[:, :1]
    order = sizes.argsort()
    area = np.cumsum(np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1)[order])
    return float(sizes[order][np.searchsorted(area, 0.99 * area[-1])]) or 1.0


def _in_view(antenna: Antenna) -> dict[int, Floats]:
    """The wires by number, but for short ones so distant that the rest would shrink to a dot."""
    wires = antenna.wires
    shapes = shapes_of(antenna)
    sizes = np.array([np.ptp(shape, axis=0).max() for shape in shapes])
    body = np.concatenate([shapes[n] for n in np.flatnonzero(sizes >= sizes.max() / 5)])
    reach = 20 * np.ptp(body, axis=0).max()
    return {n: wire for n, wire in enumerate(wires) if np.abs(wire - body[0]).max() <= reach}
