"""The wave that a thin conductor guides, which sets the mesh's density and the sinusoids."""

import math
from functools import lru_cache
from itertools import pairwise

from .._model.parts import Jacket, jacket_permittivity
from .._model.stack import Stack


@lru_cache(256)
def effective_permittivity(
    stack: Stack, height: float, radius: float, jacket: Jacket | None = None
) -> complex:
    """What a thin horizontal wire's own wave sees: the mean of both media in an interface, and its
    own medium once it is a radian or so clear of any other."""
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


def wavelength(stack: Stack, height: float, radius: float) -> float:
    return 2 * math.pi / (stack.k0 * math.sqrt(abs(effective_permittivity(stack, height, radius))))


def shortest_wavelength(stack: Stack, lowest: float, highest: float, radius: float) -> float:
    """Anywhere between two heights."""
    crossed = [highest, *(level for level in stack.heights if lowest < level < highest), lowest]
    heights = {*crossed, *((a + b) / 2 for a, b in pairwise(crossed[1:-1]))}
    return min(wavelength(stack, height, radius) for height in heights)


def cell_size(stack: Stack, height: float, radius: float, per_wavelength: float) -> float:
    """The elements follow a wave's phase but not its decay, so loss needs more of them."""
    eps = effective_permittivity(stack, height, radius)
    density = per_wavelength * (1 + 1.5 * abs(eps.imag / eps))
    return 2 * math.pi / (stack.k0 * math.sqrt(abs(eps)) * density)
