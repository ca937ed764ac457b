"""The wave that a thin conductor guides, which sets the mesh's density and the sinusoids."""

import math
from functools import lru_cache
from itertools import pairwise

from .._model.parts import Jacket, jacket_permittivity
from .._model.stack import Stack

CELLS_PER_WAVELENGTH, _CELLS_FOR_LOBES = 12, 15
# The radians of the wave outside a jacket that the rules of quadrature can follow along a segment.
_LONGEST_PHASE = 4


@lru_cache(256)
def effective_permittivity(
    stack: Stack, height: float, radius: float, jacket: Jacket | None = None
) -> complex:
    """What a thin horizontal wire's own wave sees: the mean of both media in an interface, and its
    own medium once it is a radian or so clear of any other."""
    stack = stack.seen_from(height)
    layer = stack.layer_at(height)
    own = stack.eps[layer] or 1
    interfaces = stack.interfaces
    if not interfaces and jacket is None:
        return own
    outer = radius if jacket is None else jacket.radius
    nearest = min(interfaces, key=lambda level: abs(level - height), default=None)
    mean = own
    if nearest is not None:
        mean = (stack.eps[(n := stack.heights.index(nearest))] + stack.eps[n + 1]) / 2
    reach = max(1 / (stack.k0 * math.sqrt(abs(mean))), 3 * outer)
    # Shells round the wire are capacitors in series, each weighted by the logarithm of its radii.
    # Each is half in the material that it has reached above, and half in that below.
    elastance = (
        0 if jacket is None else math.log(outer / radius) / jacket_permittivity(jacket, stack.k0)
    )
    sides, inner = [own, own], outer
    for n in sorted(range(len(stack.heights)), key=lambda n: abs(stack.heights[n] - height)):
        shell = math.hypot(2 * (stack.heights[n] - height), outer)
        beyond = stack.eps[n + (n >= layer)]
        if shell >= reach or not (beyond or interfaces):
            break
        if not beyond:
            reach = max(shell, 1.5 * inner)
            break
        elastance += math.log(shell / inner) * 2 / sum(sides)
        sides[n >= layer], inner = beyond, shell
    return math.log(reach / radius) / (elastance + math.log(reach / inner) * 2 / sum(sides))


def wavelength(stack: Stack, height: float, radius: float, jacket: Jacket | None = None) -> float:
    eps = effective_permittivity(stack, height, radius, jacket)
    return 2 * math.pi / (stack.k0 * math.sqrt(abs(eps)))


def shortest_wavelength(stack: Stack, lowest: float, highest: float, radius: float) -> float:
    """Anywhere between two heights."""
    crossed = [highest, *(level for level in stack.heights if lowest < level < highest), lowest]
    heights = {*crossed, *((a + b) / 2 for a, b in pairwise(crossed[1:-1]))}
    return min(wavelength(stack, height, radius) for height in heights)


def cell_size(stack: Stack, height: float, radius: float, jacket: Jacket | None = None) -> float:
    """The elements follow a wave's phase but not its decay, so loss needs more of them."""
    eps = effective_permittivity(stack, height, radius, jacket)
    density = CELLS_PER_WAVELENGTH * (1 + 1.5 * abs(eps.imag / eps))
    size = 2 * math.pi / (stack.k0 * math.sqrt(abs(eps)) * density)
    return (
        size
        if jacket is None
        else min(size, _LONGEST_PHASE * wavelength(stack, height, jacket.radius) / math.tau)
    )


def sheet_cell(stack: Stack, height: float, adapts: bool) -> float:
    """A sheet's wave is taken to be that of a strip about a cell wide."""
    stack = stack.seen_from(height)
    # But the field of a sheet beside a good conductor stays in the gap between them.
    widest = [
        gap / 2
        for n, eps in enumerate(stack.eps)
        if -eps.imag > eps.real
        and (gap := max(height - stack.top(n), stack.bottom(n) - height)) > 0
    ]
    radius = min([0.01 * wavelength(stack, height, min([1e-3 / stack.k0, *widest])), *widest])
    if height not in stack.interfaces:
        return cell_size(stack, height, radius)
    # The wave in a lossy material dies away from the edges, and leaves that on the other side.
    above = stack.heights.index(height)
    light, dense = sorted(stack.eps[above : above + 2], key=abs)
    size = (
        cell_size(stack, height, radius)
        if -light.imag > 0.2 * light.real
        else wavelength(stack, height, radius) / CELLS_PER_WAVELENGTH
    )
    if adapts and -dense.imag > 0.2 * dense.real > 0.2 * light.real > -light.imag:
        by_light = math.tau / (CELLS_PER_WAVELENGTH * abs(light) ** 0.5)
        return max(size, min(by_light, 1.5 / abs(dense) ** 0.5) / stack.k0)
    if adapts and -dense.imag <= 0.2 * dense.real and dense in (stack.eps[0], stack.eps[-1]):
        # The estimate judges impedances, and the lobes inside a half-space need a finer start.
        return min(size, math.tau / (_CELLS_FOR_LOBES * abs(dense) ** 0.5 * stack.k0))
    return size
