"""The mesh's error and its estimate, over a seeded population of realistic wire antennas.

Each is compared with its limit under refinement. That is extrapolated from a fine mesh whose every
segment is then halved, whatever the estimate says of it.
"""

import subprocess
import sys
from dataclasses import dataclass
from functools import partial
from typing import Any

import harness
import numpy as np
from population_kinds import Member, Model, members, seconds

import halfspace as hs
from halfspace._mesh.mesh import Refined, elements_of

SEED, EACH = 1998, 5
SOURCE = "the limit under refinement"


@dataclass(frozen=True)
class Outcome:
    """Relative errors, each of the worst port."""

    error: float
    in_resistance: float
    estimate: float
    warns: bool
    unknowns: int


def halved(mesh: hs.Mesh) -> hs.Mesh:
    return Refined(elements_of(mesh).refined(np.full(len(mesh.length), 2)))


def limit(model: Model) -> np.ndarray:
    coarse = hs.solve(*model, mesh_rtol=1e-3)
    if coarse.mesh.unknowns < 500:
        coarse = hs.solve(*model, mesh=halved(coarse.mesh))
    fine = hs.solve(*model, mesh=halved(coarse.mesh))
    return fine.impedances + (fine.impedances - coarse.impedances) / 3


def outcome(model: Model, right: np.ndarray, **options: Any) -> Outcome:
    solution = hs.solve(*model, **options)
    return Outcome(
        float(np.abs(solution.impedances / right - 1).max()),
        float(np.abs(solution.impedances.real / right.real - 1)[np.abs(right.real).argmax()]),
        solution.mesh_error,
        bool(solution.warnings),
        solution.mesh.unknowns,
    )


def run(ledger: harness.Ledger, seed: int = SEED, baseline: str | None = None) -> None:
    with harness.expecting(""):
        population = list(members(seed, EACH))
        limits = [limit(member.model) for member in population]
        first, default, tight = (
            [outcome(m.model, z, **options) for m, z in zip(population, limits, strict=True)]
            for options in ({"refine": 1}, {}, {"mesh_rtol": 1e-3})
        )
        now, before = seconds(population, {}, {"refine": 1})
    if baseline:
        line = [baseline, str(harness.HERE / "population_kinds.py"), str(seed), str(EACH)]
        before = float(subprocess.run(line, capture_output=True, check=True, text=True).stdout)
    _tabulate(population, first, default)
    kinds = len({member.kind for member in population})
    ledger.section(f"{len(population)} antennas of {kinds} kinds, with the defaults")
    ledger.show("over 2% off on the first mesh", sum(o.error > 0.02 for o in first), None, SOURCE)
    silent = [o for o in default if not o.warns]
    ledger.bound("worst error without a warning", max(o.error for o in silent), 0.02, SOURCE)
    ledger.bound("the same, in resistance", max(o.in_resistance for o in silent), 0.02, SOURCE)
    ledger.bound("share that warn", 1 - len(silent) / len(default), 0.05, "the promise")
    ledger.bound("time, over that of the baseline", now / before, 2, baseline or "refine=1")
    ledger.section("The estimate", "It is trusted if the error is under twice it, plus 0.1%.")
    for name, outcomes in (("first mesh", first), ("defaults", default), ("1e-3", tight)):
        missed = np.mean([o.error > 2 * o.estimate + 1e-3 for o in outcomes])
        ledger.bound(f"{name}: share that cannot be trusted", float(missed), 0.05, SOURCE)
    ratios = [o.estimate / o.error for o in default if o.error > 2e-4]
    for share in (5, 50, 95, 100):
        ratio = float(np.percentile(ratios, share))
        ledger.show(f"estimate / error, percentile {share}", ratio, None, SOURCE)
    ledger.section("With mesh_rtol=1e-3")
    missed = np.mean([o.error > 2e-3 for o in tight])
    ledger.bound("share over 0.2% off", float(missed), 0.05, SOURCE)
    ledger.show("worst error", max(o.error for o in tight), None, SOURCE)
    ledger.show("number that warn", sum(o.warns for o in tight), None, "")


def _tabulate(population: list[Member], first: list[Outcome], default: list[Outcome]) -> None:
    print(f"\n{'the worst of each kind':30} first mesh  defaults  estimate  unknowns  warn")
    for kind in dict.fromkeys(member.kind for member in population):
        own = [n for n, member in enumerate(population) if member.kind == kind]
        worst = max((default[n] for n in own), key=lambda o: o.error)
        print(
            f"{kind:30} {max(first[n].error for n in own):10.2%} {worst.error:9.2%} "
            f"{worst.estimate:9.2%} {worst.unknowns:9} {sum(default[n].warns for n in own):5}"
        )


def main() -> int:
    options = harness.parser(__doc__)
    options.add_argument("--seed", type=int, default=SEED, help="draw another population")
    options.add_argument(
        "--baseline",
        metavar="PYTHON",
        help="time against the halfspace of this interpreter (default: against refine=1)",
    )
    given = options.parse_args()
    return harness.conduct(given.output, partial(run, seed=given.seed, baseline=given.baseline))


if __name__ == "__main__":
    sys.exit(main())
