"""`halfspace run`, given a saved solution or sweep in place of a deck."""

import argparse
import json
from pathlib import Path

import numpy as np

from .._results.figures import swr
from .._results.solution import Solution
from .._saving import load
from .._studies import touchstone
from .._studies.swept import Sweep
from .._support.errors import warn
from .._support.units import ohms, quantity

_FOR_DECKS = (
    "dialect", "frequency", "set", "refine", "mesh_rtol", "method", "z0", "setup", "csv",
    "pattern_csv", "currents_csv", "fields_csv",
)  # fmt: skip


def execute(args: argparse.Namespace, files: dict[str, Path]) -> int:
    for name in _FOR_DECKS:
        if getattr(args, name) not in (None, []):
            raise ValueError(
                f"--{name.replace('_', '-')} is for a deck; a saved result takes --json, --plot, "
                "--pattern and --touchstone"
            )
    if not isinstance(result := load(args.deck), Solution | Sweep):
        raise ValueError(
            f"{args.deck!r} holds no result; solve it in Python, and save what that gives"
        )
    for message in result.warnings:
        warn(message)
    f = result.f if isinstance(result, Sweep) else np.array([result.frequency])
    z = np.atleast_2d(result.impedances)[:, 0]
    if "touchstone" in files:
        s = result.s.reshape(len(f), *result.s.shape[-2:])
        touchstone.write(files["touchstone"], f, s, result.z0, result.warnings)
    if "pattern" in files:
        result.write_pattern(files["pattern"])
    if "plot" in files:
        from .figure import save_overview

        save_overview(files["plot"], result, title=Path(args.deck).name)
    rows = list(zip(f.tolist(), z.tolist(), swr(z, result.z0).tolist(), strict=True))
    if args.json:
        runs = [
            {
                "frequency_hz": hertz,
                "sources": [
                    {"impedance": [_plain(own.real), _plain(own.imag)], "swr": _plain(ratio)}
                ],
            }
            for hertz, own, ratio in rows
        ]
        facts = {"mesh_error": result.mesh_error, "warnings": result.warnings, "z0": result.z0}
        print(json.dumps({"runs": runs, **facts}, allow_nan=False))
        return 0
    print(repr(result).splitlines()[0].strip("<>"))
    print(f"{'frequency':>14}  {'impedance of port 0':>26}  {'SWR':>8}")
    for hertz, own, ratio in rows:
        print(f"{quantity(hertz, 'Hz'):>14}  {ohms(own):>26}  {ratio:8.3g}")
    return 0


def _plain(value: float) -> float | None:
    return value if np.isfinite(value) else None
