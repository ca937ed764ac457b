"""Where the bodies lie: among the layers, round one another, and round the metal."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from ..._model.bodies import Body, Round, flat_under, hull_of
from ..._model.media import cells_needed
from ..._model.parts import LineEnd, Parts
from ..._model.sheets import Sheet, tolerance_of
from ..._model.stack import CONDUCTOR, Stack
from ..._support import arguments as check
from ..._support import threads
from ..._support.arguments import Floats, Indices, Point
from ..._support.errors import ModelError
from ..openings import edges_of

# A skin's longest sides: so many to the shorter of the waves on its faces, and so many to its size.
# The first of each pair is for a coarse mesh, as one is that will be refined where it needs.
_TO_A_WAVE, _TO_A_BODY = (5.3, 7.7), (3.3, 7.1)
# Facets depart from a curve by this share of its distance from metal, if they can.
_OF_A_GAP = 0.04
# In radians, across a body.
_SMALLEST = 2e-3


class Bodies:
    """A point's host is the number of the innermost body round it, or −1.

    `skins` are sheets, of the bodies that `owners` numbers. Each body has its own `hosts`, and the
    `eps` with its shortest wave. Its `floors` are the height of any conductor that it stands on,
    and the side of that which it is on.
    """

    def __init__(self, parts: Parts, stack: Stack, rising: Floats, adapts: bool) -> None:
        self.names = [body.name for body in parts.bodies]
        self.eps = [_densest(body, rising) for body in parts.bodies]
        self.are_curved = [isinstance(body.solid.shape, Round) for body in parts.bodies]
        self.skins: list[Sheet] = []
        self.owners: list[int] = []
        self.warnings: list[str] = []
        self._hulls: list[Floats] = []
        self._cells: list[float] = []
        for n, body in enumerate(parts.bodies):
            self._cells.append(cell := _longest(hull_of(body.faces()), self.eps[n], stack, adapts))
            sag = self._sag(body, cell, parts)
            hull, faces = (
                [_kept_clear(face, body, stack) for face in body.faces(cell, sag, alike=alike)]
                for alike in (False, True)
            )
            self._hulls.append(hull_of(hull))
            faces = flat_under(faces, parts.sheets)
            self.skins += [replace(face, max_cell=cell) for face in faces]
            self.owners += [n] * len(faces)
        self._slack = [10 * tolerance_of(hull.reshape(-1, 3)) for hull in self._hulls]
        self.floors = [self._floor(n, parts, stack) for n in range(len(self))]
        self._require_clear_of_line_ports(parts)
        within = np.zeros((len(self), len(self)), bool)
        for inner, outer in permutations(range(len(self)), 2):
            within[inner, outer] = self._is_within(inner, outer)
        self._outermost_first = within.sum(axis=1).argsort().tolist()
        self.hosts = [
            max(np.flatnonzero(row).tolist(), key=lambda n: within[n].sum(), default=-1)
            for row in within
        ]

    def __len__(self) -> int:
        return len(self.names)

    def hosts_at(self, points: Floats) -> Indices:
        hosts = np.full(len(points), -1)
        for n in self._outermost_first:
            hosts[self._holds(n, points)] = n
        return hosts

    def medium_round(self, point: Point, lift: float, stack: Stack) -> Stack | None:
        """For a mesh, that of a body just over or under a point."""
        host = self.hosts_at(np.array(point) + np.outer((lift, -lift), (0, 0, 1))).max()
        return None if host < 0 else Stack(stack.k0, (), (self.eps[host],))

    def beside(self, corners: Floats) -> Indices:
        """The hosts just before and just behind each triangle, as (2, triangle)."""
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        steps = normals * (max(self._slack) / np.linalg.norm(normals, axis=1, keepdims=True))
        return np.array([self.hosts_at(corners.mean(axis=1) + way * steps) for way in (1, -1)])

    def with_cells(self, sheet: Sheet) -> Sheet:
        """Metal on or in a body follows that body's wave."""
        cells = [
            cell
            for cell, hull, slack in zip(self._cells, self._hulls, self._slack, strict=True)
            if _is_in_box(sheet.vertices, hull, slack).all()
        ]
        return replace(sheet, max_cell=min(cells)) if cells and not sheet.max_cell else sheet

    def doubts(self, k0: float) -> list[str]:
        """At the lowest wavenumber."""
        sizes = [k0 * np.linalg.norm(np.ptp(hull, axis=(0, 1))) for hull in self._hulls]
        return [
            f"{name} is only {size / math.tau:.1g} wavelengths across, where the errors of its two "
            "currents swamp their effect; solve at a higher frequency, and scale the result"
            for name, size in zip(self.names, sizes, strict=True)
            if size < _SMALLEST
        ][:1]

    def overlap(self, first: int, second: int, at: Floats) -> ModelError:
        return ModelError(
            f"{self.names[first]} and {self.names[second]} overlap or touch near {check.show(at)}, "
            "which is not solved; leave a gap between them, or put one wholly inside the other"
        )

    def _sag(self, body: Body, cell: float, parts: Parts) -> float:
        """That which facets may have, beside the nearest metal."""
        if not isinstance(shape := body.solid.shape, Round):
            return math.inf
        gap, nearest, shares = math.inf, "", np.linspace(0, 1, 65)[:, None, None]
        for name, edges in ((name, x) for name, is_slot, x in edges_of(parts) if not is_slot):
            points = (edges[:, 0] + shares * (edges[:, 1] - edges[:, 0])).reshape(-1, 3)
            own = (points - body.solid.shift) @ body.solid.matrix
            # What is printed on a flat end, or goes on past it, meets its rim however that is cut.
            own = own[(own[:, 2] < -1e-5 * shape.radius) | shape.domes[0]]
            own = own[(own[:, 2] > 1e-5 * shape.radius - shape.length) | shape.domes[1]]
            gap, nearest = min((gap, nearest), (shape.gaps(own).min(initial=math.inf), name))
        if (sag := shape.sag(shape.quarter(cell, _OF_A_GAP * gap))) > 2.5 * _OF_A_GAP * gap:
            self.warnings.append(
                f"{nearest} comes within {gap:.2g} m of the curved skin of {body.name}, whose "
                f"facets are up to {sag:.2g} m off it, so the result may be 2% off or far more; "
                "draw the body as a prism or a polyhedron, with its faces where they should be"
            )
        return _OF_A_GAP * gap

    def _require_clear_of_line_ports(self, parts: Parts) -> None:
        for n, port in enumerate(parts.ports):
            for name, hull, slack in zip(self.names, self._hulls, self._slack, strict=True):
                if isinstance(port.gap, LineEnd) and _is_in_box(
                    np.array([port.gap.at]), hull, slack
                ):
                    raise ModelError(
                        f"port {n} is a line port on {name}, but its feed must go on for ever; use "
                        "add_port, or make the board a layer"
                    )

    def _holds(self, n: int, points: Floats) -> np.ndarray:
        """By the solid angle of its skin."""
        hull, held = self._hulls[n], np.zeros(len(points), bool)
        boxed = np.flatnonzero(_is_in_box(points, hull, 0))
        for first, last in threads.ranges(len(boxed), max(100_000 // len(hull), 1)):
            a, b, c = arms = np.moveaxis(hull - points[boxed[first:last], None, None], 2, 0)
            x, y, z = np.linalg.norm(arms, axis=3)
            across = x * y * z + (a * b).sum(2) * z + (b * c).sum(2) * x + (c * a).sum(2) * y
            angles = np.arctan2((a * np.cross(b, c)).sum(2), across).sum(axis=1)
            held[boxed[first:last]] = angles > math.pi
        return held

    def _is_within(self, inner: int, outer: int) -> bool:
        points = np.unique(self._hulls[inner].reshape(-1, 3), axis=0)
        # Drawn in a little, as both may stand on one conductor.
        points += (points.mean(axis=0) - points) * 1e-4
        held = self._holds(outer, points)
        if held.any() and not held.all():
            raise self.overlap(inner, outer, points[held.argmax()])
        return bool(held.all())

    def _floor(self, n: int, parts: Parts, stack: Stack) -> tuple[float | None, int]:
        heights, slack = self._hulls[n][..., 2], self._slack[n] / 10
        floors = [z for z in stack.conductors if (np.abs(heights - z).max(axis=1) <= slack).any()]
        if parts.plane is not None:
            raise ModelError(
                f"{self.names[n]} cannot be solved beside a plane of slots that has an impedance; "
                "make the plane perfect, or the body a layer"
            )
        if parts.slots and heights.min() < -slack and heights.max() > slack:
            raise ModelError(
                f"{self.names[n]} passes through the plane of the slots; add its two sides apart"
            )
        if len(floors) > 1:
            raise ModelError(
                f"{self.names[n]} touches two conductors, which is not solved; leave a gap at one"
            )
        return (floors[0], 1 if heights.mean() > floors[0] else -1) if floors else (None, 1)


def _kept_clear(face: Sheet, body: Body, stack: Stack) -> Sheet:
    """Facets' corners lie outside a curve, and may not reach into a conductor that it rests on."""
    if not isinstance(shape := body.solid.shape, Round):
        return face
    vertices, tilt = face.vertices.copy(), abs(body.solid.matrix[2, 2])
    ends = body.solid.shift[2] - np.array([0, shape.length]) * body.solid.matrix[2, 2]
    reach = shape.radius * np.where(shape.domes, 1, math.sqrt(max(1 - tilt**2, 0)))
    for height in stack.conductors if tilt < 1 - 1e-9 or all(shape.domes) else ():
        way = np.sign(ends.mean() - height)
        if (way * (ends - height) - reach).min() > -1e-6 * shape.radius:
            clear = np.maximum(way * (vertices[:, 2] - height), 1e-3 * shape.radius)
            vertices[:, 2] = height + way * clear
    return replace(face, vertices=vertices)


def _is_in_box(points: Floats, hull: Floats, slack: float) -> np.ndarray:
    low, high = hull.min(axis=(0, 1)) - slack, hull.max(axis=(0, 1)) + slack
    return np.asarray(((low <= points) & (points <= high)).all(axis=1))


def _densest(body: Body, rising: Floats) -> complex:
    """As `densest_stack` gives for a layer."""
    every = np.array([body.material.permittivity(f) for f in rising.tolist()])
    every *= (rising / rising[-1]) ** 2
    eps = complex(every[cells_needed(every).argmax()])
    return complex(max(eps.real, 1), eps.imag)


def _longest(hull: Floats, eps: complex, stack: Stack, adapts: bool) -> float:
    low, high = hull[..., 2].min(), hull[..., 2].max()
    around: Sequence[complex] = stack.eps[stack.layer_at(high) : stack.layer_at(low) + 1]
    index = max(abs(each) ** 0.5 for each in (eps, *around) if each != CONDUCTOR)
    size = 2 * float(np.linalg.norm(hull - hull.mean(axis=(0, 1)), axis=2).max())
    return min(
        math.tau / (stack.k0 * index * _TO_A_WAVE[not adapts]), size / _TO_A_BODY[not adapts]
    )
