"""The paper's Fig. 4: a 60° bow-tie on a dielectric.

The paper compares its wire grid with the curves of Compton et al. (1987). Those curves were not
available, so the grid is checked against his 152 Ω limit and a computed solid plate.
"""

import math
import sys
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import harness
import numpy as np
import overlay
from harness import F0, PAPER, Ledger
from matplotlib.axes import Axes
from scipy.constants import c, mu_0
from scipy.special import ellipk

import halfspace as hs
from halfspace.plot._band import reflection, smith_grid

SOURCE = "bow_tie_plate.json (computed)"
COMPTON_OHMS = 152
PAPER_RADIUS = 0.001
PLATE_MAIN_LOBE_DEG = 64
GRIDS: dict[str, dict[str, Any]] = {"default grid": {}, "a = 0.001 λ₀": {"radius": PAPER_RADIUS}}


def run(ledger: Ledger, overlays: Sequence[overlay.Overlay] = ()) -> None:
    plates = harness.reference("bow_tie_plate.json")
    figure = harness.new_figure(12, 5.4)
    chart, cuts = figure.subplots(1, 2, width_ratios=(1, 1.15))
    impedances(ledger, plates)
    locus(ledger, chart, [plate for plate in plates if plate["eps_r"] == 4])
    slot_resonance(ledger)
    pattern(ledger, cuts, plates[-1])
    for extra in overlays:
        first, second = np.transpose(extra.points)
        if extra.kind == "impedance":
            places = reflection((first + 1j * second) / COMPTON_OHMS)
            first, second = places.real, places.imag
        (chart if extra.kind == "impedance" else cuts).plot(first, second, "C3x", label="yours")
    chart.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, fontsize="small")
    cuts.legend(loc="upper left", fontsize="small")
    ledger.save(figure, "bow-tie-overlay" if overlays else "bow-tie")


def solve(eps_r: float, half_length: float, **wire: Any) -> hs.Solution:
    return hs.solve(hs.shapes.bow_tie(half_length, flare_deg=60, **wire), hs.HalfSpace(eps_r), F0)


def impedances(ledger: Ledger, plates: list[dict[str, Any]]) -> None:
    ledger.section(
        "Fig. 4(a): bow-tie impedance",
        "Compton's curves were not available. The bow-tie is checked against his 152 Ω limit and a "
        "computed solid plate. The grid with the paper's wire radius, a = 0.001 λ₀, is only shown.",
    )
    for plate in plates:
        size, expected = (plate["eps_r"], plate["half_length"]), complex(*plate["z"])
        name = f"Z (Ω), L = {size[1]} λ₀, ε_r = {size[0]}"
        ledger.check(name, solve(*size).impedance, expected, SOURCE, absolute=18)
        ledger.show(
            "  with a = 0.001 λ₀", solve(*size, radius=PAPER_RADIUS).impedance, expected, SOURCE
        )


def infinite_bow_tie_ohms(eps_r: float, flare_deg: float) -> float:
    m = math.tan(math.radians(45 - flare_deg / 4)) ** 4
    return float(mu_0 * c * math.sqrt(2 / (1 + eps_r)) * ellipk(m) / ellipk(1 - m))


def locus(ledger: Ledger, ax: Axes, plates: list[dict[str, Any]]) -> None:
    ledger.section("Fig. 4(a): the locus spirals in", "L from 0.1 to 1 λ₀, on ε_r = 4.")
    source = f"Compton, through {PAPER}"
    limit = infinite_bow_tie_ohms(4, 60)
    ledger.check("infinite bow-tie (Ω), quasi-static", limit, COMPTON_OHMS, source, absolute=0.5)
    short = np.linspace(0.1, 0.4, 61)
    lengths = np.append(short, np.linspace(0.4, 1, 31)[1:])
    z = np.array([solve(4, length).impedance for length in lengths])
    # The locus goes round once for each half a guided wavelength, about 0.3 λ₀.
    thirds = np.split(z, np.searchsorted(lengths, (0.4, 0.7)))
    radii = [float(np.abs(turn - COMPTON_OHMS).max()) for turn in thirds]
    shrinks = all(outer > inner for outer, inner in pairwise(radii))
    found = ", ".join(f"{radius:.1f}" for radius in radii)
    ledger.claim("farthest from 152 Ω in each third (Ω)", shrinks, found, "falling", source)
    turns = -np.diff(np.unwrap(np.angle(z - COMPTON_OHMS))).sum() / (2 * math.pi)
    ledger.claim("clockwise turns round 152 Ω", turns > 1, f"{turns:.2f}", "over 1", source)

    smith_grid(ax, COMPTON_OHMS)
    thick = np.array([solve(4, length, radius=PAPER_RADIUS).impedance for length in short])
    solid = np.array([complex(*plate["z"]) for plate in plates])
    curves = (
        (z, "C0", "default grid"),
        (thick, "C1--", "a = 0.001 λ₀"),
        (solid, "ko", "solid plate"),
    )
    for values, style, label in curves:
        places = reflection(values / COMPTON_OHMS)
        ax.plot(places.real, places.imag, style, label=label, markersize=4)
    for plate, place in zip(plates, reflection(solid / COMPTON_OHMS), strict=True):
        if plate["half_length"] <= 0.3:
            offset = 15 * place / abs(place)
            text: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "center"}
            at, by = (place.real, place.imag), (offset.real, offset.imag)
            ax.annotate(f"{plate['half_length']:g}", at, by, fontsize="small", **text)
    ax.set_title("Fig. 4(a): Z / 152 Ω on εᵣ = 4, marked with L / λ₀")


def slot_resonance(ledger: Ledger) -> None:
    ledger.section(
        "Where a grid is no plate",
        "The slots between the wires resonate sharply when about half a guided wavelength long. "
        "This is the largest step in Z for L from 0.22 to 0.32 λ₀, in steps of 0.0004 λ₀.",
    )
    frequencies = F0 * np.linspace(0.22, 0.32, 251)
    grids = {"default grid": hs.shapes.bow_tie(1), "no cross-ties": hs.shapes.bow_tie(1, ties=0)}
    for name, grid in grids.items():
        z = hs.sweep(grid, hs.HalfSpace(4), frequencies).impedance
        ledger.show(f"step (Ω), {name}", np.abs(np.diff(z)).max(), None, "the same grid")


def pattern(ledger: Ledger, ax: Axes, plate: dict[str, Any]) -> None:
    ledger.section("Fig. 4(b): pattern in the dielectric", "L = 2 λ₀, on ε_r = 3.83.")
    angle, sampled = np.linspace(0, 90, 361), np.array(plate["angle_from_minus_z"])
    for name, wire in GRIDS.items():
        solution = solve(plate["eps_r"], plate["half_length"], **wire)
        gain = solution.far_field(180 - angle, [[0], [90]]).gain
        peak, lobe = gain[0].max(), float(angle[gain[0].argmax()])
        if wire:
            ledger.show(f"main lobe (°), {name}", lobe, PLATE_MAIN_LOBE_DEG, SOURCE)
        else:
            ledger.check(f"main lobe (°), {name}", lobe, PLATE_MAIN_LOBE_DEG, SOURCE, absolute=3)
        ledger.show(
            f"peak gain (dBi), {name}", 10 * math.log10(peak), plate["peak_gain_dbi"], SOURCE
        )
        for n, (plane, cut) in enumerate(zip("EH", gain / peak, strict=True)):
            expected = plate[f"{plane.lower()}_plane"]
            error = float(np.abs(np.interp(sampled, angle, cut) - expected).max())
            what = f"worst {plane}-plane difference, {name}"
            ax.plot(
                angle, cut, "--" if wire else "-", c=f"C{2 * n}", label=f"{plane}-plane, {name}"
            )
            if wire:
                ledger.show(what, error, None, SOURCE)
                ax.plot(sampled, expected, f"C{2 * n}o", ms=3, label=f"{plane}-plane, solid plate")
            else:
                ledger.bound(what, error, 0.15, SOURCE)
    critical = hs.HalfSpace(plate["eps_r"]).critical_angle_deg
    ledger.check("critical angle (°)", critical, 30.7, PAPER, absolute=0.05)
    ax.axvline(critical, color="0.3", linestyle=":", label="critical angle")
    ax.set(xlabel="Angle from −z (°)", ylabel="Power / E-plane peak", xlim=(0, 90), ylim=(0, 1.05))
    ax.set_title("Fig. 4(b): L = 2 λ₀ on εᵣ = 3.83")
    ax.grid(alpha=0.3)


def main(argv: Sequence[str] | None = None) -> int:
    options = harness.parser(__doc__)
    options.add_argument(
        "--overlay",
        type=Path,
        action="append",
        default=[],
        metavar="CSV",
        help="draw your points too, in bow-tie-overlay.png: columns resistance_ohm and "
        "reactance_ohm, or angle_deg and power; may be repeated",
    )
    args = options.parse_args(argv)
    try:
        overlays = [overlay.read(path) for path in args.overlay]
    except (ValueError, OSError) as error:
        options.error(str(error))
    return harness.conduct(args.output, partial(run, overlays=overlays))


if __name__ == "__main__":
    sys.exit(main())
