"""The mesh as users see it."""

import numpy as np

from .._model import media
from .._model.antenna import Antenna, parts_of
from .._model.bodies import shape_of_body
from .._model.media import Medium
from .._model.parts import Parts
from .._model.sheets import metal_of, shape_of
from .._support import arguments as check
from .._support.arguments import Floats, Indices
from .._support.errors import ModelError
from .._support.shown import Shown
from .discretisation import Discretisation
from .geometry import Geometry


class Mesh:
    """An antenna cut into segments and triangles for a medium, good up to `frequency`.

    Segments run wire by wire: `start` and `stop` are (segment, 3), and `length`, `radius` and
    `wire` have a value each. The wires' basis function n is two half sinusoids that peak at a
    common node. Half h lies on segment `basis_segments[n, h]`, peaks at its start (0) or stop (1)
    as `basis_ends[n, h]` says, and flows along (+1) or against (−1) it by `basis_signs[n, h]`. The
    sign is 0 where a perfect ground stands in for the half.

    Each row of `triangles` numbers three `vertices`, and belongs to `sheet`. The functions on
    triangles, and those of joints with wires, come before the wires' among the unknowns.
    """

    def __init__(
        self, antenna: Antenna, medium: Medium, frequency: float, *, refine: float = 1
    ) -> None:
        if not isinstance(antenna, Antenna):
            raise ModelError(f"the first argument must be an hs.Antenna, not {antenna!r}")
        medium, frequency = media.checked(medium), check.frequency(frequency)
        self._elements = _cut(
            parts_of(antenna), medium, np.array([frequency]), check.real(refine, "refine")
        )

    def __repr__(self) -> str:
        segments, triangles = len(self._elements.segments), self._elements.metal
        on_skins = 0 if (skins := self._elements.skins) is None else skins.electric.stop - triangles
        counts = f"{segments} segments, " + f"{triangles} triangles, " * bool(triangles)
        counts += f"{on_skins} facets of bodies, " * bool(on_skins)
        return f"<Mesh: {counts}{self.unknowns} unknowns>"

    frequency: Shown[float] = Shown("_elements.geometry.frequency")
    unknowns: Shown[int] = Shown("_elements.unknowns")
    start: Shown[Floats] = Shown("_elements.segments.start")
    stop: Shown[Floats] = Shown("_elements.segments.stop")
    length: Shown[Floats] = Shown("_elements.segments.length")
    radius: Shown[Floats] = Shown("_elements.segments.radius")
    wire: Shown[Indices] = Shown("_elements.segments.wire")
    basis_signs: Shown[Floats] = Shown("_elements.signs")

    @property
    def vertices(self) -> Floats:
        return self._elements.triangles.vertices[: self._elements.drawn_vertices].copy()

    @property
    def triangles(self) -> Indices:
        return self._elements.triangles.numbers[: self._elements.metal].copy()

    @property
    def sheet(self) -> Indices:
        return self._elements.triangles.sheet[: self._elements.metal].copy()

    @property
    def basis_segments(self) -> Indices:
        return self._elements.halves // 2

    @property
    def basis_ends(self) -> Indices:
        return self._elements.halves & 1


class Refined(Mesh):
    """A mesh on elements that the solver chose."""

    def __init__(self, elements: Discretisation) -> None:
        self._elements = elements


def first_mesh(
    parts: Parts,
    medium: Medium,
    rising: Floats,
    refine: float | None = None,
    is_exacting: bool = False,
) -> Mesh:
    """For those frequencies. With no `refine` it is to be refined, and so may be coarse;
    but refining mends no facets, so an exacting one starts with fine ones."""
    return Refined(_cut(parts, media.checked(medium), rising, refine, is_exacting))


def _cut(
    parts: Parts, medium: Medium, rising: Floats, refine: float | None, is_exacting: bool = False
) -> Discretisation:
    if refine is not None and (refine := check.positive(refine, "refine")) < 0.5:
        raise ModelError(f"refine={refine:g} is too coarse to follow a wave; use 0.5 or more")
    return Discretisation.of(
        Geometry(parts, medium, rising, (refine or 0) < 1 and not is_exacting), refine
    )


def elements_of(mesh: Mesh) -> Discretisation:
    return mesh._elements  # noqa: SLF001


def suits(mesh: Mesh, parts: Parts, medium: Medium) -> bool:
    """Whether only sources, loads' values or networks' values differ from what was meshed."""
    meshed = elements_of(mesh).geometry
    return medium == meshed.medium and _places(parts) == _places(meshed.parts)


def _places(parts: Parts) -> tuple[object, ...]:
    # Overlapping sheets were united if their losses were equal.
    losses = [metal_of(sheet) for sheet in parts.sheets]
    return (
        [losses.index(loss) for loss in losses],
        [
            (wire.points, wire.radius, wire.segments, wire.jacket, wire.is_strip, wire.is_slot)
            for wire in parts.wires
        ],
        [shape_of(sheet) for sheet in parts.sheets],
        [port.gap for port in parts.ports],
        [load.gap for load in parts.loads],
        [network.ends for network in parts.networks],
        (parts.slots, parts.plane is None),
        [(shape_of_body(body), body.material) for body in parts.bodies],
    )
