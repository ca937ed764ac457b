"""Sheets of metal as the user states them: flat polygons and triangulated surfaces."""

import cmath
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Flag
from typing import Any

import numpy as np

from .._support import arguments as check
from .._support.arguments import Floats, Indices
from .._support.constants import MU0
from .._support.errors import ModelError

# Points closer than this share of a model's size are one point.
TOLERANCE = 1e-6


class Role(Flag):
    PLAIN = 0
    # One of a deck's patches, which if small is a cell in itself.
    PATCH = 1
    SLOT = 2
    # Part of a bridge over a crossing, which as a slot lies flat.
    BRIDGE = 4
    # No metal, but a face of a body.
    SKIN = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class Sheet:
    """A flat polygon with `outline` and `holes`, or a surface with `vertices` and `triangles`.

    `vertices`, shaped (point, 3), holds every point of either kind. `triangles` is None for a
    polygon.
    """

    name: str
    vertices: Floats = field(repr=False)
    triangles: Indices | None = field(default=None, repr=False)
    sheet_impedance: complex | Callable[[float], complex] = 0j
    conductivity: float | None = None
    thickness: float | None = None
    max_cell: float | None = None
    # Where each hole starts in `vertices`.
    _hole_starts: tuple[int, ...] = field(default=(), repr=False)
    _closed: bool = field(default=False, repr=False)
    _role: Role = field(default=Role.PLAIN, repr=False)

    def __post_init__(self) -> None:
        for array in (self.vertices, self.triangles):
            if array is not None:
                array.flags.writeable = False

    @property
    def outline(self) -> Floats | None:
        return self._rings[0] if self.triangles is None else None

    @property
    def holes(self) -> list[Floats]:
        return self._rings[1:]

    def impedance(self, frequency: float) -> complex:
        """Ω per square: `sheet_impedance`, in series with the conductor's own.

        With γ = √(jωμ₀σ), a plate whose two faces carry equal currents has (γ/2σ) coth(γt/2), and
        a closed surface, whose current is on one face, has (γ/σ) coth(γt). Both are 1/σt when thin.
        """
        stated = self.sheet_impedance
        what = f"the sheet impedance of {self.name} at {frequency:g} Hz"
        total = check.phasor(stated(frequency), what) if callable(stated) else stated
        if self.conductivity is None:
            return total
        gamma = cmath.sqrt(2j * math.pi * frequency * MU0 * self.conductivity)
        faces = 1 if self._closed else 2
        depth = 1 if self.thickness is None else cmath.tanh(gamma * self.thickness / faces)
        return total + gamma / (faces * self.conductivity * depth)

    @property
    def _rings(self) -> list[Floats]:
        return np.split(self.vertices, self._hole_starts)


def rings_of(sheet: Sheet) -> list[Floats]:
    """A polygon's outline, and then its holes. A surface has none."""
    return [] if sheet.outline is None else [sheet.outline, *sheet.holes]


def metal_of(sheet: Sheet) -> tuple[object, ...]:
    """Equal for sheets of the same impedance at every frequency."""
    one_face = sheet.conductivity is not None and sheet._closed  # noqa: SLF001
    return (
        sheet.sheet_impedance,
        sheet.conductivity,
        sheet.thickness,
        one_face,
        role_of(sheet) & (Role.SLOT | Role.SKIN),
    )


def shape_of(sheet: Sheet) -> tuple[object, ...]:
    """Equal for sheets of the same geometry."""
    triangles = None if sheet.triangles is None else sheet.triangles.tobytes()
    return (
        sheet.vertices.tobytes(),
        triangles,
        sheet.max_cell,
        is_slot(sheet),
        *map(len, sheet.holes),
    )


def tolerance_of(points: Floats) -> float:
    """The distance within which points are one: by their spread, unless rounding is coarser."""
    spread = float(np.linalg.norm(np.ptp(points, axis=0)))
    return max(TOLERANCE * spread, 8 * float(np.spacing(np.abs(points).max())))


def area_vector(ring: Floats) -> Floats:
    """A closed polyline's area times its normal."""
    arms = ring - ring[0]
    return np.cross(arms[:-1], arms[1:]).sum(axis=0) / 2


def coordinates(values: Any, what: str) -> Floats:
    """A list of points (x, y, z), or of points (x, y) in z = 0, as a new array."""
    check.require_bare(values, what)
    try:
        array = check.reals(values if isinstance(values, np.ndarray) else list(values), what)
    except TypeError:
        raise ModelError(f"{what} must be a list of points, not {values!r}") from None
    except ModelError as error:
        raise ModelError(f"{error}, as a list of points that are all (x, y) or (x, y, z)") from None
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise ModelError(
            f"{what} must be a list of points (x, y) or (x, y, z), not of shape {array.shape}"
        )
    return check.points(np.pad(array, ((0, 0), (0, 3 - array.shape[1]))), what)


def polygon(outline: Any, holes: Any, name: str) -> Sheet:
    try:
        holes = [] if holes is None else list(holes)
    except TypeError:
        raise ModelError(f"the holes of {name} must be a list of outlines, not {holes!r}") from None
    labels = [f"the outline of {name}", *(f"hole {n} of {name}" for n in range(len(holes)))]
    rings = [_ring(ring, label) for ring, label in zip([outline, *holes], labels, strict=True)]
    _require_simple(rings, labels)
    starts = tuple(np.cumsum([len(ring) for ring in rings[:-1]]).tolist())
    return Sheet(name=name, vertices=np.concatenate(rings), _hole_starts=starts)


def _ring(points: Any, label: str) -> Floats:
    ring = coordinates(points, label)
    if len(ring) > 1:
        steps = np.linalg.norm(ring - np.roll(ring, -1, axis=0), axis=1)
        ring = ring[steps > 1e-3 * tolerance_of(ring)]
    if len(ring) < 3:
        raise ModelError(f"{label} needs at least three different points")
    return ring


def _require_simple(rings: list[Floats], labels: list[str]) -> None:
    """Refuse rings that leave one plane, cross, or do not enclose what they should."""
    import shapely

    tolerance, centre = tolerance_of(rings[0]), rings[0].mean(axis=0)
    if np.ptp(rings[0], axis=0).max() < 1e-15:
        raise ModelError(f"{labels[0]} is under 1e-15 m across; lengths are in metres")
    axes = np.linalg.svd(rings[0] - centre, full_matrices=False)[2]
    local = [(ring - centre) @ axes.T for ring in rings]

    def place(polygon: shapely.Polygon) -> str:
        x, y = re.findall(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(polygon))[0]
        point = centre + np.array([float(x), float(y)]) @ axes[:2]
        return check.show(np.where(np.abs(point) < tolerance, 0, point))

    for ring, flat, label in zip(rings, local, labels, strict=True):
        off = np.abs(flat[:, 2])
        if off.max() > tolerance:
            raise ModelError(
                f"{label} is not in one plane with the sheet: {check.show(ring[off.argmax()])} "
                f"lies {off.max():.3g} m off it; give each flat face its own add_sheet, or use "
                "add_surface"
            )
        shape = shapely.Polygon(flat[:, :2])
        if shape.convex_hull.area <= tolerance_of(ring) * shape.length / 2:
            raise ModelError(
                f"{label} has no area: its points, from {check.show(ring[0])}, line up"
            )
        if not shape.is_valid:
            raise ModelError(
                f"{label} crosses or touches itself at {place(shape)}; list its points in order "
                "round the edge, and give openings as holes="
            )
    whole = shapely.Polygon(local[0][:, :2], [flat[:, :2] for flat in local[1:]])
    if whole.is_valid:
        return
    outer = shapely.Polygon(local[0][:, :2])
    for ring, flat, label in zip(rings[1:], local[1:], labels[1:], strict=True):
        if not outer.contains(shapely.Polygon(flat[:, :2])):
            worst = shapely.distance(outer, shapely.points(flat[:, :2])).argmax()
            raise ModelError(
                f"{label} reaches outside the outline, near {check.show(ring[worst])}; move it "
                "inside, or draw a notch as part of the outline"
            )
    raise ModelError(
        f"a hole meets another hole or {labels[0]} at {place(whole)}; join them into one, or "
        "leave metal between them"
    )


def role_of(sheet: Sheet) -> Role:
    return sheet._role  # noqa: SLF001


def is_patch(sheet: Sheet) -> bool:
    return Role.PATCH in role_of(sheet)


def is_slot(sheet: Sheet) -> bool:
    return Role.SLOT in role_of(sheet)


def is_skin(sheet: Sheet) -> bool:
    return Role.SKIN in role_of(sheet)


def is_bridge(sheet: Sheet) -> bool:
    return Role.BRIDGE in role_of(sheet)


def with_options(
    sheet: Sheet, impedance: Any, conductivity: Any, thickness: Any, max_cell: Any
) -> Sheet:
    if max_cell is not None:
        max_cell = check.positive(max_cell, f"max_cell= of {sheet.name}")
    if not callable(impedance):
        impedance = check.phasor(impedance, f"the sheet impedance of {sheet.name}")
    if conductivity is not None:
        conductivity = check.positive(conductivity, f"the conductivity of {sheet.name}")
    if thickness is not None:
        thickness = check.positive(thickness, f"the thickness of {sheet.name}")
        if conductivity is None:
            raise ModelError(
                f"thickness= of {sheet.name} only sets its loss, so it needs conductivity=; for a "
                "thick body, give its faces"
            )
    return replace(
        sheet,
        sheet_impedance=impedance,
        conductivity=conductivity,
        thickness=thickness,
        max_cell=max_cell,
    )
