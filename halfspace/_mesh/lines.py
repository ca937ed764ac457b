"""The line of a line port, seen in its cross-section, and what may keep it from being one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from .._model.parts import Parts
from .._model.stack import CONDUCTOR, Stack
from .._support import arguments as check
from .._support.arguments import Floats
from .._support.constants import ETA0
from .._support.errors import ModelError
from .openings import edges_of
from .sheets.triangulation import Mouth

# From this loss tangent, a layer serves as a return conductor.
_METALLIC = 100
# A feed is so many cells long, each this share of the shortest wave or so many cross-sections.
_CELLS, _CELL, _LONGEST = 80, 1 / 16, 4
# Between two planes no field reaches far, so the feed can afford shorter cells.
_CLOSED_CELL = 1 / 60
# A slot line's field reaches a wavelength out, so its feed is up to this much longer for a band.
_MOST_STRETCH = 6
# A mutual inductance of this share of the line's own changes S by about as much.
_COUPLED = 0.02
_IMAGES = 30
# Times the model's size or the feed's length.
_FURTHEST = 5


@dataclass(frozen=True, eq=False)
class PrintedLine:
    """That of `port`, with the `sheet` whose metal it has.

    Its feed has the length `reach`, in cells of `cell` at the most. `floor` and `roof` are the
    heights of its return conductors, and may be infinite.
    """

    port: int
    mouth: Mouth
    sheet: int
    is_slot: bool
    floor: float
    roof: float
    wavelength: float
    cell: float
    reach: float
    sense: int = 1

    @property
    def signs(self) -> Floats:
        """Of the current in each span. E × ẑ is forward in the slot left of a positive strip."""
        return np.array([-1.0, 1.0])[-len(self.mouth.spans) :] * self.sense

    @property
    def height(self) -> float:
        return float(self.mouth.at[2])

    def images(self) -> tuple[Floats, Floats]:
        """The heights and signs of the line and its images. A slot's marks where fields end."""
        z, low, high = self.height, self.floor, self.roof
        if math.isfinite(high - low):
            steps = 2 * (high - low) * np.arange(-_IMAGES, _IMAGES + 1)
            nearer = low if z - low < high - z else high
            return np.r_[z + steps, 2 * nearer - z + steps], np.repeat([1.0, -1.0], len(steps))
        plane = min(low, high, key=abs) if not self.is_slot else self.wavelength / math.tau
        return np.array([z, 2 * plane - z]), np.array([1.0, -1.0])

    def mutual(self, aside: Floats, heights: Floats) -> Floats:
        """The inductance to a filament at each place, over the line's own, roughly."""
        levels, signs = self.images()
        spans = self.mouth.spans

        def between(y: Floats, z: Floats) -> Floats:
            across = np.abs(y[:, None] - spans.mean(axis=1)).clip(np.ptp(spans, axis=1) / 4)
            return -np.log(np.hypot(across[..., None], z[:, None, None] - levels)) @ signs

        own = (
            self.signs @ between(spans.mean(axis=1), np.full(len(spans), self.height)) @ self.signs
        )
        return np.abs(between(aside, heights) @ self.signs / own)

    def profile(self, strips: Floats, ohms: complex, k0: float) -> Floats:
        """The static share of its span's current, with its sign, in each of some intervals."""
        levels, signs = self.images()
        widths, middles = np.ptp(strips, axis=1), strips.mean(axis=1)
        depths = np.abs(levels - self.height)[:, None, None]
        apart = (strips[:, None, :, None] - strips[:, None]) + 1j * depths[..., None, None] + 1e-300
        twice = (apart**2 * (np.log(apart) / 2 - 0.75)).real
        means = np.einsum("nijab,a,b->nij", twice, [1, -1], [-1, 1]) / np.outer(widths, widths)
        far = np.log(np.hypot(middles[:, None] - middles, depths) + 1e-300)
        matrix = -np.tensordot(signs, np.where(depths > 3 * self.mouth.width, far, means), 1)
        matrix += np.diag(math.tau * abs(ohms) / (k0 * ETA0 * widths))
        members = self.members(strips)
        shapes = np.linalg.solve(matrix, members)
        return shapes @ np.linalg.solve(members.T @ shapes, self.signs)

    def members(self, strips: Floats) -> Floats:
        """(strip, span): 1 where it is in that."""
        spans = self.mouth.spans
        return np.eye(len(spans))[spans[1:, 0].searchsorted(strips.mean(axis=1))]


def line_of(
    port: int, mouth: Mouth, sheet: int, slots: bool, stack: Stack, band: float
) -> PrintedLine:
    """`band` is the highest frequency over the lowest."""
    z, floor, roof = float(mouth.at[2]), -math.inf, math.inf
    stack = stack.seen_from(z)
    for n, eps in enumerate(() if slots else stack.eps):
        if eps == CONDUCTOR or -eps.imag > _METALLIC * eps.real:
            floor = max(floor, stack.top(n)) if stack.top(n) < z else floor
            roof = min(roof, stack.bottom(n)) if stack.bottom(n) > z else roof
    if not slots and math.isinf(floor) and math.isinf(roof):
        raise ModelError(
            f"port {port} is a line port, but its line has no return conductor. Give the medium an "
            "hs.PerfectGround(), or draw a coplanar line with as_slots(); for a ground that is a "
            "sheet, use add_port"
        )
    beside = [stack.eps[stack.layer_at(z + way * mouth.slack)] for way in (1, -1)]
    wavelength = math.tau / (stack.k0 * max(each.real for each in beside) ** 0.5)
    cell, cells = _CELL * wavelength, _CELLS
    if math.isfinite(roof - floor):
        cell = min(cell, max(_CLOSED_CELL * wavelength, (roof - floor) / 10))
    if slots and len(mouth.spans) == 1:
        cells = round(_CELLS * min(2 * band, _MOST_STRETCH))
    else:
        cell = min(cell, _LONGEST * (mouth.width + (0 if slots else min(z - floor, roof - z))))
    return PrintedLine(port, mouth, sheet, slots, floor, roof, wavelength, cell, cell * cells)


def in_step(lines: list[PrintedLine]) -> list[PrintedLine]:
    """Slot lines but those abreast of the first are turned round, so a line changes no sign."""
    alone = [each for each in lines if each.is_slot and len(each.mouth.spans) == 1]
    return [
        replace(each, sense=-1) if each in alone and not are_abreast(each, alone[0]) else each
        for each in lines
    ]


def doubts(lines: Sequence[PrintedLine], parts: Parts) -> Iterator[str]:
    """Those that need no solve. A feed that would run through metal is an error."""
    extent = np.ptp(np.concatenate([sheet.vertices for sheet in parts.sheets]), axis=0).max()
    for line in lines:
        if abs(shift := parts.ports[line.port].shift) > _FURTHEST * max(line.reach, extent):
            yield f"port {line.port} has shift={shift:g}, far beyond the model; it is in metres"
        yield from _of_width(line)
        yield from _of_obstacles(line, lines, parts)
    for first, second in combinations(lines, 2):
        yield from _of_neighbours(first, second)


def are_abreast(first: PrintedLine, second: PrintedLine) -> bool:
    return bool(first.mouth.direction @ second.mouth.direction > 0.9)


def _of_width(line: PrintedLine) -> Iterator[str]:
    """The next mode starts at half a wave across the line and its fringes, or between planes."""
    gaps = [each for each in (line.height - line.floor, line.roof - line.height) if each < math.inf]
    across = line.mouth.width + 0.4 * sum(gaps)
    if (share := line.wavelength / 2 / max(across, sum(gaps) * (len(gaps) == 2))) < 1:
        yield (
            f"the line of port {line.port} can carry a second mode above about {share:.0%} of the "
            "highest frequency, and the port sees only the first; make the line narrower, or its "
            "layers thinner"
        )


def _beside(line: PrintedLine, edges: Floats, start: float) -> Floats:
    """Points of the edges that are level with the feed, each as near to it as its edge comes."""
    mouth = line.mouth
    ahead, reach = (edges - mouth.at) @ -mouth.direction, line.reach
    kept = (ahead.max(axis=1) > start) & (ahead.min(axis=1) < reach)
    edges, ahead = edges[kept], ahead[kept]
    rise = np.diff(ahead, axis=1)
    shares = (ahead.clip(start, reach) - ahead) / np.where(rise, rise, np.inf)
    edges = edges + shares[..., None] * np.diff(edges, axis=1)
    steps, axis = edges[:, 1] - edges[:, 0], mouth.at + mouth.middle * mouth.left
    steps_across = steps - np.outer(steps @ mouth.direction, mouth.direction)
    share = ((axis - edges[:, 0]) * steps_across).sum(axis=1)
    share /= (steps_across**2).sum(axis=1) + 1e-300
    return edges[:, 0] + share.clip(0, 1)[:, None] * steps


def _is_on(line: PrintedLine, points: Floats) -> np.ndarray:
    mouth = line.mouth
    is_within = np.abs(mouth.aside(points) - mouth.middle) < mouth.width / 2 + mouth.slack
    return is_within & (np.abs(points[:, 2] - line.height) <= mouth.slack)


def _of_obstacles(line: PrintedLine, lines: Sequence[PrintedLine], parts: Parts) -> Iterator[str]:
    mouth, worst = line.mouth, (0.0, "", line.mouth.at)
    for name, is_slot, edges in edges_of(parts):
        if parts.slots and not is_slot and (edges[..., 2] * line.height).min() < 0:
            continue
        if is_slot and not line.is_slot:
            # A strip's return current flows in the plane under it.
            edges = edges + np.array([0, 0, line.height])
        if (is_on := _is_on(line, points := _beside(line, edges, 2 * mouth.slack))).any():
            raise ModelError(
                f"the feed of port {line.port} would run through {name}, at "
                f"{check.show(points[is_on.argmax()])}. It goes straight on from the line's end, "
                "so draw the line out to where nothing is behind it"
            )
        # What ends level with the line, such as a ground beside it, is missing beside the feed.
        points = _beside(line, edges, -mouth.slack)
        for each in lines:
            aside = np.abs(each.mouth.aside(points) - each.mouth.middle)
            is_own = aside < each.mouth.width / 2 + mouth.slack
            points = points[~(is_own & (np.abs(points[:, 2] - each.height) <= mouth.slack))]
        if len(points):
            shares = line.mutual(mouth.aside(points), points[:, 2])
            worst = max(worst, (shares.max(), name, points[shares.argmax()]), key=lambda x: x[0])
    # Unlike a neighbouring line, idle metal changes the line only by the square of its coupling.
    if worst[0] ** 2 > _COUPLED / 4:
        yield (
            f"{worst[1]} is in the way of the feed of port {line.port}, near "
            f"{check.show(worst[2])}. The feed is taken to be the line alone; draw the line out "
            "until its end is clear"
        )


def _of_neighbours(first: PrintedLine, second: PrintedLine) -> Iterator[str]:
    other = second.mouth
    middle = other.at + other.middle * other.left
    feed = middle - np.outer([0, second.reach], other.direction)
    if first.height * second.height < 0 and 0 in (first.floor, first.roof):
        return
    points = _beside(first, feed[None], -first.mouth.slack)
    if _is_on(first, points).any():
        raise ModelError(
            f"the feeds of port {first.port} and port {second.port} would meet near "
            f"{check.show(points[0])}. Each goes straight on from its line's end, so turn one away"
        )
    share = first.mutual(first.mouth.aside(points), points[:, 2]).max(initial=0)
    if share > _COUPLED:
        yield (
            f"the lines of port {first.port} and port {second.port} are so close that they couple, "
            f"by about {share:.0%}, and each port takes its own line to be alone; draw them "
            "further apart before they end"
        )
