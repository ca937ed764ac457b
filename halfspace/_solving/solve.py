"""Solving at one frequency."""

from collections.abc import Generator

from .._equations.factors import Factors
from .._equations.model import Model
from .._equations.problem import Problem
from .._equations.result import driven
from .._mesh.mesh import Mesh
from .._model.antenna import Antenna
from .._model.media import Medium
from .._results import checks
from .._results.estimate import Estimate
from .._results.solution import Solution
from .._results.solved import Solved
from .._support import arguments as check
from . import policy
from .options import checked_model, issued, warnings_of
from .refinement import refined


def solve(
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
) -> Solution:
    """Solve an antenna at a frequency in hertz.

    The mesh is refined until its estimated error is 1 to 2%, or under `mesh_rtol`. To fix
    it instead, give `refine`, which scales its density, or a `mesh` made earlier.

    `z0` is the reference for S. `basis="free-space"` gives the sinusoids k₀, as the paper does, in
    place of the local guided wavenumber. `table_rtol` is the tolerance of the Sommerfeld tables.
    `threads` defaults to the number that BLAS may use. `method` is "dense" or "compressed", and is
    otherwise chosen by size.
    """
    frequency = check.frequency(frequency)
    model = checked_model(
        antenna, medium, frequency, refine=refine, z0=z0, mesh=mesh, basis=basis,
        table_rtol=table_rtol, threads=threads, mesh_rtol=mesh_rtol, method=method,
    )  # fmt: skip
    said = issued(warnings_of(model, frequency, frequency))
    solution = judged(converged(model, frequency))
    issued(solution.warnings, but=said)
    return solution


def solved(model: Model, frequency: float) -> Solved:
    """On the model's own mesh."""
    problem = Problem(model, frequency)
    factors = Factors(problem)
    return Solved.of(problem, factors, driven(problem, factors))


def converged(model: Model, frequency: float) -> Solved:
    """On as fine a mesh as it needs."""

    def study(model: Model) -> Generator[list[Estimate], None, Solved]:
        found = solved(model, frequency)
        yield [found.error]
        return found

    return refined(model, study)


def judged(found: Solved) -> Solution:
    """It holds all its warnings, but issues none."""
    model, frequency = found.problem.model, found.frequency
    of_mesh = checks.of_mesh(model, found.error, policy.limit(model))
    warnings = *warnings_of(model, frequency, frequency), *checks.doubts(found), *of_mesh
    return Solution(found, warnings)
