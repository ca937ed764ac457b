"""The mesh's error and its estimate, over a seeded population of sheet, slot and layer antennas.

Each is compared with its limit under refinement. That starts from another mesh, with finer cells
and chords, cuts it until it has thousands of unknowns, and extrapolates from the last two steps.
"""

import json
import math
import subprocess
import sys
from functools import partial
from typing import Any

import harness
import numpy as np
from sheet_kinds import F0, Model, measured, members

import halfspace as hs
from halfspace._mesh.discretisation import Cuts
from halfspace._mesh.mesh import Refined, elements_of
from halfspace._mesh.sheets.triangulation import Density
from halfspace._results.pattern import stage_of

SEED, EACH = 2026, 3
SOURCE = "the limit under refinement"
# Errors under this count as this, since the limit is not known much better.
FLOOR = 0.003


def limit(model: Model) -> complex:
    mesh = elements_of(hs.Mesh(*model, F0))
    whole = np.ones(len(mesh.segments), np.intp)
    mesh, found = mesh.refined(whole, Density(0.7, 0.7, 2.5, adapts=True)), []
    while True:
        found.append(hs.solve(*model, F0, mesh=Refined(mesh)))
        if len(found) > 1 and (mesh.unknowns > 3000 or found[-1].mesh_error < 5e-4):
            # Each step leaves about a third of the error.
            return found[-1].impedance + (found[-1].impedance - found[-2].impedance) / 2
        mesh = mesh.refined(whole, Cuts(stage_of(found[-1]).error.sides, 0.7))


def error_of(outcome: dict[str, Any], right: complex) -> float:
    return abs(complex(*outcome["impedance"]) / right - 1)


def needed(fixed: list[dict[str, Any]], right: complex, error: float) -> float:
    """The unknowns at which ever finer meshes come to stay within an error."""
    unknowns = np.log([each["unknowns"] for each in fixed])
    errors = np.maximum.accumulate([error_of(each, right) for each in fixed[::-1]])[::-1]
    rising = -np.log(errors) + 1e-9 * np.arange(len(errors))
    beyond = unknowns[-1] + (-math.log(error) - rising[-1]) * 2 / 3
    return math.exp(np.interp(-math.log(error), rising, unknowns, right=beyond))


def run(ledger: harness.Ledger, seed: int = SEED, baseline: str | None = None) -> None:
    names, models = zip(*members(seed, EACH), strict=True)
    with harness.expecting(""):
        limits = [limit(model) for model in models]
        found = [measured(model) for model in models]
    errors = np.array([error_of(*pair) for pair in zip(found, limits, strict=True)])
    estimates, warns, unknowns, seconds = (
        np.array([each[name] for each in found])
        for name in ("estimate", "warns", "unknowns", "seconds")
    )
    print(f"\n{'the worst of each kind':30}    error  estimate  unknowns  warn")
    for name in dict.fromkeys(names):
        own = np.flatnonzero(np.array(names) == name)
        n = own[errors[own].argmax()]
        print(
            f"{name:30} {errors[n]:8.2%} {estimates[n]:9.2%} {unknowns[n]:9} {warns[own].sum():5}"
        )
    ledger.section(f"{len(names)} sheet antennas of {len(set(names))} kinds, with the defaults")
    ledger.bound("worst error without a warning", errors[~warns].max(), 0.02, SOURCE)
    ledger.bound("share that warn", warns.mean(), 0.05, "the promise")
    ratios = np.maximum(estimates, FLOOR) / np.maximum(errors, FLOOR)
    outside = np.mean((ratios < 0.5) | (ratios > 3))
    ledger.bound("share of estimate / error outside 0.5 to 3", float(outside), 0.1, SOURCE)
    for share in (0, 50, 100):
        ratio = float(np.percentile(ratios, share))
        ledger.show(f"estimate / error, percentile {share}", ratio, None, SOURCE)
    if baseline:
        line = [baseline, str(harness.HERE / "sheet_kinds.py"), str(seed), str(EACH)]
        ladders = json.loads(subprocess.run(line, capture_output=True, check=True).stdout)
        theirs = [
            needed(ladder[1:], right, max(error, FLOOR))
            for ladder, right, error in zip(ladders, limits, errors, strict=True)
        ]
        ledger.section("Beside the baseline")
        median = float(np.median(unknowns / theirs))
        ledger.bound("unknowns at the same error, median share", median, 0.5, baseline)
        before = sum(ladder[0]["seconds"] for ladder in ladders)
        ledger.bound("time, over that of its defaults", seconds.sum() / before, 1, baseline)


def main() -> int:
    options = harness.parser(__doc__)
    options.add_argument("--seed", type=int, default=SEED, help="draw another population")
    options.add_argument(
        "--baseline", metavar="PYTHON", help="compare with the halfspace of this interpreter"
    )
    given = options.parse_args()
    return harness.conduct(given.output, partial(run, seed=given.seed, baseline=given.baseline))


if __name__ == "__main__":
    sys.exit(main())
