"""What users read of the lines at line ports, and when those ports mislead."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._equations.line_ports import LineWaves
from .._equations.model import Model
from .._support.arguments import Complexes, Floats
from .._support.constants import C0, ETA0
from .solved import Solved

# Of a line's figures, when it is a quarter shorter.
_UNSETTLED = 0.005
# Of a coplanar line's current.
_BRIDGED = 0.15
# Of the power in a line's stronger wave.
_SLACK = 0.01


@dataclass(frozen=True, eq=False)
class PortLine:
    """A line port's line: its `impedance` in ohms, (β/k₀)² and its loss. A sweep's are arrays."""

    impedance: complex | Complexes
    eps_eff: float | Floats
    loss_db_per_m: float | Floats


def of_ports(
    model: Model, waves: LineWaves | None, hertz: float | Floats
) -> tuple[PortLine | None, ...]:
    found: list[PortLine | None] = [None] * len(model.parts.ports)
    for n, line in enumerate(model.elements.geometry.lines):
        assert waves is not None
        gamma, impedance = waves.gamma[..., n][()], waves.impedance[..., n].copy()[()]
        found[line.port] = PortLine(
            ETA0**2 / impedance if line.is_slot else impedance,
            (gamma.imag * C0 / (math.tau * hertz)) ** 2,
            np.maximum(gamma.real, 0) * 20 / math.log(10),
        )
    return tuple(found)


def slack(solved: Solved) -> float:
    """The watts to within which the line ports know what they accept."""
    problem, mesh = solved.problem, solved.problem.mesh
    if not mesh.feeds:
        return 0.0
    # A line that leaks is cut off at its end, which is worth a few wavelengths of its leak.
    gamma, is_leaky = problem.waves.gamma, np.isnan(problem.feeding().gamma)
    shares = _SLACK + is_leaky * 3 * math.tau * np.abs(gamma.real / gamma.imag)
    return float(shares * np.abs(problem.waves.own) @ (_amplitudes(solved) ** 2).max(axis=1)) / 2


def _amplitudes(solved: Solved) -> Floats:
    """The sizes of the two waves at each line port, in the solvers' units."""
    mesh = solved.problem.mesh
    unknowns = (solved.result.coefficients / mesh.units)[mesh.of_feeds]
    return np.abs(np.einsum("pwu,pu->pw", solved.problem.waves.amplitudes(), unknowns))


def doubts(solved: Solved) -> Iterator[str]:
    problem, mesh = solved.problem, solved.problem.mesh
    if not mesh.feeds:
        return
    waves, unknowns = problem.waves, solved.result.coefficients / mesh.units
    sizes = _amplitudes(solved).sum(axis=1)
    bridged = np.abs(problem.border(solved.factors.form).common @ unknowns)
    bridged /= np.abs(waves.own * sizes).max() + 1e-300
    for feed, doubt, share in zip(mesh.feeds, waves.doubt.real, bridged, strict=True):
        if doubt > _UNSETTLED:
            yield (
                f"the line of port {feed.line.port} hardly binds its wave, or loses it to the "
                f"layers' own, so its figures and S are unsure by at least {4 * doubt:.0%}; make "
                "the line narrower and its layers thinner, or use add_port"
            )
        if len(feed.line.mouth.spans) == 2 and share > _BRIDGED:
            yield (
                f"the coplanar line of port {feed.line.port} carries a second mode too, that of a "
                f"slot line, with {share:.0%} of the current. The port shorts it, as a bridge "
                "would; make the model symmetric about the line, or heed that"
            )
