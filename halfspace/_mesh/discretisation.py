"""The elements that carry the current, and the basis functions that join them."""

from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from .._kernels.mesh.search import curve_keys
from .._model.sheets import is_slot
from .._support import memory
from .._support.arguments import Complexes, Floats, Indices
from .._support.errors import ModelError
from .._support.lazy import cached_property
from .._support.libraries import Sparse
from . import guided
from .bodies.skins import Skins, hosts_of_wires, skinned, through_skins
from .feeds import LineFeed, fed
from .functions import Functions
from .geometry import Geometry
from .groups import Bounds, Lanes, grouped
from .regions import Current, Facing, facings_of
from .sheets.functions.rwg import Triangles
from .sheets.triangulation import START, Density, Triangulation
from .wires.segments import Segments, place_nodes


class Cuts(NamedTuple):
    """The `errors` of the triangles' sides, the `share` of them to cut, and the unknowns to
    `spare`. Loss needs rows that thin `gently`."""

    errors: Floats
    share: float
    gently: bool = False
    spare: float = 1e9


@dataclass(frozen=True)
class Group:
    """Elements of one shape and one kind of current, which share their tables."""

    elements: Indices
    bounds: Bounds
    current: Current
    facings: tuple[Facing, ...]


class Discretisation:
    """Elements are numbered triangles first. The sheets' and joints' functions come first too."""

    def __init__(
        self,
        geometry: Geometry,
        nodes: list[list[float]],
        triangulation: Triangulation | None,
        density: Density,
        warnings: list[str],
    ) -> None:
        self.geometry, self._wire_warnings = geometry, warnings
        of_sheets = [] if triangulation is None else triangulation.warnings
        self.warnings = (*geometry.warnings, *warnings, *of_sheets)
        self.as_cut, self.feeds = triangulation, list[LineFeed]()
        self.drawn_vertices = 0 if triangulation is None else len(triangulation.vertices)
        parts = geometry.parts
        self.skins: Skins | None = None
        if triangulation is not None and parts.bodies:
            triangulation, self.skins = skinned(
                triangulation, geometry.bodies, parts.sheets, geometry.frequency
            )
        # How many of the triangles are not those of feeds, and how many are not of skins either.
        self.drawn = 0 if triangulation is None else len(triangulation.triangles)
        self.metal = self.drawn if self.skins is None else self.skins.metal
        if triangulation is not None and (lines := geometry.lines):
            films = [geometry.parts.sheets[x.sheet].impedance(geometry.frequency) for x in lines]
            triangulation, self.feeds = fed(triangulation, lines, films, geometry.stack.k0)
        self.triangulation, self.density = triangulation, density
        self.triangles = triangles = Triangles(triangulation)
        self.segments = segments = Segments(
            geometry.topology, geometry.stack, nodes, triangles.joint_points
        )
        self.elements = len(triangles) + len(segments)
        ends = np.stack([segments.start, segments.stop], axis=1)
        kinds = [*map(is_slot, geometry.sheets), *(wire.is_slot for wire in parts.wires)]
        # For each element.
        self.is_magnetic: np.ndarray = np.array(kinds)[self.conductors]
        # As `Skins` has them.
        self.hosts: Indices = np.full((self.elements, 2), -1)
        self.lifts = np.zeros(self.elements)
        if (skins := self.skins) is not None:
            self.is_magnetic[skins.magnetic], skin = True, triangles.corners[skins.electric]
            self.hosts[: self.drawn], self.lifts[: self.drawn] = skins.hosts, skins.lifts
            if parts.wires:
                given = parts.wires, ends, segments.wire, geometry.bodies, skin
                self.hosts[len(triangles) :] = hosts_of_wires(*given)
        self.groups: list[Group] = []
        self._add_groups(triangles.corners, None, 0)
        self._add_groups(ends, segments.radius, len(triangles))
        self._connect()
        # Those of the mesh that this one was refined from, at the very first.
        self.first_unknowns = self.unknowns

    def _add_groups(self, corners: Floats, radii: Floats | None, first: int) -> None:
        every = np.arange(len(corners))
        is_skin = (self.metal <= every + first) & (every + first < self.drawn)
        alike = [every]
        if self.skins is not None:
            own = np.c_[self.is_magnetic[every + first], is_skin, self.hosts[every + first]]
            kinds, which = np.unique(own, axis=0, return_inverse=True)
            alike = [every[which.ravel() == n] for n in range(len(kinds))]
        for chosen in alike:
            for members in (
                chosen[each] for each in grouped(corners[chosen, :, 2], self.geometry.stack)
            ):
                if radii is None:
                    # Eight triangles share their quadrature best if they are neighbours.
                    members = members[
                        curve_keys(self.triangles.centres[members]).argsort(kind="stable")
                    ]
                bounds = Bounds.of_elements(
                    corners[members], None if radii is None else radii[members]
                )
                one = first + members[0]
                current = Current.MAGNETIC if self.is_magnetic[one] else Current.ELECTRIC
                side = -1 if self.geometry.parts.slots and sum(bounds.heights) < 0 else 1
                facings = facings_of(current, side, self.hosts[one].tolist(), is_skin[members[0]])
                self.groups.append(Group(members + first, bounds, current, facings))

    @staticmethod
    def of(geometry: Geometry, refine: float | None) -> "Discretisation":
        """With no `refine`, it is one to be refined where it needs."""
        stack, density = geometry.stack, START if refine is None else Density.of(refine)
        nodes, warnings = place_nodes(geometry.topology, geometry.wire_gaps, stack, refine or 1)
        return Discretisation(geometry, nodes, _triangulate(geometry, density), density, warnings)

    def refined(self, splits: Indices, sheets: Cuts | Density | None = None) -> "Discretisation":
        """With each segment cut into `splits`, and the sheets cut or meshed anew."""
        geometry, triangulation, density = self.geometry, self.as_cut, self.density
        if isinstance(sheets, Density):
            triangulation, density = _triangulate(geometry, sheets), sheets
        elif sheets is not None:
            from .sheets.triangulate.finer import refined

            assert geometry.arrangement is not None
            assert triangulation is not None
            errors = sheets.errors[: self.drawn]
            if self.skins is not None:
                errors = np.stack([np.bincount(self.skins.origin, each) for each in errors.T], 1)
            sheets = sheets._replace(errors=errors)
            triangulation = refined(geometry.arrangement, triangulation, *sheets)
        nodes = self.segments.split(splits)
        finer = Discretisation(geometry, nodes, triangulation, density, self._wire_warnings)
        finer.first_unknowns = self.first_unknowns
        return finer

    def __getstate__(self) -> dict[str, Any]:
        # A pool sends the mesh with every task, and these are quickly made again.
        kept = vars(self).items()
        return {k: v for k, v in kept if "." not in k and not hasattr(Discretisation, k)}

    @property
    def unknowns(self) -> int:
        return len(self.functions)

    def _connect(self) -> None:
        """The fill needs the functions in the order of their earliest elements."""
        conductors, count = self.geometry.stack.conductors, len(self.triangles)
        self._in_order = np.concatenate([group.elements for group in self.groups])
        self._rank = rank = np.empty(self.elements, np.intp)
        rank[self._in_order] = np.arange(self.elements)
        halves, joints = self.segments.connect(conductors)
        signs = (2.0 * (halves & 1) - 1) * (1, -1)
        signs[halves[:, 0] == halves[:, 1], 1] = 0
        ranks = rank[count + halves // 2]
        swap = ranks[:, 0] > ranks[:, 1]
        halves[swap], signs[swap] = halves[swap, ::-1], signs[swap, ::-1]
        order = ranks.min(axis=1).argsort(kind="stable")
        self.halves: Indices = halves[order]
        self.signs: Floats = signs[order]
        self.functions = Functions.of_pairs(self.piece_of(self.halves), self.signs)
        # For the first unknowns, the inductance over μ₀ that a joint has too much.
        self.excess: Floats = np.empty(0)
        # The two unknowns of each feed.
        self.of_feeds: Indices = np.empty((0, 2), np.intp)
        if count:
            parts = [self.triangles.connect(conductors, self.is_magnetic[:count])]
            excess = [0.0] * len(parts[0])
            for joint, half in joints.items():
                pieces, weights, inductance = self.triangles.outflow(joint)
                excess.append(inductance)
                pieces = np.append(pieces, self.piece_of(np.array(half)))
                weights = np.append(weights, 1.0 - 2 * (half & 1))
                parts.append(Functions(np.array([0, len(pieces)]), pieces, weights))
            on_sheets = Functions.joined([*parts, *(feed.own for feed in self.feeds)])
            if self.skins is not None:
                on_sheets = through_skins(
                    on_sheets, self.triangles, self.skins, self.hosts, self.geometry.bodies.names
                )
            order, excess = self.order_of(on_sheets), excess + [0.0, 0.0] * len(self.feeds)
            if self.feeds:
                self.of_feeds = order.argsort()[-2 * len(self.feeds) :].reshape(-1, 2)
            self.functions = Functions.joined([on_sheets[order], self.functions])
            self.excess = np.array(excess)[order]
        if not len(self.functions):
            what = "triangle; give the sheet" if count else "segment; give the wire"
            raise ModelError(f"no current can flow on a single {what} two or more")
        memory.require_elements(self.elements, "the model")

    @property
    def conductors(self) -> Indices:
        """For each element, its sheet's number, or after those its wire's."""
        return np.append(self.triangles.sheet, len(self.geometry.sheets) + self.segments.wire)

    def order_of(self, functions: Functions) -> Indices:
        earliest = np.minimum.reduceat(self._rank[functions.pieces // 3], functions.first[:-1])
        return earliest.argsort(kind="stable")

    def lanes_of(self, functions: Functions) -> Lanes:
        edges = np.array([0, *accumulate(len(group.elements) for group in self.groups)])
        return Lanes.of(functions, self._in_order, self._rank, edges)

    @cached_property
    def lanes(self) -> Lanes:
        return self.lanes_of(self.functions)

    def piece_of(self, halves: Indices) -> Indices:
        return 3 * (len(self.triangles) + halves // 2) + (halves & 1)

    @cached_property
    def by_piece(self) -> Sparse:
        """How much of each piece is in each function: (function, piece)."""
        return self.functions.matrix(self.elements)

    @cached_property
    def users(self) -> tuple[Indices, Indices, Floats]:
        """Where each piece's entries begin, and for each entry its function and its weight."""
        functions = self.functions
        order = functions.pieces.argsort(kind="stable")
        first = functions.pieces[order].searchsorted(np.arange(3 * self.elements + 1))
        return first, functions.first.searchsorted(order, "right") - 1, functions.weights[order]

    @cached_property
    def overlapping(self) -> tuple[Indices, Indices, Indices, Floats]:
        """Every two entries on one element: their functions, their place in an array of shape
        (element, 3, 3), and the product of their weights."""
        first, owners, weights = self.users
        pieces = np.arange(3 * self.elements).repeat(first[1:] - first[:-1])
        begins = first[pieces - pieces % 3]
        counts = first[pieces - pieces % 3 + 3] - begins
        a = np.arange(len(pieces)).repeat(counts)
        b = np.arange(len(a)) + (begins - counts.cumsum() + counts).repeat(counts)
        return owners[a], owners[b], 3 * pieces[a] + pieces[b] % 3, weights[a] * weights[b]

    @cached_property
    def is_mixed(self) -> bool:
        """Whether it has both kinds of current."""
        return len({group.current for group in self.groups}) > 1

    @cached_property
    def home(self) -> Indices:
        """Each function's first element."""
        return self.functions.pieces[self.functions.first[:-1]] // 3

    @cached_property
    def units(self) -> Complexes:
        """Of each unknown, as the solvers have it."""
        return np.where(self.is_magnetic[self.home], Current.MAGNETIC.value, Current.ELECTRIC.value)

    @cached_property
    def centres(self) -> Floats:
        """Of the elements."""
        middles = (self.segments.start + self.segments.stop) / 2
        return np.concatenate([self.triangles.centres, middles])

    @cached_property
    def sizes(self) -> Floats:
        """Each element's greatest length."""
        return np.concatenate([self.triangles.sides.max(axis=1), self.segments.length])

    @cached_property
    def extent(self) -> float:
        """The diameter of the metal, roughly."""
        sheets = np.ptp(self.triangles.corners[: self.drawn], axis=(0, 1)) if self.drawn else 0
        return max(self.geometry.topology.extent, float(np.linalg.norm(sheets)))


def _triangulate(geometry: Geometry, density: Density) -> Triangulation | None:
    if geometry.arrangement is None:
        return None
    from .sheets.triangulate.whole import triangulated

    size_at = partial(guided.sheet_cell, geometry.stack, adapts=density.adapts)
    return triangulated(geometry.arrangement, size_at, density)
