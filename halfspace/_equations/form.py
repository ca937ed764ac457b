"""The bilinear form of the bare metal or slots (paper eqs. 7–14), between any two spaces."""

import math
from itertools import pairwise
from threading import Lock

import numpy as np

from .._green.regions import Regions
from .._green.terms import Accuracy, Term, raise_on_failure, wave_term
from .._kernels.fill.assembly import Elements, Fill
from .._kernels.fill.potentials import Potentials
from .._kernels.fill.term import Terms
from .._mesh.discretisation import Group
from .._mesh.groups import LANES
from .._support import threads as _threads
from .._support.arguments import Complexes, Floats, Indices
from .._support.constants import ETA0
from .._support.lazy import cached_property
from . import storage
from .coupling import Coupler
from .space import Space

# Pairs of elements in one task: a few milliseconds, so that threads balance and Ctrl-C is prompt.
_PAIRS_PER_TASK = 50_000
# Each task of the estimate also adds to all earlier targets, so it should not be too small.
_FEWEST_BLOCKS = 4


class Form:
    """Z between electric currents, η₀²Y between magnetic ones and −jη₀B between the two,
    on the elements of `groups`.

    With `extracted_only`, just the weighted free-space terms are left, which give Z^ρ.
    """

    def __init__(
        self,
        regions: Regions,
        groups: list[Group],
        accuracy: Accuracy,
        threads: int,
        *,
        extracted_only: bool = False,
    ) -> None:
        self._regions, self._groups, self._accuracy = regions, groups, accuracy
        self.threads, self._extracted_only = threads, extracted_only
        self.coupler = Coupler(regions, groups, accuracy, threads)
        self._ohms = ETA0 / (4 * math.pi * regions.k0)

    def symmetric(
        self, space: Space, images: Space | None = None, *, with_charge: bool = True
    ) -> Complexes:
        """Between a space and itself, or its own image, as `storage` holds it."""
        tests, images = space.elements, images or space
        matrix = storage.zeros(tests.unknowns)
        terms = Terms(self._regions.k0, self.terms, with_charge=with_charge)
        work = Fill(tests, images.elements, terms, self._ohms, matrix, symmetric=True)
        tasks = math.ceil(tests.seats**2 / (2 * _PAIRS_PER_TASK))
        edges = [round(tests.seats * math.sqrt(n / tasks)) for n in range(tasks + 1)]
        self._run(work, edges, self.terms)
        work.fold()
        for rows, columns, block in self.coupler.blocks(
            space.nodal * (not self._extracted_only), images.nodal
        ):
            for row, values in zip(rows.tolist(), block, strict=True):
                before = columns.searchsorted(row)
                matrix[row, columns[:before]] += values[:before]
                matrix[columns[before:], row] += values[before:]
        return matrix

    def between(self, tests: Space, sources: Space, *, with_charge: bool = True) -> Complexes:
        """(test, source)"""
        alike, unlike = self._both_ways
        block = self._rectangle(tests.elements, sources.elements, alike, with_charge)
        if any(unlike):
            block += self._rectangle(sources.elements, tests.elements, unlike, with_charge).T
        for first, second, view in ((tests, sources, block), (sources, tests, block.T)):
            for rows, columns, more in self.coupler.blocks(first.nodal, second.nodal):
                view[np.ix_(rows, columns)] += more
        return block

    def potentials(
        self, triangles: Floats, segments: Floats, targets: Indices, given: Complexes
    ) -> tuple[Complexes, np.ndarray]:
        """As `Potentials` gives them, for each target; and the couples. Both lack `scale`."""
        groups = np.empty(len(given), np.intp)
        is_target, seats = np.zeros(len(given), bool), []
        is_target[targets] = True
        for number, group in enumerate(self._groups):
            groups[group.elements], own = number, group.elements[is_target[group.elements]]
            seats += [own, own[-1:].repeat(-len(own) % LANES)]
        seated = np.concatenate(seats)
        out, places = np.zeros((len(seated), *given.shape[1:]), complex), np.full(len(given), -1)
        places[seated[::-1]] = np.arange(len(seated))[::-1]
        terms = Terms(self._regions.k0, self.terms)
        work = Potentials(triangles.reshape(-1, 9), segments, groups, seated, places, terms, given)
        step = max(_PAIRS_PER_TASK // (LANES * len(given)), _FEWEST_BLOCKS)
        waiting, couples, lock = dict[int, tuple[Complexes, bytes]](), list[bytes](), Lock()

        def task(first: int, last: int) -> None:
            waiting[first // step] = work.blocks(first, last)
            # In order, so that the sum is the same on any number of threads.
            with lock:
                while len(couples) in waiting:
                    added, close = waiting.pop(len(couples))
                    out[: len(added)] += added
                    couples.append(close)

        tasks = _threads.ranges(len(seated) // LANES, step)
        _threads.run(task, tasks, self.threads, label="estimating the mesh's error")
        raise_on_failure(table for terms in self.terms for term in terms for table in term.tables)
        return out[places[targets]], np.frombuffer(b"".join(couples), np.uint8)

    @property
    def scale(self) -> complex:
        """From the kernels' integrals to ohms."""
        return -1j * self._ohms

    @cached_property
    def terms(self) -> list[list[Term]]:
        """For each group of tests and then of sources, where the tests are not the earlier."""
        return [
            self._terms(tests, sources) if b <= a else []
            for a, tests in enumerate(self._groups)
            for b, sources in enumerate(self._groups)
        ]

    def _terms(self, tests: Group, sources: Group) -> list[Term]:
        terms = self._regions.terms(tests, sources, self._accuracy)
        if not self._extracted_only:
            return terms
        k0 = self._regions.k0
        return [
            wave_term(term.waves[0].k if term.waves else k0, term.singular, term.image, True)
            for term in terms
            if not term.is_shortcut and (term.waves or term.tables)
        ]

    @cached_property
    def _both_ways(self) -> tuple[list[list[Term]], list[list[Term]]]:
        """Triangles are never tested against segments, so those pairs need the transpose."""
        groups = self._groups
        direct, transposed = [], []
        for n, terms in enumerate(self.terms):
            a, b = divmod(n, len(groups))
            alike = bool(groups[a].bounds.widest) == bool(groups[b].bounds.widest)
            direct.append(self._terms(groups[a], groups[b]) if b > a and alike else terms)
            transposed.append([] if alike else terms)
        return direct, transposed

    def _rectangle(
        self, rows: Elements, columns: Elements, lists: list[list[Term]], with_charge: bool
    ) -> Complexes:
        matrix = np.zeros((rows.unknowns, columns.unknowns), complex)
        terms = Terms(self._regions.k0, lists, with_charge=with_charge)
        work = Fill(rows, columns, terms, self._ohms, matrix, symmetric=False)
        step = max(4 * _PAIRS_PER_TASK // columns.seats, 1)
        self._run(work, [*range(0, rows.seats, step), rows.seats], lists)
        return matrix

    def _run(self, work: Fill, edges: list[int], lists: list[list[Term]]) -> None:
        _threads.run(work.rows, list(pairwise(edges)), self.threads, label="filling the matrix")
        raise_on_failure(table for terms in lists for term in terms for table in term.tables)
