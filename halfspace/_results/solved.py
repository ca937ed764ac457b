"""A problem with its result, and all that follows from the two."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .._equations.circuit import Circuit, active_impedances, available
from .._equations.factors import Factors
from .._equations.problem import Problem
from .._equations.result import Result, driven
from .._fields.currents import Distribution
from .._fields.power import Flow
from .._fields.values import FarField
from .._model.media import Medium
from .._model.sources import Drive
from .._support.arguments import Complexes, Floats
from .._support.lazy import cached_property
from .estimate import Estimate, cases_of, estimate
from .lobe import Sky
from .pattern import sky_of


@dataclass(frozen=True, eq=False)
class Solved:
    """`fields` and `flow` are those of the result's currents in `medium`."""

    problem: Problem
    factors: Factors
    result: Result
    medium: Medium
    fields: Distribution
    flow: Flow
    known_error: Estimate | None = None
    # For a user's own currents, how far they are from those that the ports drive.
    mismatch: float | None = None

    @staticmethod
    def of(problem: Problem, factors: Factors, result: Result) -> "Solved":
        fields = problem.distribution(result.coefficients)
        voltages = result.voltages[: len(result.currents)]
        accepted = float(np.vdot(result.currents, voltages).real) / 2
        loss = problem.loss(result.coefficients)
        if problem.parts.networks:
            admittances = (result.circuit or factors.circuit).admittances
            through = problem.terminals.currents(result.coefficients, result.voltages, admittances)
            loss += accepted - float(np.vdot(through, result.voltages).real) / 2
        flow = Flow(
            fields,
            accepted,
            loss,
            problem.model.caveat,
            partial(problem.absorbed, result.coefficients),
        )
        return Solved(problem, factors, result, problem.model.medium, fields, flow)

    @property
    def frequency(self) -> float:
        return self.problem.frequency

    @property
    def circuit(self) -> Circuit:
        return self.result.circuit or self.factors.circuit

    @property
    def port_voltages(self) -> Complexes:
        return self.result.voltages[: len(self.result.currents)]

    @property
    def impedances(self) -> Complexes:
        return active_impedances(self.port_voltages, self.result.currents)

    @property
    def available(self) -> Floats:
        z0, is_active = self.problem.model.settings.z0, self.problem.sources.drive != 0
        return available(self.port_voltages, self.result.currents, is_active, z0)

    @cached_property
    def error(self) -> Estimate:
        if self.known_error is not None:
            return self.known_error
        cases = cases_of(self.problem, self.result, self.factors)
        return estimate(self.problem, self.factors.form, cases)

    @property
    def sky(self) -> Sky:
        return sky_of(self.fields)

    def far_field(self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0) -> FarField:
        found = self.fields.far(theta_deg, phi_deg)
        return FarField(*found, self.flow.input, self.flow.radiated, self.available)

    def driven_by(self, drive: Drive) -> "Solved":
        problem = self.problem.driven_by(drive)
        return Solved.of(problem, self.factors, driven(problem, self.factors))

    def detached(self) -> "Solved":
        """The same, without holding on to the factorised matrix."""
        return replace(self, factors=self.factors.detached(), known_error=self.error)
