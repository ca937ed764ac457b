"""Seeded sweeps, each against a solve at every one of its frequencies on the same mesh."""

import sys
from functools import partial

import harness
import numpy as np
from sweep_kinds import Case, members

import halfspace as hs

SEED, EACH = 2026, 10
TOLERANCES = 1e-3, 1e-2, 1e-3, 1e-4
SOURCE = "every frequency solved"


def readings(sweep: hs.Sweep) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each thing that `rtol` holds for, and what its error is set against."""
    far = sweep.far_field(np.c_[[0, 40, 70]], np.r_[0, 50, 90, 200])
    field = np.stack([far.e_theta, far.e_phi])
    strongest = np.abs(field).max(axis=(0, 2, 3), keepdims=True) + 1e-300
    parts = sweep.z, sweep.y, sweep.impedances, sweep.impedance.real
    return [
        *((each, np.abs(each) + 1e-300) for each in parts),
        (sweep.s, np.ones(1)),
        (field, strongest),
    ]


def error(sweep: hs.Sweep, right: list[tuple[np.ndarray, np.ndarray]]) -> float:
    pairs = zip(readings(sweep), right, strict=True)
    return max(float((np.abs(own - value) / scale).max()) for (own, _), (value, scale) in pairs)


def outcome(case: Case, rtol: float) -> tuple[float, int]:
    """The error over `rtol`, and the number of solves."""
    sweep = hs.sweep(*case, rtol=rtol, refine=0.6 if case[0].sheets else 1)
    right = readings(hs.sweep(*case, rtol=0, mesh=sweep.mesh))
    return error(sweep, right) / rtol, int(sweep.solved.sum())


def run(ledger: harness.Ledger, seed: int = SEED, each: int = EACH) -> None:
    found: dict[str, list[tuple[float, int]]] = {}
    with harness.expecting(""):
        for n, (name, case) in enumerate(members(seed, each)):
            found.setdefault(name, []).append(outcome(case, TOLERANCES[n % len(TOLERANCES)]))
    ledger.section(
        f"{len(found) * each} sweeps: the worst error of each kind, over rtol",
        "In each element of Z, Y and S, the impedances, the resistance and the far field.",
    )
    for name, outcomes in found.items():
        errors, solves = np.transpose(outcomes)
        ledger.bound(
            f"{name}, {solves.min():g} to {solves.max():g} solves", errors.max(), 2, SOURCE
        )


def main() -> int:
    options = harness.parser(__doc__)
    options.add_argument("--seed", type=int, default=SEED, help="draw other sweeps")
    options.add_argument("--each", type=int, default=EACH, help="how many of each kind")
    given = options.parse_args()
    return harness.conduct(given.output, partial(run, seed=given.seed, each=given.each))


if __name__ == "__main__":
    sys.exit(main())
