"""A twin slot's beam through a silicon lens, against an independent solver and published figures.

Of Filipovic, Gearhart and Rebeiz (1993), only the abstract and quotations were at hand. The slots'
dimensions are our own choice.
"""

import sys

import harness
import numpy as np
from harness import F0, Ledger
from scipy.special import spherical_jn, spherical_yn

import halfspace as hs

SOURCE = "lens.json (computed)"
FILIPOVIC = "Filipovic et al. 1993"
SILICON = hs.HalfSpace(11.7)
# 6.85 mm at 246 GHz, in wavelengths.
RADIUS = 5.62089
K0 = 2 * np.pi


def run(ledger: Ledger) -> None:
    feed = hs.solve(hs.shapes.twin_slot(0.28, 0.16, width=0.02, gap=0.02), SILICON, F0)
    with harness.expecting("the cap reflects"):
        for part in (reference, convergence, exact_sphere, against_extension, picture):
            part(ledger, feed)


def reference(ledger: Ledger, feed: hs.Solution) -> None:
    for case in harness.reference("lens.json"):
        coatings = [case["coating"]] if "coating" in case else []
        offset = case.get("offset", (0, 0))
        lens = hs.Lens(case["radius"], case["extension"], coatings=coatings, offset=offset)
        notes = ", coated" * bool(coatings) + ", fed off the axis" * any(offset)
        ledger.section(f"An extension of {lens.extension / lens.radius:.3f} radii{notes}")
        beam = feed.through(lens)
        theta, phi, gains = np.transpose(case["gain_dbi"])
        error = np.abs(beam.far_field(theta, phi).gain_dbi - gains).max()
        ledger.bound(f"gain (dB), the worst of {len(gains)} directions", error, 0.3, SOURCE)
        ledger.check("transmitted", beam.transmitted, case["transmitted"], SOURCE, absolute=0.01)
        if "gaussicity" in case:
            ledger.check("Gaussicity", beam.gaussicity, case["gaussicity"], SOURCE, absolute=0.015)


def convergence(ledger: Ledger, feed: hs.Solution) -> None:
    ledger.section("The beam's power, and its sampling")
    cos, weights = np.polynomial.legendre.leggauss(200)
    for diameter in (10, 20):
        for shape in (hs.Lens.hyperhemispherical, hs.Lens.elliptical):
            lens, name = shape(diameter / 2, SILICON), f"{diameter} λ₀, {shape.__name__}"
            beam = feed.through(lens)
            gain = beam.far_field(np.degrees(np.arccos(cos))[:, None], np.arange(0, 360, 5)).gain
            share = weights @ gain.mean(axis=1) / 2
            ledger.check(f"{name}: power", share, beam.transmitted, "the rays", relative=3e-3)
            peak, finer = (b.main_lobe().gain_dbi for b in (beam, feed.through(lens, refine=2)))
            ledger.check(f"{name}: peak (dBi)", peak, finer, "twice the sampling", absolute=0.02)


def first_pass_dbi(radius: float, distance: float, coatings: list[tuple[float, float]]) -> float:
    """The gain on the axis of a short dipole inside a coated sphere of silicon, at a distance from
    its centre. It is the first term of Debye's series: the wave that crosses the surface once."""
    outer, index = radius + sum(thickness for thickness, _ in coatings), 11.7**0.5
    n = np.arange(1, int(K0 * outer + 4 * (K0 * outer) ** (1 / 3) + 8))

    def fields(index: float, r: float, way: int) -> np.ndarray:
        """What is continuous across a sphere, as (field, TE or TM, order)."""
        x = K0 * index * r
        h, slope = (spherical_jn(n, x, d) + way * 1j * spherical_yn(n, x, d) for d in (False, True))
        return np.array([[x * h / index, x * h], [h + x * slope, (h + x * slope) / index]])

    state, r = fields(index, radius, -1), radius
    for thickness, eps in [*coatings, (0, 1)]:
        out, back = (fields(eps**0.5, r, way) for way in (-1, 1))
        wronskian = out[0] * back[1] - out[1] * back[0]
        leaving = (state[0] * back[1] - state[1] * back[0]) / wronskian
        returning = (out[0] * state[1] - out[1] * state[0]) / wronskian
        r += thickness
        state = leaving * fields(eps**0.5, r, -1) + returning * fields(eps**0.5, r, 1)
    x = K0 * index * distance
    inside = spherical_jn(n, x), -1j * (spherical_jn(n, x) / x + spherical_jn(n, x, True))
    field = ((n + 0.5) * 1j**n * (inside / leaving).sum(axis=0)).sum()
    return 10 * np.log10(1.5 * abs(field) ** 2 / index)


def exact_sphere(ledger: Ledger, _: hs.Solution) -> None:
    ledger.section("A short dipole in a whole sphere of silicon: gain on the axis (dBi)")
    uniform = hs.Layers([(0, SILICON)], above=SILICON)
    feed = hs.solve(hs.shapes.dipole(0.01, radius=1e-5), uniform, F0)
    for radius in (5.6, 12):
        for coatings in ([], [(0.135, 3.42)], [(1.0, 3.0)]):
            beam = feed.through(hs.Lens(radius, 0.37 * radius, coatings=coatings))
            exact = first_pass_dbi(radius, 0.37 * radius, coatings)
            name = f"{2 * radius:g} λ₀ across" + "".join(f", coat {d} λ₀" for d, _ in coatings)
            ledger.show(name, float(beam.far_field(180).gain_dbi), exact, "Debye's series")


def against_extension(ledger: Ledger, feed: hs.Solution) -> None:
    ledger.section("A bare lens of 13.7 mm at 246 GHz, against its extension")
    shares = np.linspace(0.2, 0.48, 57)
    beams = [feed.through(hs.Lens(RADIUS, share * RADIUS)) for share in shares]
    directivity = np.array([beam.directivity_dbi for beam in beams])
    coupling = np.array([beam.gaussian_coupling for beam in beams])
    ledger.show(
        "extension of the highest directivity",
        shares[directivity.argmax()],
        0.385,
        f"{FILIPOVIC}: 0.38 to 0.39",
    )
    quoted = coupling[(shares > 0.319) & (shares < 0.351)]
    holds, found = (
        quoted.min() >= 0.5 and quoted.max() <= 0.6,
        f"{quoted.min():.1%} to {quoted.max():.1%}",
    )
    ledger.claim("Gaussian coupling, from 0.32 to 0.35", holds, found, "50% to 60%", FILIPOVIC)

    figure = harness.new_figure(10, 4)
    left, right = figure.subplots(1, 2)
    left.plot(shares, directivity, label="halfspace")
    left.axvspan(0.38, 0.39, color="C1", alpha=0.3, label=f"the peak, in {FILIPOVIC}")
    left.set(ylabel="Directivity (dBi)")
    right.plot(shares, [100 * beam.gaussicity for beam in beams], "C2", label="Gaussicity")
    right.plot(shares, 100 * coupling, label="Gaussian coupling")
    right.fill_between([0.32, 0.35], 50, 60, color="C1", alpha=0.3, label=f"that, in {FILIPOVIC}")
    cases = [case for case in harness.reference("lens.json") if not {"coating", "offset"} & {*case}]
    at = [case["extension"] / RADIUS for case in cases]
    right.plot(at, [100 * case["gaussicity"] for case in cases], "k.", label="independent solver")
    right.plot(at, [100 * case["gaussicity"] * case["transmitted"] for case in cases], "k.")
    right.set(ylabel="%", ylim=(0, 100))
    for ax in (left, right):
        ax.set(xlabel="Extension / radius")
        ax.grid(alpha=0.3)
        ax.legend(fontsize="small")
    ledger.save(figure, "lens-extension")


def picture(ledger: Ledger, _: hs.Solution) -> None:
    """The example of docs/lens.md."""
    slots = hs.shapes.twin_slot(340e-6, 195e-6, width=24e-6, gap=24e-6)
    lens = hs.Lens(6.85e-3, 2.55e-3, coatings=[(165e-6, 3.42)])
    beam = hs.solve(slots, SILICON, 246e9).through(lens)
    figure = harness.new_figure(14, 4.4)
    section, cuts, whole = figure.subplots(1, 3)
    hs.plot.lens(beam, ax=section)
    hs.plot.beam_cuts(beam, (0, 45, 90), ax=cuts)
    hs.plot.beam_map(beam, ax=whole)
    ledger.save(figure, "lens", dpi=80)


if __name__ == "__main__":
    sys.exit(harness.main(__doc__, run))
