"""What happens where wires meet the ground."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace

from ..._model.media import FreeSpace, HalfSpace, Layers, Medium, PerfectGround
from ..._support.arguments import Point, show
from ..._support.constants import C0
from .._errors import error_at
from .shapes import Piece
from .structure import JOIN_TOLERANCE, SKEW, Structure


@dataclass(frozen=True)
class Ground:
    """What is below for the currents, and for patterns; they differ in MININEC's ground. `upper`
    replaces the air."""

    currents: Medium
    patterns: Medium
    upper: HalfSpace | None = None

    @property
    def is_absent(self) -> bool:
        return isinstance(self.currents, FreeSpace)

    @property
    def is_mininec(self) -> bool:
        return self.currents != self.patterns

    @property
    def for_currents(self) -> Medium:
        return self._under_upper(self.currents)

    @property
    def for_patterns(self) -> Medium:
        return self._under_upper(self.patterns)

    def _under_upper(self, lower: Medium) -> Medium:
        if self.upper is None:
            return lower
        assert not isinstance(lower, Layers)
        return Layers([(0.0, self.upper if self.is_absent else lower)], above=self.upper)


NO_GROUND = Ground(FreeSpace(), FreeSpace())
PERFECT_GROUND = Ground(PerfectGround(), PerfectGround())

# In wavelengths. Below this height, a horizontal wire's impedance depends on what the ground is.
_LOW = 0.2


def low_wires(pieces: list[Piece], frequency: float) -> list[str]:
    """A warning for MININEC's ground, if enough wire runs along it to matter."""
    wavelength = C0 / frequency
    low = [p for p in pieces if p.start[2] + p.stop[2] < 2 * _LOW * wavelength]
    spans = [math.dist(piece.start[:2], piece.stop[:2]) for piece in low]
    if sum(spans) < wavelength / 10:
        return []
    piece = low[spans.index(max(spans))]
    return [
        f"the wire with tag {piece.tag} (line {piece.line}) runs less than {_LOW:g} wavelengths "
        "above MININEC's ground, which is perfect for the currents. If it carries much current, "
        "the impedance is wrong, and gain and efficiency are too high; use the exact ground, GN 2, "
        "with a stake or radials under any wire that ends on it"
    ]


def meet(
    pieces: list[Piece], ground: Ground, connected: bool, warnings: list[str]
) -> tuple[list[Piece], Ground]:
    """The wires with their grounded ends put exactly on the surface, and the ground to use."""
    if ground.is_absent and not connected:
        return pieces, ground
    feet, sunken = _feet(pieces)
    if ground.is_absent:
        if feet and not sunken:
            warnings.append(
                "GE 1 connects wires to the ground, but no GN card gives one, so the model is in "
                "free space and its ends at z = 0 are open; add GN 1 or GN 2 above the requests"
            )
        return pieces, ground
    if isinstance(ground.currents, PerfectGround) and sunken:
        raise error_at(
            sunken.line,
            "GW",
            f"the wire with tag {sunken.tag} lies in or under a perfect or MININEC ground; raise "
            "it, or give a real ground with GN 2",
        )
    if not feet:
        return pieces, ground
    foot, piece = next(iter(feet.items()))
    contact = (
        f"the wire with tag {piece.tag} (line {piece.line}) ends on the ground at {show(foot)}"
    )
    if not connected:
        warnings.append(
            f"{contact} but is not connected to it, so no current flows there; to connect it, "
            "use GE 1"
        )
    elif isinstance(ground.currents, HalfSpace):
        mend = "for an exact answer, continue it below the surface with a stake or radials"
        if sunken:
            raise error_at(
                piece.line,
                "GW",
                f"{contact} with nothing below it, which needs MININEC's perfect ground, but the "
                f"wire from line {sunken.line} lies in or under the surface; {mend}",
            )
        warnings.append(
            f"{contact} with nothing continuing below, which has no exact answer on lossy ground. "
            "It is solved as MININEC does: currents over perfect ground, and patterns "
            "over the real one. So the loss at the contact is missing, and the true resistance is "
            f"higher and the gain lower; {mend}"
        )
        ground = replace(ground, currents=PerfectGround())

    def landed(point: Point) -> Point:
        return (point[0], point[1], 0.0) if point in feet else point

    return [replace(p, start=landed(p.start), stop=landed(p.stop)) for p in pieces], ground


def stands_on(structure: Structure) -> bool:
    """Whether wires are connected to the ground, and none is in or under it."""
    feet, sunken = _feet(structure.pieces)
    return structure.connect_to_ground and bool(feet) and not sunken


def _feet(pieces: list[Piece]) -> tuple[dict[Point, Piece], Piece | None]:
    """The ends on the surface from which wires only rise, and a wire that is in or under it."""
    feet: dict[Point, Piece] = {}
    low: list[Piece] = []
    sunken = None
    for piece in pieces:
        bottom, top = piece.start, piece.stop
        if sunken and bottom[2] <= 0 and top[2] == bottom[2]:
            low.append(piece)
            continue
        if bottom[2] > top[2]:
            bottom, top = top, bottom
        tolerance = JOIN_TOLERANCE * piece.segment_length
        if abs(bottom[2]) <= tolerance < top[2]:
            feet[bottom] = piece
        elif bottom[2] <= tolerance:
            low.append(piece)
            if sunken is None and bottom[2] <= 0:
                sunken = piece
    return (_unsupported(feet, low) if feet and low else feet), sunken


def _unsupported(feet: dict[Point, Piece], low: list[Piece]) -> dict[Point, Piece]:
    """The feet at which no segment of a wire along or under the surface ends."""
    nodes = sorted(
        (_sort_key(node := piece.node(n)), node, JOIN_TOLERANCE * piece.segment_length)
        for piece in low
        for n in range(piece.segments + 1)
    )
    widest = max(reach for _, _, reach in nodes)

    def continues(foot: Point, own_reach: float) -> bool:
        key, window = _sort_key(foot), max(widest, own_reach)
        nearby = range(bisect_left(nodes, (key - window,)), bisect_left(nodes, (key + 2 * window,)))
        return any(math.dist(nodes[n][1], foot) <= max(own_reach, nodes[n][2]) for n in nearby)

    return {
        foot: piece
        for foot, piece in feet.items()
        if not continues(foot, JOIN_TOLERANCE * piece.segment_length)
    }


def _sort_key(point: Point) -> float:
    return SKEW[0] * point[0] + SKEW[1] * point[1] + SKEW[2] * point[2]
