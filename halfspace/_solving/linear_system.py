"""The equations in the open, for users who solve or study them themselves."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .._equations import space, storage
from .._equations.factors import Factors
from .._equations.problem import Problem
from .._equations.result import Result, driven, of_coefficients
from .._fields import far
from .._fields.power import Flow
from .._mesh.mesh import Mesh
from .._model.antenna import Antenna
from .._model.media import Medium
from .._model.sources import ByPort
from .._results.checks import MISMATCH
from .._results.elements import Station
from .._results.reception import Reception, incident, lit
from .._results.solution import Solution
from .._results.solved import Solved
from .._support import arguments as check
from .._support import memory
from .._support.arguments import Complexes, Floats
from .._support.errors import ModelError
from .._support.lazy import cached_property
from .._support.shown import Shown
from .options import checked_model, issued, require_source, warnings_of
from .solve import converged, judged


class LinearSystem:
    """Z I = V in the open, with the arguments of `solve`. It needs no port.

    Rows and columns follow the basis functions of `mesh`, which is refined only if `mesh_rtol` is
    given. Each call of `matrix` fills anew. For slots the equations are Y V = I, in siemens.
    """

    def __init__(
        self,
        antenna: Antenna,
        medium: Medium,
        frequency: float,
        *,
        refine: float | None = None,
        z0: float = 50.0,
        mesh: Mesh | None = None,
        basis: str = "guided",
        table_rtol: float = 1e-6,
        threads: int | None = None,
        mesh_rtol: float | None = None,
        method: str | None = None,
    ) -> None:
        frequency = check.frequency(frequency)
        model = checked_model(
            antenna, medium, frequency, refine=refine, z0=z0, mesh=mesh, basis=basis,
            table_rtol=table_rtol, threads=threads, mesh_rtol=mesh_rtol, method=method,
            needs_source=mesh_rtol is not None,
        )  # fmt: skip
        if lines := model.elements.geometry.lines:
            raise ModelError(
                f"port {lines[0].port} is a line port, which a LinearSystem cannot have; use "
                "hs.solve, or add_port"
            )
        if mesh_rtol is None:
            self._problem = Problem(model, frequency)
            self._factors = Factors(self._problem)
        else:
            found = converged(model, frequency)
            self._problem, self._factors = found.problem, found.factors
        self._warnings = issued(warnings_of(self._problem.model, frequency, frequency))

    mesh: Shown[Mesh] = Shown("_problem.model.mesh")
    warnings: Shown[tuple[str, ...]] = Shown("_warnings")

    def __repr__(self) -> str:
        return f"<LinearSystem: {self.mesh.unknowns} unknowns>"

    @property
    def wavenumbers(self) -> Floats:
        """The k of each segment's sinusoids, sin k(d − s) / sin kd and sin ks / sin kd."""
        return self._problem.basis.sinusoids.k.copy()

    def matrix(self, part: str = "whole") -> Complexes:
        """Z in ohms, or a part: "extracted" is Z^ρ, "remainder" is ΔZ, and "loads" is the rest."""
        if part not in ("whole", "extracted", "remainder", "loads"):
            raise ModelError(f"choose 'whole', 'extracted', 'remainder' or 'loads', not {part!r}")
        problem, size = self._problem, self.mesh.unknowns
        memory.require(2 * size, "the square matrix, with its working copies,")
        if part == "whole":
            triangle = problem.triangle()
        elif part == "loads":
            triangle = problem.loading.add_to(storage.zeros(size))
        else:
            functions = space.whole(problem.basis)
            triangle = problem.form(extracted_only=True).symmetric(functions)
            if part == "remainder":
                triangle = problem.form().symmetric(functions) - triangle
        return problem.in_si(storage.square(triangle))

    def port_vectors(self) -> Floats:
        """V for a volt at each port, as (port, unknown). Times I, it gives the ports' currents.

        For slots it is I for an ampere, and times V it gives the ports' voltages.
        """
        return self._problem.terminals.means.dense()[: len(self._problem.parts.ports)]

    def plane_wave_vectors(self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0) -> Complexes:
        """V for waves of 1 V/m from (θ, φ), as (2, ..., unknown): θ-polarised, then φ-polarised."""
        return far.incident(self._problem.basis, self._problem.regions, theta_deg, phi_deg)

    def solve(self) -> Solution:
        problem, factors = self._problem, self._factors
        require_source(problem.parts)
        solution = judged(Solved.of(problem, factors, driven(problem, factors)))
        issued(solution.warnings, but=self.warnings)
        return solution

    def solution_from(self, coefficients: ArrayLike) -> Solution:
        """A solution from your own I, with the ports at their stated voltages.

        For slots it is from your own V, and the ports take whatever currents give that. If the
        ports would not drive these currents, the input power is what the currents themselves give
        out, so gain is right; the impedances mean nothing, and `check()` fails.
        """
        currents = check.phasors(coefficients, "the coefficients").copy()
        if currents.shape != (self.mesh.unknowns,):
            raise ModelError(
                f"give {self.mesh.unknowns} coefficients, one for each basis function, not an "
                f"array of shape {currents.shape}"
            )
        result = of_coefficients(self._problem, self._factors, currents)
        solved = Solved.of(self._problem, self._factors, result)
        if (mismatch := self._mismatch(result)) > MISMATCH:
            loss = self._problem.loading.power(currents)
            flow = Flow(
                solved.fields,
                float((currents.conj() @ self._resistances @ currents).real) / 2,
                loss,
            )
            solved = replace(solved, flow=flow)
        return Solution(replace(solved, mismatch=mismatch), self.warnings)

    @cached_property
    def _resistances(self) -> Complexes:
        matrix = self.matrix()
        return (matrix + matrix.conj().T) / 2

    def _mismatch(self, result: Result) -> float:
        right = driven(self._problem, self._factors).coefficients if len(result.currents) else 0
        if self._problem.terminals.is_parallel.any():
            right = result.voltages @ self._factors.response.per_volt
        size = max(float(np.linalg.norm(each)) + 1e-300 for each in (right, result.coefficients))
        return float(np.linalg.norm(result.coefficients - right) / size)

    def receive(
        self,
        theta_deg: ArrayLike,
        phi_deg: ArrayLike = 0,
        *,
        e_theta: ArrayLike = 1,
        e_phi: ArrayLike = 0,
        load: ByPort | None = None,
    ) -> Reception:
        """As `Solution.receive`, for scatterers with no port too."""
        return lit(
            Station(self._problem, self._factors),
            incident(theta_deg, phi_deg, e_theta, e_phi),
            load,
        )
