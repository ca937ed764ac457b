"""Splitting the equations by a model's mirror planes and half-turns, for any excitation.

Each of the 2, 4 or 8 operations is its own inverse, so every current is a sum of parts that are
even or odd under each. Those parts do not couple, and each has a symmetric matrix of its own.
"""

import threading
from functools import partial
from typing import Any

import numpy as np

from ..._mesh import operations
from ..._mesh.basis import Basis
from ..._mesh.discretisation import Discretisation
from ..._mesh.functions import Functions
from ..._mesh.operations import Operation, is_foremost, products_of
from ..._support.arguments import Complexes, Floats, Indices
from ..._support.libraries import Sparse, sparse, sparse_factors
from .. import space
from ..form import Form
from ..storage import Entries
from .dense import DenseFactors, packed, real_times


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
        self._keeps = keeps
        self._threads, self._loads, mesh = form.threads, loads, basis.mesh
        self._products = products = products_of(generators)
        chosen, nodes = _representatives(mesh, products)
        fragments, owners, self._labels = _fragments(mesh, chosen, products)
        self._nodes = nodes[owners]
        # Each function takes the place of its first fragment.
        _, first, self._owners = np.unique(owners, return_index=True, return_inverse=True)
        self._places = first[self._owners]
        is_first = self._places == np.arange(len(owners))
        arrays = np.ones(len(first)), chosen[owners[is_first]], np.append(0, is_first.cumsum())
        picked = sparse.csr_array(arrays, shape=(len(owners), mesh.unknowns))
        self._parts = [picked, *(picked @ product.functions for product in products)]
        lanes = mesh.lanes_of(fragments)
        tests = space.laid_out(basis, lanes)
        blocks = [form.symmetric(tests)]
        blocks += [form.symmetric(tests, space.laid_out(basis, lanes, p.motion)) for p in products]
        self.resistances = np.full(mesh.unknowns, np.median(np.abs(blocks[0].diagonal().real)))
        # A Hadamard transform gives the sums with every pattern of signs.
        for bit in (1 << n for n in range(len(generators))):
            for n in (n for n in range(len(blocks)) if not n & bit):
                packed.sum_and_difference(blocks[n], blocks[n + bit])
                even, odd = self._parts[n], self._parts[n + bit]
                self._parts[n], self._parts[n + bit] = even + odd, even - odd
        self._blocks: list[Complexes | DenseFactors] = list(blocks)
        self._live: dict[int, np.ndarray] = {}
        self._grams: dict[int, Any] = {}
        self._lock = threading.Lock()

    def _gather(self, block: Complexes, part: int) -> None:
        """Add each fragment's row and column to its function's."""
        mixed = np.flatnonzero(np.isin(self._owners, self._owners[self._labels > 0]))
        if not len(mixed):
            return
        signs = np.array([(-1.0) ** (part & label).bit_count() for label in range(8)])
        places, place = np.unique(self._places[mixed], return_inverse=True)
        sums = sparse.csr_array((signs[self._labels[mixed]], (place, np.arange(len(mixed)))))
        rows: np.ndarray = block[mixed, :-1] + block[:, mixed].T
        rows[np.arange(len(mixed)), mixed] /= 2
        rows = sums @ rows
        rows[:, places] = (sums @ rows[:, mixed].T).T
        block[places, :-1], block[:, places] = rows, rows.T

    @property
    def condition(self) -> float:
        return max(getattr(block, "condition", 1.0) for block in self._blocks)

    def _factors(self, n: int) -> tuple[DenseFactors, np.ndarray]:
        """A part's factors, made when it is first excited, and the functions that it has."""
        part, block = self._parts[n], self._blocks[n]
        if not isinstance(block, DenseFactors):
            self._gather(block, n)
            if self._loads is not None:
                Entries.of(part @ self._loads @ part.T / len(self._parts)).add_to(block)
            self._live[n] = live = _independent(part, self._nodes)
            # What vanishes in this part keeps its place, and couples to nothing.
            idle = np.flatnonzero(~live)
            block[idle], block[:, idle] = 0, 0
            block[idle, idle] = 1
            block = self._blocks[n] = DenseFactors(block, self._threads, self._keeps)
        return block, self._live[n]

    def solve(self, rows: Complexes) -> Complexes:
        solutions: Complexes = np.zeros(rows.shape, complex)
        sizes = np.abs(rows).max(axis=1, keepdims=True)
        for n, part in enumerate(self._parts):
            sides = (part @ rows.T).T
            if (np.abs(sides) > 1e-12 * sizes).any():
                with self._lock:
                    factors, live = self._factors(n)
                solutions += factors.solve(sides * live) @ part
        return solutions * complex(1 / len(self._parts))

    def projected(self, tests: Floats, sources: Floats) -> Complexes:
        """The functions at a junction are not orthogonal, so a current is parted by its images."""
        count, moves = len(self._parts), [product.functions for product in self._products]
        images = np.array([sources.T, *(move.T @ sources.T for move in moves)])
        by_image = np.zeros(images.shape, complex)
        for n, part in enumerate(self._parts):
            signs = [(-1) ** (n & m).bit_count() for m in range(count)]
            sums = part @ np.tensordot(signs, images, 1)
            # What is left out here errs only by its square.
            if np.abs(sums).max() > 1e-6 * count * np.abs(sources).max():
                factors, live = self._factors(n)
                product = factors.times(self._amounts(n, sums * live[:, None]).T).T * live[:, None]
                tested = self._amounts(n, np.ascontiguousarray(product).view(float))
                whole = np.ascontiguousarray(part.T @ tested).view(complex)
                by_image += np.reshape(signs, (-1, 1, 1)) * whole
        total = sum(
            (move @ own for move, own in zip(moves, by_image[1:], strict=True)), by_image[0]
        )
        return real_times(tests, total / count)

    def _amounts(self, n: int, sums: Floats) -> Floats:
        """Of a part's functions, in the currents that have these products with them."""
        if n not in self._grams:
            live = self._parts[n].multiply(self._live[n][:, None]).tocsr()
            idle = np.flatnonzero(~self._live[n])
            gram = live @ live.T + sparse.csr_array(
                (np.ones(len(idle)), (idle, idle)), 2 * (len(sums),)
            )
            self._grams[n] = sparse_factors(gram)
        return np.asarray(self._grams[n].solve(sums))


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
