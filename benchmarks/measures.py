"""The cost of halfspace's parts. `measures.py NAME` prints rows (what, value, detail)."""

import cmath
import json
import math
import subprocess
import sys
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from loading import LOADS
from models import FREQUENCY, SOIL, array, spiral, timed, zsytrf_seconds
from scipy import integrate, special

import halfspace as hs
from halfspace._kernels.green.path import panels
from halfspace._kernels.green.spectrum import Family, Integrand

Row = tuple[str, float, str]
SILICON = hs.HalfSpace(12.8)


def ratio(what: str, first: float, second: float, note: str = "") -> Row:
    return what, first / second, f"{first * 1e3:.3g} ms / {second * 1e3:.3g} ms{note}"


def paper() -> list[Row]:
    dipole = hs.shapes.dipole(0.36, radius=1e-3, gap=0, segments=12)
    system = hs.LinearSystem(dipole, hs.HalfSpace(2.55), FREQUENCY)._problem
    tabulated, matrix = timed(system.triangle, 9)
    system.accuracy = replace(system.accuracy, integrate_every_point=True)
    direct, same = timed(system.triangle)
    assert matrix.shape == (11, 12) and np.allclose(matrix, same, rtol=0, atol=1e-3)
    return [ratio("11 × 11 matrix: integrating at every point / table", direct, tabulated)]


def sloping() -> list[Row]:
    ours, solution = timed(lambda: hs.solve(array(2000, rise=0.05), SOIL, FREQUENCY))
    size = solution.mesh.unknowns
    what = f"sloping dipoles over soil with no symmetry, {size} unknowns / zsytrf"
    return [ratio(what, ours, zsytrf_seconds(size))]


def ports() -> list[Row]:
    def solve(count: int) -> None:
        antenna = hs.Antenna()
        for n in range(1000):
            x, y = n % 30 * 0.6, n // 30 * 0.6
            antenna.add_wire([(x - 0.235, y, 0), (x + 0.235, y, 0)], radius=1e-3, segments=2)
            if n < count:
                antenna.add_port((x, y, 0), gap=0)
        assert hs.solve(antenna, hs.FreeSpace(), 200e6).y.shape == (count, count)

    one, many = (timed(lambda: solve(count), 3)[0] for count in (1, 1000))  # noqa: B023
    return [ratio("1,000 dipoles: the whole matrix of 1,000 ports / one port", many, one)]


def _ratio_of_solves(what: str, *cases: tuple[hs.Antenna, Any], refine: float = 1) -> Row:
    (first, solution), (second, _) = (
        timed(lambda: hs.solve(*case, FREQUENCY, refine=refine), 3)  # noqa: B023
        for case in cases
    )
    return ratio(what, first, second, f", {solution.mesh.unknowns} unknowns")


def slots() -> list[Row]:
    shapes = {"spiral": spiral(segments=400), "solid bow-tie": hs.shapes.solid_bow_tie(0.4)}
    return [
        _ratio_of_solves(
            f"{name}: as slots / as metal", (shape.as_slots(), SILICON), (shape, SILICON)
        )
        for name, shape in shapes.items()
    ]


def layers() -> list[Row]:
    quartz = hs.HalfSpace(3.8)
    three = hs.Layers([(0, quartz), (-0.03, hs.HalfSpace(2)), (-0.06, hs.HalfSpace(11.7))])
    slope = hs.Antenna()
    slope.add_wire([(-0.16, 0, -0.12), (0.16, 0, 0.12)], radius=1e-3)
    slope.add_port((0.024, 0, 0.018), gap=0.02)
    cases = [
        ("spiral on", spiral(segments=200), 1),
        ("solid bow-tie on", hs.shapes.solid_bow_tie(0.4), 1),
        ("sloping wire through", slope, 1),
        ("the same at refine=8, through", slope, 8),
    ]
    return [
        _ratio_of_solves(
            f"{name} three layers / a half-space", (shape, three), (shape, quartz), refine=refine
        )
        for name, shape, refine in cases
    ]


def sweep() -> list[Row]:
    rows = []
    frequencies = np.linspace(1, 1.5, 201) * FREQUENCY
    for eps_r in (1, 2.55, 12.8):
        antenna, medium = spiral(), hs.HalfSpace(eps_r)
        single, _ = timed(lambda: hs.solve(antenna, medium, FREQUENCY), 3)  # noqa: B023
        whole, swept = timed(lambda: hs.sweep(antenna, medium, frequencies))  # noqa: B023
        what = f"201-point sweep of the spiral on ε_r = {eps_r} / one solve at f₀"
        rows.append(ratio(what, whole, single, f", {swept.solved.sum()} solved"))
    return rows


def pattern() -> list[Row]:
    single, solution = timed(lambda: hs.solve(spiral(), SILICON, FREQUENCY), 3)
    theta, phi = np.arange(181.0)[:, None], np.arange(360.0)
    whole, _ = timed(lambda: solution.far_field(theta, phi).gain_dbi)
    return [ratio("1° full-sphere pattern of the spiral / its solve", whole, single)]


def threads() -> list[Row]:
    (one, first), (two, second) = (
        timed(hs.LinearSystem(array(3000), SOIL, FREQUENCY, threads=n)._problem.triangle, 3)
        for n in (1, 2)
    )
    assert np.array_equal(first, second)
    return [ratio("fill of 3000 unknowns: one thread / two, identical results", one, two)]


def lookup() -> list[Row]:
    rho = np.random.default_rng(0).uniform(1e-3, 30, 2_000_000)
    table = hs.green.Table(SILICON, FREQUENCY, rho_max=30)
    building, _ = timed(lambda: table.sommerfeld(rho))
    whole, _ = timed(lambda: table.sommerfeld(rho), 9)
    batched, _ = timed(lambda: [table.sommerfeld(part)[0][0] for part in np.split(rho, 40)], 9)
    what = "table lookup of U, V and W in the surface, ns"
    first = f"2 million random ρ to 30 λ₀, 50,000 a call; first use, {building * 1e3:.0f} ms"
    return [
        (what, batched / 2e-3, first),
        (
            "the same in one call, ns",
            whole / 2e-3,
            "includes mapping 96 MB for the results",
        ),
    ]


def integral() -> list[Row]:
    k0, eps, rho = 2 * math.pi, 12.8, 1.0
    k2 = k0 * eps**0.5
    bessels: list[Callable[[complex], complex]] = [
        lambda x: special.jv(0, x),
        lambda x: special.hankel1(0, x) / 2,
        lambda x: special.hankel2(0, x) / 2,
    ]
    # Join the panels into the path's four straight legs, which quad then divides as it sees fit.
    legs: list[list[Any]] = []
    for start, step, part in panels(Integrand.in_half_space(k0, eps, Family.POTENTIALS), rho, 0, 0):
        if legs and part == legs[-1][2] and abs((step / legs[-1][1]).imag) < 1e-9:
            legs[-1][1] += step
        else:
            legs.append([start, step, part])

    def integrand(t: float, start: complex, step: complex, part: int) -> complex:
        at = start + t * step
        mu1, mu2 = cmath.sqrt(at * at - k0 * k0), cmath.sqrt(at * at - k2 * k2)
        return 2 / (eps * mu1 + mu2) * bessels[part](at * rho) * at * step

    def by_quad() -> complex:
        options: dict[str, Any] = {"epsabs": 1e-10, "epsrel": 1e-8, "complex_func": True}
        return sum(integrate.quad(integrand, 0, 1, tuple(leg), **options)[0] for leg in legs)

    theirs, expected = timed(by_quad, 5)
    ours, found = timed(lambda: hs.green.sommerfeld(SILICON, FREQUENCY, rho, 0, 0), 51)
    assert abs(found[1] / expected - 1) < 1e-7
    return [ratio("one point at 1e-8: quad for V alone / U, V and W", theirs, ours)]


def imports() -> list[Row]:
    command = [sys.executable, str(Path(__file__).with_name("loading.py"))]
    return [(f"{name}, s", float(subprocess.check_output([*command, name])), "") for name in LOADS]


if __name__ == "__main__":
    warnings.simplefilter("ignore", hs.ModelWarning)
    print(json.dumps(globals()[sys.argv[1]]()))
