"""Which kind of surroundings a stack is."""

from itertools import pairwise

from .._mesh.groups import Bounds
from .._model.stack import Stack
from .half_space import Interface
from .layers import Layered
from .surroundings import Surroundings
from .terms import Accuracy, Range, Term
from .uniform import Uniform


def surroundings_of(stack: Stack, magnetic: bool = False) -> Surroundings:
    if stack.plane_depth:
        return Layered(stack, magnetic)
    if len(stack.materials) == 1 and not stack.has_layers:
        return Uniform(stack, magnetic)
    if stack.heights == (0,) and stack.eps[0] == 1 and not magnetic:
        return Interface(stack)
    return Layered(stack, magnetic)


def terms_by_layer(
    k0: float, heights: list[float], eps: list[complex], rho_max: float, z: Range, rtol: float
) -> tuple[list[float], list[list[Term]]]:
    """For the Cython interface: the interfaces within `z`, and the terms between their layers."""
    stack = Stack.merged(k0, heights, eps)
    if not stack.materials:
        raise ValueError("there is no material between the conductors")
    inside = [height for height in stack.heights if z[0] < height < z[1]]
    layers = [
        Bounds([0, 0, low], [rho_max, 0, high], 1, thickest=1e-6 / k0, has_vertical=True)
        for high, low in pairwise([z[1], *inside, z[0]])
    ]
    surroundings = surroundings_of(stack)
    return inside, [surroundings.terms(a, b, Accuracy(rtol)) for a in layers for b in layers]
