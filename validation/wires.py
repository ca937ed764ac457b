"""Nineteen antennas in, above, below and through the surface, against an independent solver."""

import sys
from typing import Any

import harness
import numpy as np
from harness import Ledger

import halfspace as hs

SOURCE = "wires.json (computed)"
# Each mesh density, and the relative error in Z that it is allowed.
MESHES = {1: 0.02, 4: 0.01, 8: 0.01}


def run(ledger: Ledger) -> None:
    cases = harness.reference("wires.json")
    errors = np.array([compare(ledger, case) for case in cases])
    figure = harness.new_figure(8, 6)
    ax = figure.add_subplot()
    names = [case["name"].replace("eps_r", "εᵣ =") for case in cases]
    for (refine, _), error, marker in zip(MESHES.items(), errors.T, "os^", strict=True):
        ax.plot(100 * error, names, marker, fillstyle="none", label=f"refine={refine}")
    ax.axvspan(0, 0.3, color="0.9", zorder=0, label="the reference's own accuracy")
    ax.axvline(1, color="C1", linestyle=":", label="limit when refined")
    ax.axvline(2, color="C0", linestyle=":", label="limit on the default mesh")
    ax.set(xlabel="Difference in input impedance from the independent solver (%)", xlim=(0, None))
    ax.invert_yaxis()
    ax.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=3, fontsize="small")
    ledger.save(figure, "wires")


def solve(case: dict[str, Any], refine: float = 1) -> hs.Solution:
    antenna = hs.Antenna()
    for points in case["wires"]:
        antenna.add_wire(points, radius=case["radius"])
    for port in case["ports"]:
        antenna.add_port(port["at"], gap=port["gap"])
    medium = hs.HalfSpace(case["eps_r"], case["sigma"])
    return hs.solve(antenna, medium, case["frequency_hz"], refine=refine)


def compare(ledger: Ledger, case: dict[str, Any]) -> list[float]:
    """Check one antenna, and return the relative error in Z₀₀ on each mesh."""
    ledger.section(case["name"])
    expected = np.array(case["z"]) @ (1, 1j)
    errors = []
    for refine, tolerance in MESHES.items():
        solution = solve(case, refine)
        for i, j in zip(*np.triu_indices(len(expected)), strict=True):
            ledger.check(
                f"Z[{i}, {j}] (Ω), refine={refine}, {solution.mesh.unknowns} unknowns",
                solution.z[i, j],
                expected[i, j],
                SOURCE,
                relative=tolerance,
                absolute=0 if i == j else 0.002,
            )
        errors.append(abs(solution.z[0, 0] / expected[0, 0] - 1))
        if refine == 1:
            for theta, phi, gain in case["gain_dbi"]:
                found = float(solution.far_field(theta, phi).gain_dbi)
                name = f"gain (dBi) at θ = {theta}°, φ = {phi}°"
                ledger.check(name, found, gain, SOURCE, absolute=0.1)
            share = solution.power.air / solution.power.input
            ledger.show("share of the input in the air", share, case["air_fraction"], SOURCE)
    return errors


if __name__ == "__main__":
    sys.exit(harness.main(__doc__, run))
