"""Splitting the equations by a model's mirror planes and half-turns, for any excitation.

Each of the 2, 4 or 8 operations is its own inverse, so every current is a sum of parts that are
even or odd under each. Those parts do not couple, and each has a symmetric matrix of its own.
"""

import threading
from collections.abc import Callable
from functools import cache, partial
from typing import cast

import numpy as np

from ..._mesh import operations
from ..._mesh.basis import Basis
from ..._mesh.discretisation import Discretisation
from ..._mesh.functions import Functions
from ..._mesh.operations import Operation, is_foremost, products_of
from ..._support.arguments import Complexes, Floats, Indices
from ..._support.lazy import once_for_each
from ..._support.libraries import Sparse, sparse, sparse_factors
from .. import space
from ..form import Form
from ..storage import Entries
from .dense import DenseFactors, packed


def generators(basis: Basis, loads: Sparse | None) -> list[Operation]:
    """Operations that commute, and suit."""
    return operations.generators(basis.mesh, partial(suits, basis, loads))


def suits(basis: Basis, loads: Sparse | None, operation: Operation) -> bool:
    """Whether it leaves the sinusoids and all the loads as they are."""
    count = len(basis.triangles)
    images = operation.elements[count:] - count
    return operations.keeps(images, basis.sinusoids.k) and _keeps(operation, loads)


def _keeps(operation: Operation, loads: Sparse | None) -> bool:
    if loads is None:
        return True
    functions, slack = operation.functions, 100 * operation.motion.same
    difference = abs(functions @ loads @ functions.T - loads) - slack * abs(loads)
    sizes = np.sqrt(np.abs(loads.diagonal()))
    entries = difference.tocoo()
    return bool((entries.data <= 1e-3 * slack * sizes[entries.row] * sizes[entries.col]).all())


class _Split:
    """All that does not depend on frequency. Each of `parts` has a row for each fragment."""

    def __init__(self, mesh: Discretisation, generators: list[Operation]) -> None:
        self.generators, self.products = generators, products_of(generators)
        chosen, nodes = _representatives(mesh, self.products)
        fragments, owners, self._labels = _fragments(mesh, chosen, self.products)
        self._nodes, self.lanes = nodes[owners], mesh.lanes_of(fragments)
        # Each function takes the place of its first fragment.
        _, first, self._owners = np.unique(owners, return_index=True, return_inverse=True)
        self._places = first[self._owners]
        is_first = self._places == np.arange(len(owners))
        arrays = np.ones(len(first)), chosen[owners[is_first]], np.append(0, is_first.cumsum())
        picked = sparse.csr_array(arrays, shape=(len(owners), mesh.unknowns))
        self.parts = parts = [picked, *(picked @ product.functions for product in self.products)]
        for even, odd in _butterflies(len(parts)):
            parts[even], parts[odd] = parts[even] + parts[odd], parts[even] - parts[odd]
        self._mixed = np.flatnonzero(np.isin(self._owners, self._owners[self._labels > 0]))
        self.live = cache(lambda n: _independent(parts[n], self._nodes))
        self._gram = cache(self._gram_of)
        self._parted: list[tuple[Floats, list[Floats | None]]] = []

    def gather(self, block: Complexes, part: int) -> None:
        """Add each fragment's row and column to its function's."""
        if not len(mixed := self._mixed):
            return
        signs = np.array([(-1.0) ** (part & label).bit_count() for label in range(8)])
        places, place = np.unique(self._places[mixed], return_inverse=True)
        sums = sparse.csr_array((signs[self._labels[mixed]], (place, np.arange(len(mixed)))))
        rows: np.ndarray = block[mixed, :-1] + block[:, mixed].T
        rows[np.arange(len(mixed)), mixed] /= 2
        rows = sums @ rows
        rows[:, places] = (sums @ rows[:, mixed].T).T
        block[places, :-1], block[:, places] = rows, rows.T

    def amounts(self, currents: Floats) -> list[Floats | None]:
        """Of each part's functions in those rows, if any. A sweep asks for the same ones often."""
        for known, found in self._parted:
            if np.array_equal(known, currents):
                return found
        # The functions at a junction are not orthogonal, so a current is parted by its images.
        images = np.array([currents.T, *(p.functions.T @ currents.T for p in self.products)])
        found, count = [], len(self.parts)
        for n, part in enumerate(self.parts):
            sums = part @ np.tensordot(
                [(-1) ** (n & m).bit_count() for m in range(count)], images, 1
            )
            # What is left out here errs only by its square.
            is_there = np.abs(sums).max() > 1e-6 * count * np.abs(currents).max()
            found.append(self._gram(n)(sums * self.live(n)[:, None]).T if is_there else None)
        self._parted = [(currents.copy(), found), *self._parted[:1]]
        return found

    def _gram_of(self, n: int) -> Callable[[Floats], Floats]:
        """From a current's products with a part's functions to its amounts of them."""
        live = self.parts[n].multiply(self.live(n)[:, None]).tocsr()
        gram = sparse.csr_array(live @ live.T)
        diagonal = gram.diagonal() + ~self.live(n)
        if np.count_nonzero(gram.data) == self.live(n).sum():
            return lambda sums: sums / diagonal[:, None]
        gram = gram + sparse.csr_array(sparse.diags(1.0 * ~self.live(n)))
        return cast(Callable[[Floats], Floats], sparse_factors(gram).solve)


@once_for_each
def _splits_of(mesh: Discretisation) -> list[_Split]:
    return []


def _split(mesh: Discretisation, generators: list[Operation]) -> _Split:
    for each in _splits_of(mesh):
        if list(map(id, each.generators)) == list(map(id, generators)):
            return each
    _splits_of(mesh)[:] = [found := _Split(mesh, generators)]
    return found


def _butterflies(count: int) -> list[tuple[int, int]]:
    """The steps of a Hadamard transform, which gives the sums with every pattern of signs."""
    return [(n, n + bit) for bit in (1, 2, 4) for n in range(count - bit) if not n & bit]


class SymmetricFactors:
    """One element in each orbit is filled against the images of all such, and stands for the rest.

    A function that reaches beyond those elements is filled in fragments, which are then added with
    each part's signs. Every pair of elements so has one value, and the error of quadrature cancels
    along a smooth current as it does in the whole matrix.
    """

    def __init__(
        self,
        form: Form,
        basis: Basis,
        loads: Sparse | None,
        generators: list[Operation],
        keeps: bool,
    ) -> None:
        self._keeps, self._threads, self._loads = keeps, form.threads, loads
        self._split = split = _split(basis.mesh, generators)
        tests = space.laid_out(basis, split.lanes)
        blocks = [form.symmetric(tests)]
        blocks += [
            form.symmetric(tests, space.laid_out(basis, split.lanes, product.motion))
            for product in split.products
        ]
        typical = np.median(np.abs(blocks[0].diagonal().real))
        self.resistances = np.full(basis.mesh.unknowns, typical)
        for even, odd in _butterflies(len(blocks)):
            packed.sum_and_difference(blocks[even], blocks[odd])
        self._blocks: list[Complexes | DenseFactors] = list(blocks)
        self._lock = threading.Lock()

    @property
    def condition(self) -> float:
        return max(getattr(block, "condition", 1.0) for block in self._blocks)

    def _factors(self, n: int) -> DenseFactors:
        """A part's factors, made when it is first excited."""
        part, block = self._split.parts[n], self._blocks[n]
        if not isinstance(block, DenseFactors):
            self._split.gather(block, n)
            if self._loads is not None:
                Entries.of(part @ self._loads @ part.T / len(self._blocks)).add_to(block)
            # What vanishes in this part keeps its place, and couples to nothing.
            idle = np.flatnonzero(~self._split.live(n))
            block[idle], block[:, idle] = 0, 0
            block[idle, idle] = 1
            block = self._blocks[n] = DenseFactors(block, self._threads, self._keeps)
        return block

    def solve(self, rows: Complexes) -> Complexes:
        solutions: Complexes = np.zeros(rows.shape, complex)
        sizes = np.abs(rows).max(axis=1, keepdims=True)
        for n, part in enumerate(self._split.parts):
            sides = (part @ rows.T).T
            if (np.abs(sides) > 1e-12 * sizes).any():
                with self._lock:
                    factors = self._factors(n)
                solutions += factors.solve(sides * self._split.live(n)) @ part
        return solutions * complex(1 / len(self._blocks))

    def projected(self, tests: Floats, sources: Floats) -> Complexes:
        total: Complexes = np.zeros((len(tests), len(sources)), complex)
        pairs = zip(self._split.amounts(tests), self._split.amounts(sources), strict=True)
        for n, (own, other) in enumerate(pairs):
            if own is not None and other is not None:
                total += self._factors(n).projected(own, other)
        return total * complex(1 / len(self._blocks))


def _representatives(mesh: Discretisation, products: list[Operation]) -> tuple[Indices, Indices]:
    """The functions at one node in each orbit, and their nodes."""
    functions, count, node = mesh.functions, mesh.unknowns, operations.nodes_of(mesh)
    foremost = is_foremost(mesh, products)[functions.pieces // 3]
    inside = np.bincount(node, np.add.reduceat(1.0 * foremost, functions.first[:-1]), count)
    score = inside[node] * count - node
    images = (product.functions for product in products)
    best = np.max([score[image.indices[image.indptr[:-1]]] for image in images], axis=0)
    chosen = np.flatnonzero(score >= best)
    return chosen, node[chosen]


def _fragments(
    mesh: Discretisation, chosen: Indices, products: list[Operation]
) -> tuple[Functions, Indices, Indices]:
    """The parts of the chosen functions that each operation takes onto the foremost elements.

    Also, for each fragment, its function among the chosen and its operation. An element that is
    its own image is shared among the operations that leave it so.
    """
    functions, order = mesh.functions[chosen], len(products) + 1
    pieces = np.array([functions.pieces, *(p.pieces[functions.pieces] for p in products)])
    signs = np.array([np.ones(pieces.shape[1]), *(p.signs[functions.pieces] for p in products)])
    if mesh.is_mixed:
        signs[1:] *= [p.motion.senses(mesh.is_magnetic[pieces[0] // 3]) for p in products]
    lands = is_foremost(mesh, products)[pieces // 3]
    weights = signs * functions.weights / lands.sum(axis=0)
    labels, entries = np.nonzero(lands)
    keys = np.arange(len(chosen)).repeat(np.diff(functions.first))[entries] * order + labels
    keys, fragment, counts = np.unique(keys, return_inverse=True, return_counts=True)
    # The fill wants two entries or more, so a lone one is followed by an empty copy.
    listed = np.append(np.arange(len(fragment)), np.flatnonzero(counts[fragment] == 1))
    by_fragment = fragment[listed].argsort(kind="stable")
    values = np.append(weights[lands], np.zeros(len(listed) - len(fragment)))
    first = np.append(0, np.maximum(counts, 2).cumsum())
    fragments = Functions(first, pieces[lands][listed[by_fragment]], values[by_fragment])
    ordered = mesh.order_of(fragments)
    return fragments[ordered], keys[ordered] // order, keys[ordered] % order


def _independent(part: Sparse, nodes: Indices) -> np.ndarray:
    """Which rows are not zero, nor sums of others at the same node."""
    counts = np.diff(part.indptr)
    live = np.bincount(np.arange(len(nodes)).repeat(counts), part.data**2, len(nodes)) > 0.5
    # Only at a node that is its own image can rows of several functions overlap.
    shared = np.bincount(part.indices, minlength=part.shape[1])[part.indices] > 1
    for node in np.unique(nodes.repeat(counts)[shared]):
        members = np.flatnonzero(nodes == node)
        rest = (part[members] @ part[members].T).toarray()
        for n, member in enumerate(members):
            live[member] = rest[n, n] > 1e-6
            if live[member]:
                rest -= np.outer(rest[n], rest[n]) / rest[n, n]
    return live
