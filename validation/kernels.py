"""The Sommerfeld integrals against closed forms and an independent solver; the paper's Fig. 2."""

import cmath
import math
import sys

import harness
import numpy as np
from harness import F0, Ledger
from numpy.typing import NDArray

import halfspace as hs

K0 = 2 * math.pi
CLOSED_FORM = "Van der Pol's closed forms"
PERMITTIVITIES = (1, 1.01, 2.55, 4, 12.8, 100, 4 - 0.01j, 13 - 12j, 100 - 30j, 2 - 50j)
TOLERANCES = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9)


def run(ledger: Ledger) -> None:
    closed_forms(ledger)
    tables(ledger)
    independent_values(ledger)
    extraction(ledger)


def medium_of(eps: complex) -> hs.HalfSpace:
    return hs.HalfSpace(eps.real, loss_tangent=-eps.imag / eps.real)


def van_der_pol(eps: complex, rho: float) -> tuple[complex, complex]:
    """U and V in the surface, by no code of the package's."""
    if eps == 1:
        return (cmath.exp(-1j * K0 * rho) / rho,) * 2
    k2 = K0 * cmath.sqrt(eps)
    # Gauss panels from k₀ to k₂: half a turn of phase each, and graded toward the pole near k₀.
    panels = math.ceil(abs(k2 - K0) * rho / math.pi) + 8
    edges = np.concatenate([[0], 0.5 ** np.arange(14, 0, -1), np.arange(1, panels + 1)]) / panels
    nodes, weights = np.polynomial.legendre.leggauss(16)
    half = np.diff(edges)[:, None] / 2
    s = K0 + (k2 - K0) * (edges[:-1, None] + half * (nodes + 1))
    wave = s * np.exp(-1j * s * rho) * (k2 - K0) * half * weights
    near, far = ((1 + 1j * k * rho) * cmath.exp(-1j * k * rho) for k in (K0, k2))
    # At short range far − near cancels, and is better found as the integral that it equals.
    bracket = (far - near) / rho**2 if abs(k2) * rho > 1 else wave.sum()
    u = 2 * bracket / ((k2**2 - K0**2) * rho)
    integral = (wave * (s**2 - K0**2 * eps / (1 + eps)) ** -1.5).sum()
    return u, 2 * K0 * eps / ((eps**2 - 1) * cmath.sqrt(1 + eps) * rho) * integral


def worst(values: object, exact: object) -> float:
    return float(np.abs(np.asarray(values) / np.asarray(exact) - 1).max())


def closed_forms(ledger: Ledger) -> None:
    ledger.section("U and V in the surface", "The worst of 66 distances from 1e-5 to 30 λ₀.")
    rho = np.geomspace(1e-5, 30, 66)
    for eps in map(complex, PERMITTIVITIES):
        exact = np.transpose([van_der_pol(eps, distance) for distance in rho])
        error = worst(hs.green.sommerfeld(medium_of(eps), F0, rho)[:2], exact)
        ledger.bound(
            f"relative error, ε = {eps if eps.imag else eps.real:g}", error, 1e-8, CLOSED_FORM
        )


def tables(ledger: Ledger) -> None:
    ledger.section(
        "Tables against their stated tolerance",
        "The worst of 300 random points on each of ε = 2.55, 12.8 and 13 − 12j: in the surface "
        "out to 30 λ₀, and within 0.5 λ₀ of it, on either side, out to 3 λ₀.",
    )
    random = np.random.default_rng(1998)
    rho = np.append(np.geomspace(1e-5, 1, 150), random.uniform(1, 30, 150))
    points = random.uniform((0, -0.5, -0.5), (3, 0.5, 0.5), (300, 3)).T
    errors = np.zeros((2, len(TOLERANCES)))
    for eps in (2.55 + 0j, 12.8 + 0j, 13 - 12j):
        medium = medium_of(eps)
        exact = np.transpose([van_der_pol(eps, distance) for distance in rho])
        direct = hs.green.sommerfeld(medium, F0, points[0], points[1], points[2], rtol=1e-11)
        for n, rtol in enumerate(TOLERANCES):
            flat = hs.green.Table(medium, F0, rho_max=30, rtol=rtol)
            deep = hs.green.Table(medium, F0, rho_max=3, z_range=(-0.5, 0.5), rtol=rtol)
            found = worst(flat.sommerfeld(rho)[:2], exact), worst(deep.sommerfeld(*points), direct)
            errors[:, n] = np.maximum(errors[:, n], found)
    for rtol, (inside, outside) in zip(TOLERANCES, errors.T, strict=True):
        ledger.bound(f"in the surface, rtol = {rtol:g}", inside, rtol, CLOSED_FORM)
        ledger.bound(f"off the surface, rtol = {rtol:g}", outside, rtol, "direct integration")


def independent_values(ledger: Ledger) -> None:
    rows = np.loadtxt(harness.HERE / "reference" / "sommerfeld.csv", delimiter=",", skiprows=1)
    ledger.section(
        "U, V and W at any height",
        f"All {len(rows)} rows. The error is a share of what is allowed, 1e-7 |value| + 1e-10 / R.",
    )
    permittivities = rows[:, 0] + 1j * rows[:, 1]
    for eps in dict.fromkeys(permittivities.tolist()):
        own = rows[permittivities == eps]
        rho, z, z_source = own[:, 2:5].T
        expected = (own[:, 5::2] + 1j * own[:, 6::2]).T
        found = np.array(hs.green.sommerfeld(medium_of(eps), F0, rho, z, z_source))
        allowed = 1e-7 * np.abs(expected) + 1e-10 / np.hypot(rho, np.abs(z) + np.abs(z_source))
        share = float((np.abs(found - expected) / allowed).max())
        name = f"{len(own)} rows, ε = {eps if eps.imag else eps.real:g}"
        ledger.bound(name, share, 1, "sommerfeld.csv (computed)")


def potentials(eps_r: float, rho: NDArray[np.float64]) -> NDArray[np.complex128]:
    """The paper's Πˣ, Δπˣ, Π and Δπ (eqs. 2, 13, 3 and 14), each over its constant u."""
    u, v, _ = hs.green.sommerfeld(hs.HalfSpace(eps_r), F0, rho, rtol=1e-11)
    free = np.exp(-1j * K0 * rho) / rho
    return np.array([u, u - free, u - v, u - v - (eps_r - 1) / (eps_r + 1) * free])


def extraction(ledger: Ledger) -> None:
    eps_r = 2.55
    ledger.section("Fig. 2: extraction leaves a bounded remainder", f"ε_r = {eps_r}.")
    n = math.sqrt(eps_r)
    # The first two terms of U's series in ρ are 1/ρ and −(2j/3)(k₂³ − k₀³)/(k₂² − k₀²).
    limit = -1j * K0 * (2 / 3 * (n**3 - 1) / (n**2 - 1) - 1)
    remainder = potentials(eps_r, np.array([1e-5]))[1, 0]
    ledger.check("Δπˣ / u at ρ = 1e-5 λ₀", remainder, limit, "its limit at ρ = 0", relative=1e-3)
    rho = np.geomspace(1e-3, 3, 400)
    curves = np.abs(potentials(eps_r, rho))
    figure = harness.new_figure(7, 4.2)
    ax = figure.add_subplot()
    labels = (
        r"$\Pi^x$",
        r"$\Delta\pi^x$, after extraction",
        r"$\Pi$",
        r"$\Delta\pi$, after extraction",
    )
    for curve, style, label in zip(curves, ("C0--", "C0", "C1--", "C1"), labels, strict=True):
        ax.loglog(rho, curve, style, label=label)
    ax.set(
        xlabel="ρ / λ₀", ylabel="Magnitude × λ₀ / u", title=f"Fig. 2: the surface of εᵣ = {eps_r}"
    )
    ax.grid(alpha=0.3)
    ax.legend()
    ledger.save(figure, "extraction")


if __name__ == "__main__":
    sys.exit(harness.main(__doc__, run))
