"""What physics demands of any solution, and the textbook's small antennas."""

import math
import sys

import harness
import numpy as np
import wires
from harness import F0, PAPER, Ledger

import halfspace as hs

# Two bent wires in the surface with no symmetry, and the middle of the stretch that feeds each.
BENT_WIRES = (
    [(-0.13, 0.02, 0), (0.05, 0, 0), (0.11, 0.09, 0)],
    [(-0.02, -0.16, 0), (0.14, -0.08, 0), (0.2, -0.15, 0), (0.27, 0.01, 0)],
)
FEEDS = ((-0.04, 0.01, 0), (0.06, -0.12, 0))


def run(ledger: Ledger) -> None:
    power(ledger)
    invariance(ledger)
    small_antennas(ledger)


def power(ledger: Ledger) -> None:
    lossless = [case for case in harness.reference("wires.json") if not case["sigma"]]
    solutions = {case["name"]: (case["eps_r"], wires.solve(case)) for case in lossless}
    ledger.section("Radiated over input power", "The far field is integrated over both media.")
    for name, (_, solution) in solutions.items():
        watts = solution.power
        ratio = (watts.air + watts.dielectric) / watts.input
        ledger.check(name, ratio, 1, "conservation", relative=1e-3)
    ledger.section("gain(180°) / gain(0°) for wires in the surface")
    for name, (eps_r, solution) in solutions.items():
        if not any(points[:, 2].any() for points in solution.antenna.wires):
            up, down = solution.far_field([0, 180]).gain
            ledger.check(name, down / up, eps_r**1.5, f"ε_r^1.5, {PAPER}", relative=1e-9)


def bent_pair(scale: float = 1, order: int = 1, direction: int = 1) -> hs.Antenna:
    antenna = hs.Antenna()
    for points in BENT_WIRES[::order]:
        antenna.add_wire(scale * np.array(points[::direction]), radius=scale * 5e-4)
    for feed in FEEDS:
        antenna.add_port(scale * np.array(feed), gap=scale * 0.01)
    return antenna


def reciprocal_pairs(medium: hs.HalfSpace) -> dict[str, tuple[complex, complex]]:
    """Z and Y are symmetric by construction, so these are taken from currents and fields.

    With the second port shorted, its current is the reaction of the first wire's field with the
    current that a volt drives on the second wire alone.
    """
    wires = [hs.Antenna(), hs.Antenna()]
    for antenna, points, feed in zip(wires, BENT_WIRES, FEEDS, strict=True):
        antenna.add_wire(points, radius=5e-4, segments=40)
        antenna.add_port(feed, gap=0.01, voltage=1)
    alone = [hs.LinearSystem(antenna, medium, F0) for antenna in wires]
    driven = []
    for volts in np.eye(2):
        both = hs.Antenna()
        for points, feed, voltage in zip(BENT_WIRES, FEEDS, volts, strict=True):
            both.add_wire(points, radius=5e-4, segments=40)
            both.add_port(feed, gap=0.01, voltage=voltage)
        driven.append(hs.solve(both, medium, F0, refine=1).coefficients)
    first, second = (system.port_vectors()[0] for system in alone)
    forward, backward = second @ driven[0][len(first) :], first @ driven[1][: len(first)]
    mesh, (nodes, weights) = alone[1].mesh, np.polynomial.legendre.leggauss(4)
    along = mesh.length.cumsum()[:, None] + mesh.length[:, None] * (nodes - 1) / 2
    current = alone[1].solve().current(0, along)
    field = alone[0].solution_from(driven[0][: len(first)]).near_field(current.points).e
    reaction = np.einsum("snx,sx,sn,n", field, mesh.stop - mesh.start, current.current, weights / 2)
    return {
        "port 1's current for a volt at 0, and the reverse (A)": (forward, backward),
        "the same, and the reaction of the near field (A)": (forward, complex(reaction)),
    }


def invariance(ledger: Ledger) -> None:
    ledger.section(
        "Reciprocity, passivity and invariance",
        "Two bent wires in the surface of ε_r = 4. Errors are shares of the largest element of Z.",
    )
    medium = hs.HalfSpace(4)
    z = hs.solve(bent_pair(), medium, F0).z
    for name, (value, expected) in reciprocal_pairs(medium).items():
        ledger.check(name, value, expected, "reciprocity", relative=1e-4)
    least = np.linalg.eigvalsh(z.real).min()
    ledger.claim("least eigenvalue of Re Z (Ω)", least > 0, f"{least:.4g}", "over 0", "passivity")
    changes = {
        "turned by 73° about z": (bent_pair().rotated(73), F0),
        "moved by (40, −7, 0) λ₀": (bent_pair().moved((40, -7, 0)), F0),
        "a thousand times smaller": (bent_pair(scale=1e-3), 1e3 * F0),
        "wires in the other order": (bent_pair(order=-1), F0),
        "wires run backward": (bent_pair(direction=-1), F0),
    }
    for name, (antenna, frequency) in changes.items():
        change = np.abs(hs.solve(antenna, medium, frequency).z - z).max() / np.abs(z).max()
        ledger.bound(name, float(change), 1e-4, "the unchanged antenna")


def small_antennas(ledger: Ledger) -> None:
    ledger.section(
        "Small antennas in free space",
        "The dipole's formula takes a triangular current, which a wire nears only as 1/ln(L/a). "
        "So it is checked on a very thin wire with a gap of L/100. Thicker wires fall below it, "
        "and are checked against electrostatics.",
    )

    def resistance(antenna: hs.Antenna) -> float:
        return hs.solve(antenna, hs.FreeSpace(), F0).impedance.real

    found, formula = resistance(hs.shapes.loop(0.01, radius=1e-5)), 20 * math.pi**2 * 0.01**4
    ledger.check("R (Ω), loop of 0.01 λ, a = 1e-5 λ", found, formula, "20π²(C/λ)⁴", relative=0.03)
    length, gap = 1e-3, 1e-5
    formula = 20 * math.pi**2 * length**2
    for radius in (1e-10, 1e-8, 1e-7):
        found = resistance(hs.shapes.dipole(length, radius=radius, gap=gap))
        name = f"R (Ω), dipole of 0.001 λ, a = {radius:g} λ"
        if radius == 1e-10:
            ledger.check(name, found, formula, "20π²(L/λ)²", relative=0.03)
        else:
            ledger.show(name, found, formula, "20π²(L/λ)²")
        static = static_resistance(length, radius, gap)
        ledger.check("  the same", found, static, "electrostatics", relative=0.01)
    narrow = resistance(hs.shapes.dipole(length, radius=1e-10))
    ledger.show("a = 1e-10 λ with the default gap, 10a", narrow, formula, "20π²(L/λ)²")


def static_resistance(length: float, radius: float, gap: float) -> float:
    """A short dipole's radiation resistance from its static charge, with lengths in wavelengths."""
    outer = gap / 2 + (length - gap) / 4 * (1 - np.cos(np.linspace(0.1, math.pi - 0.1, 150)))
    edges = np.concatenate([np.linspace(0, gap / 2, 7), outer, [length / 2]])
    middles = (edges[1:] + edges[:-1]) / 2
    # Even charge on each piece of one arm, and its opposite on the other.
    own, other = (np.arcsinh((edges - side * middles[:, None]) / radius) for side in (1, -1))
    density = np.linalg.solve(np.diff(own - other), np.minimum(middles / (gap / 2), 1))
    charge = density * np.diff(edges)
    current = np.cumsum(charge[::-1])[::-1] - charge / 2
    effective_length = 2 * (charge @ middles) / current[middles < gap / 2].mean()
    return float(80 * math.pi**2 * effective_length**2)


if __name__ == "__main__":
    sys.exit(harness.main(__doc__, run))
