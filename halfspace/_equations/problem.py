"""The equations of one model at one frequency. Solving them changes nothing here."""

import numpy as np
from scipy.sparse import csr_array

from .._fields.currents import Distribution
from .._green.regions import Regions
from .._green.terms import Accuracy
from .._mesh.basis import Basis
from .._mesh.operations import Operation
from .._mesh.symmetry import SYMMETRY_FROM
from .._model import media
from .._model.media import Medium
from .._support import threads
from .._support.arguments import Complexes
from .._support.lazy import cached_property
from . import space
from .circuit import Circuit, network_values
from .form import Form
from .loading import Loading
from .model import Model
from .solvers import symmetric
from .terminals import Terminals


class Problem:
    """It takes checked input, and warns of nothing. The user's functions are called at once."""

    def __init__(self, model: Model, frequency: float) -> None:
        self.model, self.frequency = model, frequency
        self.parts, self.mesh = parts, mesh = model.parts, model.elements
        self.stack = media.stack_of(model.medium, frequency)
        self.regions = Regions(mesh.geometry.regions, self.stack)
        films = [sheet.impedance(frequency) for sheet in parts.sheets]
        self.basis = Basis(mesh, self.stack, model.settings.guided, films)
        self.loading = Loading(parts, self.basis, frequency)
        self._networks = network_values(parts, frequency)
        # A small antenna's resistance is the part of its kernel that grows as (kR)³. It is kept to
        # four digits, as far as double precision allows.
        needed = max(1e-4 * (self.stack.k0 * self.basis.smallest) ** 3, 1e-12)
        rtol = model.settings.table_rtol
        self.accuracy = Accuracy(rtol, strictness=min(needed / rtol, 1))

    def form(self, *, extracted_only: bool = False) -> Form:
        """A new one each time, since it keeps the tables that it builds."""
        count = threads.count(self.model.settings.threads)
        groups = self.mesh.groups
        return Form(self.regions, groups, self.accuracy, count, extracted_only=extracted_only)

    def triangle(self, form: Form | None = None) -> Complexes:
        """The whole matrix with its loads, in the solvers' units."""
        return self.loading.add_to((form or self.form()).symmetric(space.whole(self.basis)))

    def in_si(self, matrix: Complexes) -> Complexes:
        """A square matrix from the solvers' units, in place."""
        if self.mesh.is_magnetic.any():
            matrix /= self.mesh.units.conj()[:, None]
            matrix /= self.mesh.units
        return matrix

    @cached_property
    def loads(self) -> csr_array | None:
        return self.loading.matrix()

    @cached_property
    def symmetries(self) -> list[Operation]:
        """Those that a solver can use."""
        is_plain = self.model.settings.method != "compressed" and not self.basis.small.any()
        if is_plain and self.mesh.unknowns >= SYMMETRY_FROM:
            return symmetric.generators(self.basis, self.loads)
        return []

    @cached_property
    def terminals(self) -> Terminals:
        return Terminals(self.basis)

    def on_elements(self, chosen: np.ndarray) -> csr_array:
        """What an ohm a square, or an ohm a metre, adds to the matrix on those elements."""
        count, blocks = len(self.mesh.triangles), np.zeros((self.mesh.elements, 3, 3))
        blocks[:count] = (
            self.mesh.triangles.overlaps() * ~self.mesh.triangles.is_covered[:, None, None]
        )
        blocks[count:, :2, :2] = self.basis.sinusoids.overlaps()[0]
        rows, columns, places, weights = self.mesh.overlapping
        values = (blocks * chosen[:, None, None]).ravel()[places] * weights
        return csr_array((values, (rows, columns)), shape=2 * (self.mesh.unknowns,))

    def circuit(self, admittances: Complexes) -> Circuit:
        return Circuit(self.parts, self.mesh.geometry.network_ends, self._networks, admittances)

    def distribution(self, coefficients: Complexes, medium: Medium | None = None) -> Distribution:
        """Currents in the model's medium, or the same in another."""
        regions = self.regions
        if medium is not None:
            regions = Regions(self.mesh.geometry.regions, media.stack_of(medium, self.frequency))
        threads = self.model.settings.threads
        return Distribution(self.basis, coefficients, regions, self.frequency, threads)
