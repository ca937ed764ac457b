"""The basis functions at one frequency: what later stages need of every kind of element."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from .._model.stack import Stack
from .._support.arguments import Complexes, Floats
from .._support.constants import ETA0
from .._support.lazy import cached_property
from .._support.libraries import Sparse, sparse
from .discretisation import Discretisation
from .elements import Samples
from .feeds import Feeding
from .geometry import SheetGap, Terminal
from .lines import PrintedLine
from .loops import small_bodies
from .means import Means
from .wires import error as wire_error
from .wires.basis import Sinusoids
from .wires.gaps import PlacedGap

# The phase across a segment whose sinusoids are to be straight lines.
_STRAIGHT = 1e-9


class Basis:
    """`small` marks the elements of closed circuits that are a tiny part of a wavelength, and
    `smallest` is the size of the least of those bodies, or of the whole."""

    def __init__(
        self,
        mesh: Discretisation,
        stack: Stack,
        guided: bool,
        sheet_impedances: Sequence[complex],
        fillings: Sequence[complex] = (),
    ) -> None:
        # The ohms per square of each triangle. A wire's end shorts what is under it.
        self.films = np.array(sheet_impedances, complex)[mesh.triangles.sheet]
        self.films[mesh.triangles.is_covered] = 0
        self.mesh, self.stack, self.triangles = mesh, stack, mesh.triangles
        # The permittivity of any bodies on the two sides of each element, and otherwise 0.
        self._filled = np.array([*fillings, 0], complex)[mesh.hosts]
        filled = self._filled[len(mesh.triangles) :]
        self.sinusoids = Sinusoids(mesh.segments, mesh.geometry.parts.wires, stack, guided, filled)
        self.feeding: Callable[[], Feeding] | None = None
        self.small, self.smallest = small_bodies(mesh, stack)
        # A current that is the same all round a loop then has no charge at all.
        straight = self.small[len(self.triangles) :]
        self.sinusoids.k[straight] = _STRAIGHT / mesh.segments.length[straight]

    @cached_property
    def around(self) -> Complexes:
        """The mean of the permittivities on the two sides of each element."""
        outside = self.stack.around(self.mesh.centres[:, 2])
        return np.where(self._filled, self._filled, outside[:, None]).mean(axis=1)

    def pieces(self, coefficients: Complexes) -> Complexes:
        """As (element, 3)."""
        pieces = self.mesh.functions.spread(coefficients, self.mesh.elements)
        if self.feeding is not None:
            pieces += (coefficients @ self.feeding().tails).reshape(-1, 3)
        return pieces

    def amperes(self, coefficients: Complexes) -> tuple[Complexes, Complexes]:
        """Out through each triangle's three sides, and along each segment at its two ends."""
        pieces = self.pieces(coefficients)
        return pieces[: len(self.triangles)], pieces[len(self.triangles) :, :2]

    def samples(self) -> Iterator[tuple[int, Samples]]:
        """For each kind of element, the number of its first, and its points for plane waves.

        Those of feeds are left out.
        """
        stack, mesh, count = self.stack, self.mesh, len(self.triangles)
        outermost = [stack.eps[-below] for below in (False, True) if stack.is_open(below)]
        fastest = max(map(abs, stack.eps if stack.has_layers else [1, *outermost]))
        heights = mesh.centres[:, 2]
        own = np.abs(stack.eps)[stack.layers_at(heights)]
        k = stack.k0 * np.sqrt(np.maximum(own, min(fastest, 1e3)))
        if count:
            yield 0, self.triangles.sample(k[: mesh.drawn])
        if len(mesh.segments):
            level = mesh.segments.start[:, 2] == mesh.segments.stop[:, 2]
            widened = level & np.isin(heights[count:], stack.interfaces)
            # For a slot between two plain materials, the matrix itself undoes the widening.
            widened[mesh.is_magnetic[count:]] = stack.heights != (0,)
            yield count, self.sinusoids.sample(k[count:], widened)

    def errors(self, cases: Complexes) -> Floats:
        """For rows of coefficients, each segment's share of the error in Z I².

        For magnetic currents it is the error in Y V², whose kernels are 4ε/η₀² times as large.
        """
        mesh, count = self.mesh, len(self.triangles)
        if not len(mesh.segments):
            return np.zeros((len(cases), 0))
        pieces = np.array(
            [mesh.functions.spread(case, mesh.elements)[count:, :2] for case in cases]
        )
        if mesh.is_magnetic.any():
            dual = 2 * float(np.abs(self.sinusoids.eps).max()) ** 0.5 / ETA0
            pieces[:, mesh.is_magnetic[count:]] *= dual
        spared = [
            half
            for gap in mesh.geometry.wire_gaps
            if not gap.width
            for half, mean in zip(*self.sinusoids.gap_means(gap), strict=True)
            if abs(mean) > 0.999
        ]
        eps = self.around[count:]
        found = wire_error.errors(self.sinusoids, mesh.halves, pieces, eps, np.array(spared))
        return ETA0 / (4 * np.pi * self.stack.k0) * found

    def overlaps(self, chosen: np.ndarray) -> Sparse:
        """What an ohm a square, or an ohm a metre, adds to the matrix on those elements."""
        count, blocks = len(self.triangles), np.zeros((self.mesh.elements, 3, 3))
        blocks[:count] = self.triangles.overlaps() * ~self.triangles.is_covered[:, None, None]
        blocks[count:, :2, :2] = self.sinusoids.overlaps()[0]
        rows, columns, places, weights = self.mesh.overlapping
        values = (blocks * chosen[:, None, None]).ravel()[places] * weights
        return sparse.csr_array((values, (rows, columns)), shape=2 * (self.mesh.unknowns,))

    def gap_means(self, gaps: Sequence[Terminal]) -> Means:
        """Each function's mean over each gap: a volt's excitation, and the current's weight."""
        pieces = [np.empty(0, np.intp)]
        means: list[Floats] = [np.empty(0)]
        for gap in gaps:
            if isinstance(gap, SheetGap):
                each = zip(*map(self.triangles.band_means, gap.bands), strict=True)
                where, values = map(np.concatenate, each)
                values = values / len(gap.bands)
            elif isinstance(gap, PrintedLine):
                feed = next(each for each in self.mesh.feeds if each.line.port == gap.port)
                where, values = feed.own.pieces[:1], 1 / feed.own.weights[:1]
            elif not isinstance(gap, PlacedGap):
                where, values = pieces[0], means[0]
            else:
                halves, values = map(np.array, self.sinusoids.gap_means(gap))
                where = self.mesh.piece_of(halves)
            pieces.append(where)
            means.append(values)
        # By hand, as a product of sparse matrices would take a tenth of a small solve's time.
        first, users, weights = self.mesh.users
        used = np.concatenate(pieces)
        counts = first[used + 1] - first[used]
        ends = np.append(0, np.cumsum(counts))
        entries = np.arange(ends[-1]) + np.repeat(first[used] - ends[:-1], counts)
        values = weights[entries] * np.concatenate(means).repeat(counts)
        rows = ends[np.cumsum([len(where) for where in pieces])]
        return Means(rows, users[entries], values, self.mesh.unknowns)
