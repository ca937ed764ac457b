"""The paper's spiral: its Figs. 6 to 11, against its text and an independent solver."""

import math
import sys
from functools import lru_cache
from itertools import pairwise

import harness
import numpy as np
from harness import F0, PAPER, Ledger

import halfspace as hs

SOURCE = "spiral.json (computed)"
PERMITTIVITIES = (1, 2.55, 12.8)
# The paper's text gives these; its plotted curves were not available.
PAPER_GAINS_DBI = {1: 6, 2.55: 8, 12.8: 9}
PAPER_CRITICAL_ANGLES_DEG = {2.55: 38.8, 12.8: 16.2}


def run(ledger: Ledger) -> None:
    against_independent_solver(ledger)
    currents(ledger)
    patterns(ledger)
    axial_ratios(ledger)
    frequency_response(ledger)


@lru_cache(maxsize=9)
def solved(eps_r: float, f_over_f0: float = 1) -> hs.Solution:
    antenna = hs.shapes.archimedean_spiral(
        spiral_constant=0.0153, start_rad=2.6, stop_rad=36.5, radius=0.006, gap=0.02
    )
    return hs.solve(antenna, hs.HalfSpace(eps_r), f_over_f0 * F0)


def falls(ledger: Ledger, name: str, values: list[float]) -> None:
    holds = all(first > second for first, second in pairwise(values))
    ledger.claim(name, holds, ", ".join(f"{value:.1f}" for value in values), "falling", PAPER)


def against_independent_solver(ledger: Ledger) -> None:
    for row in harness.reference("spiral.json"):
        solution = solved(row["eps_r"], row["f_over_f0"])
        ledger.section(f"Spiral on ε_r = {row['eps_r']} at {row['f_over_f0']} f₀")
        field, power = solution.far_field(180), solution.power
        name = f"Z (Ω), {solution.mesh.unknowns} unknowns"
        ledger.check(name, solution.impedance, complex(*row["z"]), SOURCE, relative=0.04)
        gain, ratio = float(field.gain_dbi), float(field.axial_ratio_db)
        ledger.check("gain (dBi) along −z", gain, row["gain_dbi"], SOURCE, absolute=0.15)
        ledger.check("axial ratio (dB)", ratio, row["axial_ratio_db"], SOURCE, absolute=0.3)
        for phi, angle in zip((0, 90), row["first_angle_past_3db_axial_ratio"], strict=True):
            found = solution.axial_ratio_coverage_deg(phi)
            ledger.check(f"3 dB coverage (°) at φ = {phi}°", found, angle, SOURCE, absolute=2)
        balance = (power.air + power.dielectric) / power.input
        ledger.check("radiated / input power", balance, 1, "conservation", relative=0.01)
        ledger.show(
            "share of the input in the air", power.air / power.input, row["air_fraction"], SOURCE
        )


def currents(ledger: Ledger) -> None:
    ledger.section("Fig. 6: the current", 'The paper calls these "close", and gives no number.')
    figure = harness.new_figure(8, 7.5)
    for n, eps_r in enumerate(PERMITTIVITIES):
        solution = solved(eps_r)
        fitted, mean = solution.guided_wavelength(0), math.sqrt(2 / (1 + eps_r))
        ledger.show(f"guided wavelength / λ₀, ε_r = {eps_r}", fitted, mean, "1 / √((1 + ε_r) / 2)")
        ax = hs.plot.current(solution, 0, ax=figure.add_subplot(3, 1, n + 1))
        ax.set_title(f"εᵣ = {eps_r}: fitted wavelength {fitted:.3f} λ₀", fontsize="medium")
        ax.set_xlabel("Distance along an arm / λ₀" if n == 2 else "")
    figure.suptitle("Fig. 6: current on the spiral, for 1 V")
    ledger.save(figure, "spiral-current")


def patterns(ledger: Ledger) -> None:
    ledger.section("Fig. 7: the pattern")
    figure = harness.new_figure(12, 5.2)
    for n, eps_r in enumerate(PERMITTIVITIES):
        solution = solved(eps_r)
        up, down = solution.far_field([0, 180]).gain
        name = f"gain(180°) / gain(0°), ε_r = {eps_r}"
        ledger.check(name, down / up, eps_r**1.5, f"ε_r^1.5, {PAPER}", relative=1e-9)
        if eps_r in PAPER_CRITICAL_ANGLES_DEG:
            # The θ component of a flat antenna's field has its null at the critical angle.
            angle = np.arange(5, 45, 0.005)
            null = angle[np.abs(solution.far_field(180 - angle).e_theta).argmin()]
            name, stated = f"null of E_θ (°), ε_r = {eps_r}", PAPER_CRITICAL_ANGLES_DEG[eps_r]
            ledger.check(name, null, stated, f"critical angle, {PAPER}", absolute=0.05)
        ax = hs.plot.pattern(solution, ax=figure.add_subplot(1, 3, n + 1, projection="polar"))
        ax.set_title(f"εᵣ = {eps_r}")
    figure.suptitle("Fig. 7: gain of the spiral (dBi) against θ")
    ledger.save(figure, "spiral-patterns")


def axial_ratios(ledger: Ledger) -> None:
    ledger.section("Fig. 8: axial ratio in the dielectric")
    coverages = [solved(eps_r).axial_ratio_coverage_deg() for eps_r in PERMITTIVITIES]
    falls(ledger, "3 dB coverage (°) as ε_r rises", coverages)
    figure = harness.new_figure(12, 4.2)
    for n, eps_r in enumerate(PERMITTIVITIES):
        ax = hs.plot.axial_ratio(solved(eps_r), ax=figure.add_subplot(1, 3, n + 1))
        ax.set_title(f"εᵣ = {eps_r}")
    figure.suptitle("Fig. 8: axial ratio of the spiral")
    ledger.save(figure, "spiral-axial-ratio")


def frequency_response(ledger: Ledger) -> None:
    ledger.section("Figs. 9 to 11: from f₀ to 1.5 f₀", "The paper's gains are to the nearest dB.")
    ratios = np.linspace(1, 1.5, 41).round(4)
    figure = harness.new_figure(12, 4.2)
    gain_ax, impedance_ax, ratio_ax = axes = figure.subplots(1, 3)
    for n, eps_r in enumerate(PERMITTIVITIES):
        solutions = [solved(eps_r, ratio) for ratio in ratios.tolist()]
        fields = [solution.far_field(180) for solution in solutions]
        gain, axial = np.array([(field.gain_dbi, field.axial_ratio_db) for field in fields]).T
        z = np.array([solution.impedance for solution in solutions])
        name = f"gain (dBi) at f₀, ε_r = {eps_r}"
        ledger.check(name, gain[0], PAPER_GAINS_DBI[eps_r], PAPER, absolute=0.5)
        ledger.show(f"spread of gain (dB), ε_r = {eps_r}", np.ptp(gain), None, '"relatively small"')
        name = f"greatest axial ratio (dB), ε_r = {eps_r}"
        ledger.claim(name, axial.max() < 3, f"{axial.max():.2f}", "circular: under 3", PAPER)
        gain_ax.plot(ratios, gain, f"C{n}", label=f"εᵣ = {eps_r}")
        impedance_ax.plot(ratios, z.real, f"C{n}", ratios, z.imag, f"C{n}--")
        ratio_ax.plot(ratios, axial, f"C{n}")
    falls(ledger, "resistance (Ω) as ε_r rises", [solved(e).impedance.real for e in PERMITTIVITIES])
    for row in harness.reference("spiral.json"):
        style, at = f"C{PERMITTIVITIES.index(row['eps_r'])}o", row["f_over_f0"]
        gain_ax.plot(at, row["gain_dbi"], style, fillstyle="none")
        impedance_ax.plot([at, at], row["z"], style, fillstyle="none")
        ratio_ax.plot(at, row["axial_ratio_db"], style, fillstyle="none")
    gain_ax.plot([], [], "ko", fillstyle="none", label="independent solver")
    gain_ax.set(title="Fig. 9: gain along −z", ylabel="Gain (dBi)", ylim=(4, 11))
    impedance_ax.set(title="Fig. 10: impedance", ylabel="R, solid, and X, dashed (Ω)")
    ratio_ax.set(title="Fig. 11: axial ratio along −z", ylabel="Axial ratio (dB)", ylim=(0, 3))
    for ax in axes:
        ax.set_xlabel("f / f₀")
        ax.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=4)
    ledger.save(figure, "spiral-band")


if __name__ == "__main__":
    sys.exit(harness.main(__doc__, run))
