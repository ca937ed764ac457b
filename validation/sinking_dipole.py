"""A level dipole that sinks from 0.5 λ₀ above the surface to 0.5 λ₀ below it.

Where nec2c is installed, its values are shown for the heights that it can solve.
"""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import harness
import numpy as np
from harness import F0, Ledger

import halfspace as hs

LENGTH, RADIUS, NEC_SEGMENTS = 0.3, 0.001, 21
MEDIA = {"εᵣ = 4": hs.HalfSpace(4), "εᵣ = 10, σ = 0.1 S/m": hs.HalfSpace(10, 0.1)}
NEC_HEIGHTS = (0.5, 0.2, 0.1, 0.03, 0.01, 0.003, 0)


def run(ledger: Ledger) -> None:
    above = np.concatenate([np.linspace(0, 1e-3, 9)[1:-1], np.geomspace(1e-3, 0.5, 50)])
    heights = np.concatenate([-above[::-1], [0], above])
    figure = harness.new_figure(11, 4.6)
    for ax, (name, medium) in zip(figure.subplots(1, 2), MEDIA.items(), strict=True):
        ledger.section(f"A dipole of {LENGTH} λ₀ sinks into {name}, with λ₀ = 1 m")
        at_height = cache(partial(impedance, medium))
        z = np.array([at_height(height) for height in heights.tolist()])
        continuity(ledger, at_height, heights.tolist())
        ax.axvspan(-0.5, 0, color="#e9dfc9", zorder=0)
        ax.axvspan(-RADIUS, RADIUS, color="0.5", alpha=0.2, linewidth=0, label="partly embedded")
        ax.plot(heights, z.real, "C0", label="resistance")
        ax.plot(heights, z.imag, "C1", label="reactance")
        if shutil.which("nec2c"):
            theirs = np.array([nec2c_impedance(medium, height) for height in NEC_HEIGHTS])
            for height, other in zip(NEC_HEIGHTS, theirs, strict=True):
                ledger.show(f"Z (Ω) at z = {height} λ₀", at_height(height), other, "nec2c, run now")
            both = np.append(theirs.real, theirs.imag)
            ax.plot(2 * NEC_HEIGHTS, both, "ko", fillstyle="none", label="nec2c")
        else:
            print("nec2c is not installed, so its values are left out")
        ax.set_xscale("symlog", linthresh=RADIUS, linscale=0.6)
        ticks = [-0.5, -0.1, -0.01, -0.001, 0, 0.001, 0.01, 0.1, 0.5]
        ax.set_xticks(ticks, [f"{tick:g}".replace("-", "−") for tick in ticks], fontsize="small")
        ax.set(xlabel="Height / λ₀, logarithmic beyond one radius", ylabel="Impedance (Ω)")
        ax.set(xlim=(-0.5, 0.55), title=name)
        ax.grid(alpha=0.3)
        ax.legend(loc="lower left", fontsize="small")
    figure.suptitle(f"A dipole {LENGTH} λ₀ long, of radius {RADIUS} λ₀, sinks through the surface")
    ledger.save(figure, "sinking-dipole")


def impedance(medium: hs.HalfSpace, height: float) -> complex:
    dipole = hs.shapes.dipole(LENGTH, radius=RADIUS, gap=LENGTH / NEC_SEGMENTS)
    with harness.expecting("partly embedded"):
        return hs.solve(dipole.moved((0, 0, height)), medium, F0).impedance


def largest_jump(function: Callable[[float], complex], low: float, high: float) -> float:
    """Halve an interval toward its steepest part. A slope's step vanishes; a jump's stays."""
    for _ in range(12):
        middle = (low + high) / 2
        if abs(function(middle) - function(low)) > abs(function(high) - function(middle)):
            high = middle
        else:
            low = middle
    return abs(function(high) / function(low) - 1)


def continuity(ledger: Ledger, at_height: Callable[[float], complex], heights: list[float]) -> None:
    for height in (1e-7, -1e-7):
        name = f"Z (Ω) at z = {height:g} λ₀"
        ledger.check(name, at_height(height), at_height(0), "Z in the surface", relative=0.01)
    jump = max(largest_jump(at_height, *heights[n : n + 2]) for n in range(len(heights) - 1))
    ledger.bound("largest step left by bisection, over |Z|", jump, 0.01, "continuity")


def nec2c_impedance(medium: hs.HalfSpace, height: float) -> complex:
    cards = [
        "CE",
        f"GW 1 {NEC_SEGMENTS} {-LENGTH / 2} 0 {height} {LENGTH / 2} 0 {height} {RADIUS}",
        "GE 0",
        f"GN 2 0 0 0 {medium.eps_r} {medium.sigma}",
        f"EX 0 1 {NEC_SEGMENTS // 2 + 1} 0 1 0",
        f"FR 0 1 0 0 {F0 / 1e6} 0",
        "XQ",
        "EN",
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.nec").write_text("\n".join(cards) + "\n")
        subprocess.run(["nec2c", "-i", "in.nec", "-o", "out"], cwd=folder, check=True, timeout=60)
        printout = Path(folder, "out").read_text()
    columns = printout.split("ANTENNA INPUT PARAMETERS")[1].splitlines()[3].split()
    return complex(float(columns[6]), float(columns[7]))


if __name__ == "__main__":
    sys.exit(harness.main(__doc__, run))
