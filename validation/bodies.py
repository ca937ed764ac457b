"""Finite dielectrics: against an independent solver, Mie's series, and the rays of a lens."""

import contextlib
import runpy
import sys
import tempfile
from pathlib import Path
from typing import Any

import harness
import layers
import numpy as np
from harness import F0, Ledger
from scipy.special import spherical_jn, spherical_yn

import halfspace as hs

AIR, EXAMPLES = hs.FreeSpace(), Path(__file__).parents[1] / "examples"


def run(ledger: Ledger) -> None:
    ledger.section("Blocks beside antennas")
    for case in harness.reference("bodies.json"):
        block(ledger, case)
    ledger.section("Spheres", "Cross-sections within 15 dB of the greatest, in both planes.")
    for eps in (2.5, 4, 4 - 2j):
        for ka in (0.1, 0.5, 1, 2, 3):
            sphere(ledger, eps, ka)
    for eps, ka in ((4, 0.5), (4, 1), (10, 1), (2.5, 2)):
        dipole_in_a_sphere(ledger, eps, ka)
    of_the_same_material(ledger)
    examples(ledger)
    lenslets(ledger)


def material(eps: complex) -> hs.Material:
    return hs.Material(eps.real, loss_tangent=-eps.imag / eps.real)


def with_body(antenna: hs.Antenna, solid: Any, eps: complex) -> hs.Antenna:
    both = antenna + hs.Antenna()
    both.add_body(solid, material(eps))
    return both


def block(ledger: Ledger, case: dict[str, Any]) -> None:
    metal = layers.antenna_of(case | {"sheets": [{"outline": each} for each in case["sheets"]]})
    medium, given = layers.medium_of(case) if case["layers"] else AIR, case["block"]
    both = with_body(metal, hs.solids.box(given["low"], given["high"]), complex(*given["eps"]))
    solution = hs.solve(both, medium, F0)
    z, effect = (np.array(case[name]) @ (1, 1j) for name in ("z", "effect"))
    error = np.abs(solution.z - hs.solve(metal, medium, F0).z - effect)
    allowed = (0.03 + case["effect_last_step"]) * np.abs(effect) + 0.2 + 0.005 * np.abs(z)
    name = f"{case['name']}: its effect is {error.max():.2f} Ω off; over what is allowed"
    ledger.bound(name, (error / allowed).max(), 1, "bodies.json (computed)")
    if not case["layers"]:
        ledger.bound("power balance", layers.imbalance(solution), 5e-3, "conservation")


def riccati(n: Any, z: complex) -> np.ndarray:
    """z j(z) and z h(z), which goes outward, each with its slope."""
    j, slope = spherical_jn(n, z), spherical_jn(n, z, True)
    h, rise = j - 1j * spherical_yn(n, z), slope - 1j * spherical_yn(n, z, True)
    return np.array([[z * j, j + z * slope], [z * h, h + z * rise]])


def mie(eps: complex, ka: float, scattered_deg: np.ndarray) -> np.ndarray:
    """The cross-sections in the E- and H-planes, in square wavelengths."""
    n, index, cos = np.arange(1, 25), complex(eps) ** 0.5, np.cos(np.radians(scattered_deg))
    (inner, slope), outer = riccati(n, index * ka)[0], riccati(n, ka)
    a, b = (np.divide(*(m * inner * outer[:, 1] - slope * outer[:, 0])) for m in (index, 1 / index))
    rows = [0 * cos, 1 + 0 * cos]
    for k in n[1:]:
        rows.append(((2 * k - 1) * cos * rows[-1] - k * rows[-2]) / (k - 1))
    pi, weights = np.array(rows), (2 * n + 1) / (n * (n + 1))
    tau = n[:, None] * cos * pi[1:] - (n[:, None] + 1) * pi[:-1]
    return (
        np.abs([weights * x @ tau + weights * y @ pi[1:] for x, y in ((a, b), (b, a))]) ** 2 / np.pi
    )


def sphere(ledger: Ledger, eps: complex, ka: float) -> None:
    ball = with_body(hs.Antenna(), hs.solids.sphere((0, 0, 0), ka / 2 / np.pi), eps)
    angles, wave = np.arange(0, 181.0, 15), hs.LinearSystem(ball, AIR, F0).receive(0)
    found, right = wave.far_field(180 - angles, np.c_[[0, 90]]).cross_section, mie(eps, ka, angles)
    error = np.abs(10 * np.log10(found / right))[right > 0.03 * right.max()].max()
    ledger.bound(f"ε = {eps:g}, ka = {ka:g}: dB", error, 0.2, "Mie's series")


def dipole_in_a_sphere(ledger: Ledger, eps: float, ka: float) -> None:
    radius, index = ka / 2 / np.pi, eps**0.5
    dipole = hs.shapes.dipole(radius / 5, radius=radius / 500)
    endless = hs.Layers([(-1, material(eps))], above=material(eps))
    found = hs.solve(with_body(dipole, hs.solids.sphere((0, 0, 0), radius), eps), AIR, F0).impedance
    standing, going = riccati(1, index * ka) * (1, 1 / index)
    echo = np.linalg.solve(np.array([standing, -riccati(1, ka)[1]]).T, -going)[0]
    right = hs.solve(dipole, endless, F0).impedance.real * (1 + echo.real)
    name = f"a short dipole's resistance in ε = {eps:g}, ka = {ka:g}"
    ledger.bound(name, abs(found.real / right - 1), 0.04, "its one spherical wave")


def of_the_same_material(ledger: Ledger) -> None:
    ledger.section("A body of the material round it: the change in Z")
    for name, eps, half, low, high in (
        ("buried", 6 - 0.6j, 0.125, (-0.1, -0.08, -0.15), (0.1, 0.08, -0.05)),
        ("with a face in the surface", 6 - 0.6j, 0.125, (-0.1, 0.03, -0.1), (0.1, 0.13, 0)),
        ("with metal on it, in air", 1, 0.22, (-0.25, -0.06, -0.04), (0.25, 0.06, 0)),
        (
            "with metal on it, in the surface",
            6 - 0.6j,
            0.125,
            (-0.15, -0.05, -0.06),
            (0.15, 0.05, 0),
        ),
    ):
        strip, medium = hs.Antenna(), hs.HalfSpace(material(eps))
        strip.add_sheet([(-half, -0.01), (half, -0.01), (half, 0.01), (-half, 0.01)])
        strip.add_port((0, 0, 0), gap=0.02, direction=(1, 0, 0))
        both = with_body(strip, hs.solids.box(low, high), eps)
        for rtol in (None, 0.005):
            found, right = (
                hs.solve(x, medium, F0, mesh_rtol=rtol).impedance for x in (both, strip)
            )
            if rtol:
                ledger.bound(f"{name}, refined", abs(found / right - 1), 0.01, "no body")
            else:
                ledger.show(f"{name}, on default meshes", found, right, "no body")


def examples(ledger: Ledger) -> None:
    ledger.section("The examples")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        pipe, board = (
            runpy.run_path(str(EXAMPLES / x)) for x in ("buried_pipe.py", "inverted_f.py")
        )
    paths = sum(np.hypot(pipe["DEPTH"], pipe["aside"] + side) for side in (-0.15, 0.15))
    late = np.array([echo.peak_times[1] for echo in pipe["echoes"]]) - paths * 6**0.5 / 3e8
    ledger.bound("the pipe's echo less a ray's time, spread in ns", np.ptp(late) * 1e9, 2, "rays")
    power = board["solution"].power
    error = abs((power.air + power.dielectric + power.absorbed + power.loss) / power.input - 1)
    ledger.bound("the inverted F's power balance", error, 5e-3, "conservation")


def lenslets(ledger: Ledger) -> None:
    for eps, radii in ((3.8, (0.5, 0.75, 1)), (11.7, (0.4, 0.55, 0.7))):
        ledger.section(f"A bare elliptical lenslet of ε_r = {eps} on a twin slot: dBi on its axis")
        scale = (12.7 / (1 + eps)) ** 0.5
        slots = hs.shapes.twin_slot(*np.array([0.28, 0.16]) * scale, width=0.02, gap=0.02)
        with harness.expecting(""):
            feed = hs.solve(slots, hs.HalfSpace(eps), F0)
            for radius in radii:
                lens = hs.Lens.elliptical(radius, eps)
                solved = hs.solve(with_body(slots, lens, eps), AIR, F0, refine=0.9)
                found, rays = (
                    float(x.far_field(180).gain_dbi) for x in (solved, feed.through(lens))
                )
                name = f"{2 * radius:g} wavelengths across, {solved.mesh.unknowns} unknowns"
                ledger.show(name, found, rays, "the rays")


if __name__ == "__main__":
    sys.exit(harness.main(__doc__, run))
