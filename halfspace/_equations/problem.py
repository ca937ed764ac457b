"""The equations of one model at one frequency. Solving them changes nothing here."""

import copy
from dataclasses import replace

import numpy as np

from .._fields.currents import Distribution
from .._green.regions import Regions
from .._green.terms import Accuracy
from .._mesh.basis import Basis
from .._mesh.feeds import Feeding
from .._mesh.feet import feet_of
from .._mesh.operations import Operation, Turn, turn_of
from .._mesh.symmetry import SYMMETRY_FROM
from .._model import media
from .._model.held import calls_own, held, held_medium
from .._model.media import Medium
from .._model.sources import Drive, Sources
from .._model.stack import Stack
from .._support import threads
from .._support.arguments import Complexes
from .._support.errors import ModelError
from .._support.lazy import cached_property
from .._support.libraries import Sparse
from . import line_ports, space
from .circuit import Circuit, network_values
from .form import Form
from .loading import Loading
from .model import Model
from .solvers import symmetric
from .terminals import Terminals

# Of the elements, as a share and in all: each of those in tiny loops costs a solve of the rest.
_MOST_APART, _MOST_SMALL = 0.25, 2000
# From this many unknowns, the factors take longer than the fill.
_FACTORS_FROM = 2000
# Elements of a matrix that is made only to be summed.
_AT_ONCE = 4_000_000
# Of a plane with slots: under the first it is as good as perfect, and over the second hardly one.
_LEAST_OHMS, _MOST_OHMS = 1e-7, 100


class Problem:
    """It takes checked input, and warns of nothing. Functions not yet held are called at once."""

    def __init__(self, model: Model, frequency: float) -> None:
        self.model, self.frequency = model, frequency
        parts, self.medium = model.parts, model.held or model.medium
        if model.held is None:
            parts = held(parts, np.array([frequency])) if calls_own(parts) else parts
            self.medium = held_medium(model.medium, np.array([frequency]))
        self.parts = parts
        self.mesh = mesh = model.elements
        stack = media.stack_of(self.medium, frequency)
        self.fillings = [body.material.permittivity(frequency) for body in parts.bodies]
        self.stack, self.regions = mesh.geometry.stack_at(stack), self._regions_in(stack)
        films = [sheet.impedance(frequency) for sheet in parts.sheets]
        films += [0j] * len(mesh.geometry.bodies.skins)
        self.basis = Basis(mesh, self.stack, model.settings.guided, films, self.fillings)
        self.known_waves: line_ports.LineWaves | None = None
        if mesh.feeds:
            self.basis.feeding = self.feeding
        # A small antenna's resistance is the part of its kernel that grows as (kR)³. It is kept to
        # four digits, as far as double precision allows.
        needed = max(1e-4 * (self.stack.k0 * self.basis.smallest) ** 3, 1e-12)
        rtol = model.settings.table_rtol
        self.accuracy = Accuracy(rtol, strictness=min(needed / rtol, 1))

    def _regions_in(self, stack: Stack) -> Regions:
        if self.parts.plane is not None:
            ohms = self.parts.plane.impedance(self.frequency)
            if min(ohms.real, ohms.imag) < 0 or abs(ohms) > _MOST_OHMS:
                raise ModelError(
                    f"the plane of the slots has {ohms:.3g} Ω a square at {self.frequency:g} Hz; "
                    f"it must be resistive or inductive, as metal is, and under {_MOST_OHMS} Ω"
                )
            stack = stack.with_plane(ohms if abs(ohms) > _LEAST_OHMS else 1j * _LEAST_OHMS)
        return Regions(self.mesh.geometry.regions, stack, self.fillings)

    @cached_property
    def loading(self) -> Loading:
        return Loading(self.parts, self.basis, self.frequency, self.regions.stack.plane_depth)

    @cached_property
    def _networks(self) -> list[Complexes]:
        return network_values(self.parts, self.frequency)

    @cached_property
    def sources(self) -> Sources:
        return self.model.sources(self.frequency)

    def driven_by(self, drive: Drive) -> "Problem":
        """The same equations, which share their factors."""
        other = copy.copy(self)
        other.model = replace(self.model, drive=drive)
        vars(other).pop("sources", None)
        return other

    def border(self, form: Form) -> line_ports.Border:
        if "_border" not in vars(self):
            found = line_ports.bordered(self.basis, form, self.regions, self.accuracy)
            self.known_waves, self._border = found
        return self._border

    @property
    def waves(self) -> line_ports.LineWaves:
        """Of the line ports, if there are any."""
        if self.known_waves is None:
            self.border(self.form())
        assert self.known_waves is not None
        return self.known_waves

    def _waves(self) -> line_ports.LineWaves:
        return self.waves

    def feeding(self) -> Feeding:
        if "_fed" not in vars(self):
            self._fed = line_ports.feeding(self.mesh, self.regions, self.waves)
        return self._fed

    def loss(self, coefficients: Complexes) -> float:
        """The watts in loads and metal, beyond the line ports' reference planes."""
        watts, mesh = self.loading.power(coefficients), self.mesh
        if mesh.feeds and self.basis.films.any():
            shifts, unknowns = line_ports.shifts_of(self.parts, mesh), coefficients[mesh.of_feeds]
            watts -= line_ports.shifted_loss(self.waves, shifts, unknowns)
        return watts

    def absorbed(self, coefficients: Complexes) -> float:
        """The watts that the bodies take: all that their currents give to their own material."""
        watts, currents, mesh = 0.0, coefficients / self.mesh.units, self.mesh
        count = threads.count(self.model.settings.threads)
        for body in np.flatnonzero(np.imag(self.fillings)).tolist():
            form = Form(self.regions.only(body), mesh.groups, self.accuracy, count)
            is_facing = (mesh.hosts == body).any(axis=1)[mesh.functions.pieces // 3]
            own = np.flatnonzero(np.logical_or.reduceat(is_facing, mesh.functions.first[:-1]))
            sources = space.part(self.basis, own)
            for first, last in threads.ranges(len(own), max(_AT_ONCE // len(own), 1)):
                rows = form.between(space.part(self.basis, own[first:last]), sources)
                watts += np.vdot(currents[own[first:last]], rows @ currents[own]).real / 2
        return watts

    def form(self, *, extracted_only: bool = False) -> Form:
        """A new one each time, since it keeps the tables that it builds."""
        count = threads.count(self.model.settings.threads)
        feet = feet_of(self.mesh)
        groups = self.mesh.groups + ([] if feet is None else [feet.group])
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
    def loads(self) -> Sparse | None:
        return self.loading.matrix()

    @property
    def is_mostly_small(self) -> bool:
        """Whether too many of the elements are of tiny loops for those to be solved apart."""
        count = int(self.basis.small.sum())
        return count > min(_MOST_APART * self.mesh.elements, _MOST_SMALL)

    def _may_split(self, least: int) -> bool:
        is_plain = self.model.settings.method != "compressed"
        return is_plain and self.mesh.unknowns >= least

    @cached_property
    def symmetries(self) -> list[Operation]:
        """The mirrors and half-turns that a solver, or the estimate, can use."""
        return (
            symmetric.generators(self.basis, self.loads) if self._may_split(SYMMETRY_FROM) else []
        )

    @cached_property
    def turn(self) -> Turn | None:
        """One that a solver can use, if it saves more than those."""
        turn = turn_of(self.mesh) if self._may_split(2 * SYMMETRY_FROM) else None
        if turn is None or not symmetric.suits(self.basis, self.loads, turn.operation):
            return None
        # A mirror saves as much of the fill as a turn of twice its order, but less of the factors.
        others = 2 ** len(self.symmetries) if turn.order <= 16 else 1
        return (
            turn if turn.order > others * (1 if self.mesh.unknowns > _FACTORS_FROM else 2) else None
        )

    @cached_property
    def terminals(self) -> Terminals:
        return Terminals(self.basis, self.parts, self._waves if self.mesh.feeds else None)

    def circuit(self, admittances: Complexes) -> Circuit:
        ends = self.mesh.geometry.network_ends
        return Circuit(self.parts, ends, self._networks, admittances, self.sources)

    def distribution(self, coefficients: Complexes, medium: Medium | None = None) -> Distribution:
        """Currents in the model's medium, or the same in another."""
        regions = self.regions
        if medium is not None:
            regions = self._regions_in(media.stack_of(medium, self.frequency))
        threads = self.model.settings.threads
        return Distribution(self.basis, coefficients, regions, self.frequency, threads)
