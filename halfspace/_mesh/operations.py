"""What a mesh's symmetries do to its elements and to its functions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._kernels.mesh.search import groups
from .._support.arguments import Floats, Indices
from .._support.lazy import once_for_each
from .._support.libraries import Sparse, sparse
from .discretisation import Discretisation
from .symmetry import SLANT, Motion, candidates, is_independent, matching, turns

# Values that differ by more than this share are not equal but for rounding.
_EQUAL = 1e-7


@dataclass(frozen=True)
class Operation:
    motion: Motion
    # The element that each becomes.
    elements: Indices
    # The piece that each becomes, and its sign.
    pieces: Indices
    signs: Floats
    # Each function's image, as a sum of functions.
    functions: Sparse

    def then(self, other: "Operation") -> "Operation":
        return Operation(
            self.motion.then(other.motion),
            other.elements[self.elements],
            other.pieces[self.pieces],
            other.signs[self.pieces] * self.signs,
            self.functions @ other.functions,
        )


class Symmetries:
    """A mesh's `candidates`, each of which is tried when it is first asked about."""

    def __init__(self, mesh: Discretisation, upside_down: bool) -> None:
        self._mesh = mesh
        self.candidates = list(candidates(mesh.centres, mesh.sizes, upside_down))
        self._tried: dict[int, Operation | None] = {}

    def operation(self, number: int) -> Operation | None:
        if number not in self._tried:
            self._tried[number] = _operation(self._mesh, self.candidates[number])
        return self._tried[number]


@once_for_each
def symmetries_of(mesh: Discretisation) -> Symmetries:
    return Symmetries(mesh, upside_down=not mesh.geometry.stack.heights)


class Turn(NamedTuple):
    """By a whole turn over `order`."""

    order: int
    operation: Operation


@once_for_each
def turn_of(mesh: Discretisation) -> Turn | None:
    """The least that maps the elements onto themselves, if it is under a half."""
    for order, motion in turns(mesh.centres, mesh.sizes):
        if (operation := _operation(mesh, motion)) is not None:
            return Turn(order, operation)
    return None


def _operation(mesh: Discretisation, motion: Motion) -> Operation | None:
    moved = _on_pieces(mesh, motion)
    # One that moves next to nothing, as the mirror of a flat antenna's own plane, is no help.
    if moved is None or (moved[0] == np.arange(mesh.elements)).mean() > 0.5:
        return None
    functions = _on_functions(mesh, *moved[1:])
    if functions is None:
        return None
    if mesh.is_mixed:
        # Beside an electric current, a magnetic one shows that it is an axial vector.
        functions = sparse.csr_array(
            functions.multiply(motion.senses(mesh.is_magnetic[mesh.home])[:, None])
        )
    return Operation(motion, *moved, functions)


def keeps(image: Indices, values: Floats) -> bool:
    """Whether each element's value is its image's, but for rounding."""
    return not (np.abs(values[image] - values) > _EQUAL * values).any()


def _on_pieces(mesh: Discretisation, motion: Motion) -> tuple[Indices, Indices, Floats] | None:
    """The image of each element, and of each of their own functions, with its sign."""
    count, segments = len(mesh.triangles), mesh.segments
    image, own = np.empty(mesh.elements, np.intp), np.full((mesh.elements, 3), 2)
    signs = np.ones((mesh.elements, 3))
    # A skin's two copies lie on one another, and under any printed metal.
    copies = [] if mesh.skins is None else [mesh.skins.electric, mesh.skins.magnetic]
    others = np.r_[: mesh.metal, mesh.drawn : count]
    for chosen in filter(len, (others, *(np.r_[each] for each in copies))):
        if (found := matching(motion, mesh.triangles.corners[chosen], mesh.sizes[chosen])) is None:
            return None
        image[chosen], own[chosen] = chosen[found[0]], found[1]
    if len(segments):
        ends = np.stack([segments.start, segments.stop], axis=1)
        if (found := matching(motion, ends, segments.length)) is None:
            return None
        if not keeps(found[0], segments.radius):
            return None
        image[count:], own[count:, :2] = count + found[0], found[1]
        signs[count:] = 1 - 2 * found[1][:, :1]
    if copies:
        materials = [body.material for body in mesh.geometry.parts.bodies]
        kinds = np.array([*map(materials.index, materials), -1])[mesh.hosts]
        if (kinds[image] != kinds).any():
            return None
    return image, (3 * image[:, None] + own).ravel(), signs.ravel()


def _on_functions(mesh: Discretisation, pieces: Indices, signs: Floats) -> Sparse | None:
    """A function of two pieces is read off the one that it shares with no other such function.

    A joint has no such piece, and must map onto a joint whole.
    """
    functions, size = mesh.functions, mesh.unknowns
    counts = np.diff(functions.first)
    owner = np.repeat(np.arange(size), counts)
    paired = (counts == 2)[owner] & (functions.weights != 0)
    uses = np.bincount(functions.pieces[paired], minlength=len(pieces))
    own = np.flatnonzero(paired & (uses[functions.pieces] == 1))
    own = own[np.diff(owner[own], prepend=-1) > 0]
    reader, factor = np.zeros(len(pieces), np.intp), np.zeros(len(pieces))
    reader[functions.pieces[own]], factor[functions.pieces[own]] = (
        owner[own],
        functions.weights[own],
    )
    moved = pieces[functions.pieces]
    weights = functions.weights * signs[functions.pieces]
    values = weights * factor[moved]
    kept = paired & (values != 0)
    rows, columns, values = owner[kept], reader[moved[kept]], values[kept]
    # Any two currents that differ give different sums with these.
    probe = np.sin(np.arange(1.0, len(pieces) + 1) ** 1.5)
    before = np.add.reduceat(functions.weights * probe[functions.pieces], functions.first[:-1])
    after = np.add.reduceat(weights * probe[moved], functions.first[:-1])
    if len(joints := np.flatnonzero(counts > 2)):
        nearest = np.abs(after[joints, None] - before[joints]).argmin(axis=1)
        rows, columns = np.append(rows, joints), np.append(columns, joints[nearest])
        values = np.append(values, np.ones(len(joints)))
    if np.abs(np.bincount(rows, values * before[columns], size) - after).max() > 1e-6:
        return None
    return sparse.csr_array((values, (rows, columns)), shape=(size, size))


def nodes_of(mesh: Discretisation) -> Indices:
    """A number for each function, which is the same for those that mix at a junction."""
    functions, count = mesh.functions, mesh.unknowns
    pairs = np.flatnonzero(np.diff(functions.first) == 2)
    pieces = functions.pieces[functions.first[pairs, None] + (0, 1)]
    return groups(count + 3 * mesh.elements, pairs.repeat(2), count + pieces.ravel())[:count]


def products_of(generators: list[Operation]) -> list[Operation]:
    """All but the identity. Product n − 1 has the generators whose bits are set in n."""
    products: list[Operation] = []
    for generator in generators:
        products += [generator, *(product.then(generator) for product in products)]
    return products


def is_foremost(mesh: Discretisation, products: list[Operation]) -> np.ndarray:
    """One element in each orbit, all on one side, so that few functions reach beyond them."""
    offsets = mesh.centres - products[0].motion.centre
    rank = (offsets @ SLANT).argsort().argsort()
    return rank >= np.max([rank[product.elements] for product in products], axis=0)


def generators(mesh: Discretisation, suits: Callable[[Operation], bool]) -> list[Operation]:
    """Operations that suit, commute, and are not products of one another."""
    of_mesh, found = symmetries_of(mesh), list[Operation]()
    for n, motion in enumerate(of_mesh.candidates):
        if not is_independent(motion, [known.motion for known in found]):
            continue
        operation = of_mesh.operation(n)
        if (
            operation is not None
            and not any(
                (operation.elements == known.elements).all() for known in products_of(found)
            )
            and suits(operation)
        ):
            found.append(operation)
    return found


@once_for_each
def generators_of(mesh: Discretisation) -> list[Operation]:
    """Of the elements alone, whatever their loads."""
    return generators(mesh, lambda operation: True)
