"""Solid metal: against an independent solver, Mie's series, published results and physical laws."""

import math
import sys
from typing import Any

import harness
import numpy as np
from harness import F0, Ledger
from matplotlib.axes import Axes
from scipy.constants import c, mu_0
from scipy.spatial import ConvexHull
from scipy.special import spherical_jn, spherical_yn

import halfspace as hs

SOURCE = "sheets.json (computed)"
MOST_UNKNOWNS = 2500
# The Austin RCS Benchmark Suite, problem II-A: dBsm at normal incidence, for E along each side.
AUSTIN = "Austin RCS suite (computed)"
AUSTIN_PLATE = 0.1524, 0.2667
AUSTIN_DBSM = {2.56e9: (1.625, 1.718), 5.12e9: (8.068, 7.955), 10.24e9: (13.792, 13.825)}
# MATLAB's Antenna Toolbox, as published in gprMax's tests. Its gap is not stated.
MONOPOLE = "Antenna Toolbox (computed)"
MONOPOLE_OHMS = {701.24e6: 8.91 - 113.27j, 901.24e6: 22.01 - 2.48j, 1101.24e6: 62.25 + 126.58j}
SILICON = 11.7


def run(ledger: Ledger) -> None:
    figure = harness.new_figure(12, 4.4)
    left, right = figure.subplots(1, 2)
    for case in harness.reference("sheets.json"):
        compare(ledger, case)
    sphere(ledger, left)
    plate(ledger)
    monopole(ledger)
    log_spiral(ledger, right)
    laws(ledger)
    ledger.save(figure, "sheets")


def model(case: dict[str, Any]) -> tuple[hs.Antenna, Any]:
    antenna = hs.Antenna()
    for sheet in case["sheets"]:
        antenna.add_sheet(**sheet)
    for points in case.get("wires", ()):
        antenna.add_wire(points, radius=case["radius"])
    for port in case["ports"]:
        antenna.add_port(**port)
    if not case["layers"]:
        return antenna, hs.FreeSpace()
    if (eps := case["layers"][0][1]) == "perfect":
        return antenna, hs.PerfectGround()
    return antenna, hs.HalfSpace(eps[0], loss_tangent=-eps[1] / eps[0])


def compare(ledger: Ledger, case: dict[str, Any]) -> None:
    # The reference solved the wire on a plate as its equivalent strip.
    extra = 0.02 if "wires" in case else 0
    ledger.section(case["name"])
    expected = complex(*case["z"][0][0])
    default, finer = hs.solve(*model(case), F0), hs.solve(*model(case), F0, refine=2)
    for name, solution, share in (("default", default, 0.02), ("refine=2", finer, 0.01)):
        what = f"Z (Ω), {name}, {solution.mesh.unknowns} unknowns"
        ledger.check(
            what, solution.impedance, expected, SOURCE, relative=share + extra, absolute=0.3
        )
    count = default.mesh.unknowns
    ledger.claim(
        "unknowns by default", count <= MOST_UNKNOWNS, f"{count}", f"≤ {MOST_UNKNOWNS}", ""
    )
    theta, phi, gain = np.transpose(case["gain_dbi"])
    worst = np.abs(default.far_field(theta, phi).gain_dbi - gain).max()
    ledger.bound(f"worst gain of {len(gain)} directions (dB)", worst, 0.1, SOURCE)
    share = default.power.air / default.power.input
    ledger.show("share of the input in the air", share, case["air_share"], SOURCE)


def mie_backscatter(ka: float) -> float:
    """A perfectly conducting sphere's cross-section, over πa²."""
    n = np.arange(1, math.ceil(ka + 4 * ka ** (1 / 3)) + 4)
    h, slope = (spherical_jn(n, ka, d) - 1j * spherical_yn(n, ka, d) for d in (False, True))
    return float(abs(np.sum((-1.0) ** n * (2 * n + 1) / (ka * h * (h + ka * slope))) / ka) ** 2)


def ball(points: int) -> hs.Antenna:
    """Evenly spread facets that enclose the volume of a sphere of radius 1."""
    n = np.arange(points) + 0.5
    z, phi = 1 - 2 * n / points, n * math.pi * (1 + math.sqrt(5))
    vertices = np.column_stack(
        [np.sqrt(1 - z * z) * np.cos(phi), np.sqrt(1 - z * z) * np.sin(phi), z]
    )
    hull = ConvexHull(vertices)
    antenna = hs.Antenna()
    antenna.add_surface(vertices * (4 * math.pi / 3 / hull.volume) ** (1 / 3), hull.simplices)
    return antenna


def backscatter(system: hs.LinearSystem, theta_deg: float = 0, phi_deg: float = 0) -> float:
    return float(system.receive(theta_deg, phi_deg).far_field(theta_deg, phi_deg).cross_section)


def sphere(ledger: Ledger, ax: Axes) -> None:
    ledger.section("A sphere's backscatter", "1,596 facets with the sphere's volume; dB over πa².")
    sizes, body = (0.001, 0.01, 0.1, 0.5, 1, 1.75, 2.35, 2.744, 3, 3.6, 4.2, 5, 5.5, 6), ball(800)
    found = []
    for ka in sizes:
        system = hs.LinearSystem(body, hs.FreeSpace(), ka * c / (2 * math.pi), refine=1)
        found.append(backscatter(system, 50, 20) / math.pi)
        ours, exact = 10 * np.log10([found[-1], mie_backscatter(ka)])
        ledger.check(f"ka = {ka:g}", ours, exact, "Mie's series", absolute=0.2)
    fine = np.linspace(0.01, 6, 300)
    ax.plot(fine, [mie_backscatter(ka) for ka in fine], "k", linewidth=1, label="Mie's series")
    ax.plot(sizes, found, "C0o", fillstyle="none", label="halfspace")
    ax.set(xlabel="ka", ylabel="Backscatter / πa²", title="A conducting sphere", xlim=(0, 6.1))
    ax.legend()
    ax.grid(alpha=0.3)


def rectangle(length: float, width: float) -> hs.Antenna:
    antenna = hs.Antenna()
    antenna.add_sheet(np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (length / 2, width / 2))
    return antenna


def plate(ledger: Ledger) -> None:
    ledger.section("A plate's backscatter", "152.4 × 266.7 mm, at normal incidence.")
    for frequency, published in AUSTIN_DBSM.items():
        system = hs.LinearSystem(rectangle(*AUSTIN_PLATE), hs.FreeSpace(), frequency)
        for side, phi, dbsm in zip(("short", "long"), (0, 90), published, strict=True):
            found = 10 * math.log10(backscatter(system, 0, phi))
            what = f"dBsm at {frequency / 1e9:g} GHz, E along the {side} side"
            ledger.check(what, found, dbsm, AUSTIN, absolute=0.1)


def monopole(ledger: Ledger) -> None:
    ledger.section(
        "A monopole on a plate",
        "79 mm high, of radius 0.23 mm, on a 160 mm square. The source does not state its gap, "
        "which matters away from resonance. A δ-gap is judged, and the default gap is shown.",
    )

    def impedance(frequency: float, gap: float | None) -> complex:
        antenna = rectangle(0.16, 0.16)
        antenna.add_wire([(0, 0, 0), (0, 0, 0.079)], radius=0.23e-3)
        antenna.add_port((0, 0, 0), gap=gap)
        return hs.solve(antenna, hs.FreeSpace(), frequency).impedance

    for frequency, ohms in MONOPOLE_OHMS.items():
        what = f"Z (Ω) at {frequency / 1e6:g} MHz, δ-gap"
        ledger.check(what, impedance(frequency, 0), ohms, MONOPOLE, relative=0.03, absolute=2)
        ledger.show("  with a gap of ten radii", impedance(frequency, None), ohms, MONOPOLE)


def log_spiral(ledger: Ledger, ax: Axes) -> None:
    ledger.section(
        "A log-spiral on silicon",
        "Radii of 4 and 400 µm, over an octave. An endless self-complementary antenna has "
        "η₀ / √(2(1 + ε_r)) in the quasi-static limit; this one ends, and has a neck.",
    )
    limit = mu_0 * c / math.sqrt(2 * (1 + SILICON))
    frequencies = np.linspace(200e9, 400e9, 9)
    spiral = hs.shapes.log_spiral(4e-6, 400e-6)
    z = np.array([hs.solve(spiral, hs.HalfSpace(SILICON), f).impedance for f in frequencies])
    for frequency, found in zip(frequencies, z, strict=True):
        ledger.show(f"Z (Ω) at {frequency / 1e9:g} GHz", found, limit, "self-complementary")
    ax.plot(frequencies / 1e9, z.real, "o-", label="resistance")
    ax.plot(frequencies / 1e9, z.imag, "s-", label="reactance")
    ax.axhline(limit, color="0.3", linestyle=":", label=f"self-complementary, {limit:.1f} Ω")
    ax.set(xlabel="Frequency (GHz)", ylabel="Input impedance (Ω)", title="A log-spiral on silicon")
    ax.legend()
    ax.grid(alpha=0.3)


def laws(ledger: Ledger) -> None:
    ledger.section(
        "Laws", "A strip 0.004 λ₀ wide and 0.48 guided wavelengths long; a solid bow-tie."
    )
    for eps_r in (1, 4, SILICON):
        medium, length = hs.HalfSpace(eps_r), 0.48 / math.sqrt((1 + eps_r) / 2)
        strip = rectangle(length, 0.004)
        strip.add_port((0, 0, 0), gap=0.02, direction=(1, 0, 0))
        wire = hs.solve(hs.shapes.dipole(length, radius=0.001, gap=0.02), medium, F0, refine=4)
        source = "a wire of radius w / 4"
        rough = hs.solve(strip, medium, F0).impedance
        ledger.show("the strip on its default mesh", rough, wire.impedance, source)
        found = hs.solve(strip, medium, F0, mesh_rtol=2e-3).impedance
        ledger.check(
            f"the strip's Z (Ω), ε_r = {eps_r}", found, wire.impedance, source, relative=0.02
        )
        solution = hs.solve(hs.shapes.solid_bow_tie(0.2), medium, F0)
        power, (up, down) = solution.power, solution.far_field([0, 180]).gain
        radiated = (power.air + power.dielectric) / power.input
        ledger.check(
            "  the bow-tie's radiated / input power", radiated, 1, "energy", relative=0.005
        )
        ledger.check("  its gain down / up", down / up, eps_r**1.5, "ε_r^1.5", relative=1e-4)


if __name__ == "__main__":
    sys.exit(harness.main(__doc__, run))
