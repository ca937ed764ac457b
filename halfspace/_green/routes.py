"""The ways by which a wave gets from one height to another in layers, and their tables' axes."""

import math
from typing import NamedTuple

from .._model.stack import Stack
from .terms import Image, Range, Travel


class Route(NamedTuple):
    """See Route in _kernels/green/spectrum.pxd."""

    offset: tuple[float, float]
    slope: tuple[float, float]
    rise: tuple[float, float]
    off_top: bool
    off_bottom: bool


class Bundle(NamedTuple):
    """Routes that share a table, which is nearly singular where the distance to `image` is zero."""

    routes: list[Route]
    travel: Travel
    image: Image

    def away(self, heights: Range, source_heights: Range) -> int:
        """The way along z from the observer to the image, and on."""
        middle = sum(heights) / 2 - (self.image.mirror * sum(source_heights) / 2 + self.image.shift)
        return -1 if middle > 0 or (middle == 0 and self.travel[0][1] >= 0) else 1


def _reflected(stack: Stack, layer: int) -> list[tuple[Route, Image, tuple[float, float, float]]]:
    """Each route within a layer, with its image and its length as factors of 1, z and z′."""
    top, bottom = stack.top(layer), stack.bottom(layer)
    trip = 2 * (top - bottom)
    ways = [
        (True, False, Image(-1, 2 * top), (2 * top, -1.0, -1.0)),
        (False, True, Image(-1, 2 * bottom), (-2 * bottom, 1.0, 1.0)),
        (True, True, Image(1, trip), (trip, -1.0, 1.0)),
        (True, True, Image(1, -trip), (trip, 1.0, -1.0)),
    ]
    return [
        (Route((0, 0), (1, 0), length[1:], off_top, off_bottom), image, length)
        for off_top, off_bottom, image, length in ways
        if math.isfinite(length[0])
    ]


def within(stack: Stack, layer: int) -> list[Bundle]:
    """A table for each reflected route, in ρ and the route's own length."""
    return [
        Bundle([route], (length, (0, 0, 0)), image)
        for route, image, length in _reflected(stack, layer)
    ]


def between_levels(stack: Stack, layer: int, z: float, z_source: float, direct: bool) -> Bundle:
    """All the routes between two heights of one layer, in one table."""
    routes = [
        route._replace(offset=(c + p * z + q * z_source, 0), slope=(0, 0))
        for route, _, (c, p, q) in _reflected(stack, layer)
    ]
    if direct:
        routes.append(Route((abs(z - z_source), 0), (0, 0), (1, -1), False, False))
    return Bundle(routes, ((abs(z - z_source), 0, 0), (0, 0, 0)), Image())


def from_level(stack: Stack, layer: int, level: float, way: int, is_source: bool) -> Bundle:
    """All the routes between one height and those on one side of it, `way` being 1 for above.

    The table's axis is the distance from that level, which is the source's or else the observer's.
    """
    rise = (way, -way) if is_source else (-way, way)
    routes = [Route((0, 0), (1, 0), rise, False, False)]
    for route, _, (c, p, q) in _reflected(stack, layer):
        slope = way * (p if is_source else q)
        routes.append(route._replace(offset=(c + (p + q) * level, 0), slope=(slope, 0)))
    return Bundle(routes, ((0, *rise), (0, 0, 0)), Image())


def across(stack: Stack, layer: int, source_layer: int) -> Bundle:
    """All the routes between two layers. The axes are the distances to the source's near face."""
    way = 1.0 if layer < source_layer else -1.0
    near, far = (stack.bottom, stack.top) if way > 0 else (stack.top, stack.bottom)
    face = far(source_layer)
    between = way * (near(layer) - face)
    # For each end, the travel straight to its near face, and that by way of its far one.
    observer = [(-between, 1.0), (2 * way * (far(layer) - near(layer)) + between, -1.0)]
    source = [(0.0, 1.0), (2 * way * (face - near(source_layer)), -1.0)]
    routes = [
        Route((a, b), (p, q), (way * p, -way * q), *((p < 0, q < 0) if way > 0 else (q < 0, p < 0)))
        for a, p in observer
        for b, q in source
        if math.isfinite(a + b)
    ]
    return Bundle(routes, ((-way * face, way, 0), (way * face, 0, -way)), Image())


def shared_layer(stack: Stack, layer: int, heights: Range, other: int) -> int:
    """Metal in an interface is in both layers, so it takes the one nearer to the other group."""
    in_interface = heights[0] == heights[1] == stack.bottom(layer)
    return layer + 1 if in_interface and other > layer else layer
