"""Measure halfspace against its peers and its own targets, and print Markdown tables.

Every figure is the median over fresh processes, on one thread unless it says otherwise. Peers that
are not installed are left out. Run nothing else meanwhile.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

from one_solve import SOLVERS

HERE = Path(__file__).parent
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
TIMES_FASTER = {
    "dipole_over_soil": 5,
    "dipole_sweep": 10,
    "spiral_on_dielectric": 10,
    "spiral_free_space": 5,
    "array_over_soil": 8,
    "array_free_space": 2,
    "vertical_on_radials": 10,
}
MEASURES = (
    "paper", "spiral", "radials", "sloping", "sweep", "pattern", "threads", "lookup", "integral",
    "imports",
)  # fmt: skip
SIZES = (500, 1000, 2000, 4000, 7000, 10000)


def launch(python: str, script: str, *arguments: str) -> Any:
    command = [python, str(HERE / script), *arguments]
    done = subprocess.run(command, env=os.environ | ONE_THREAD, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{' '.join(command)} failed:\n{done.stderr}")
    return json.loads(done.stdout.splitlines()[-1])


def compare(deck: str, peer_python: str, repeats: int) -> str:
    # NEC-2 gives numbers for buried wires, but they mean nothing.
    names = [n for n in SOLVERS if deck != "vertical_on_radials" or "nec" not in n]
    results: dict[str, list[Any]] = {name: [] for name in names}
    for _ in range(repeats):
        # Taking turns shares out any drift in the machine's speed.
        for name, runs in results.items():
            if not runs or sum(run.get("seconds", 1e9) for run in runs) < 12:
                python = sys.executable if name == "halfspace" else peer_python
                runs.append(launch(python, "one_solve.py", name, str(HERE / f"decks/{deck}.nec")))
    seconds, cells = {}, []
    for name in SOLVERS:
        first = results[name][0] if name in results else {"absent": "cannot"}
        if "absent" in first:
            cells.append(first["absent"].split(":")[0])
        else:
            seconds[name] = statistics.median(run["seconds"] for run in results[name])
            cells.append(f"{seconds[name]:.3g} s, {complex(*first['impedance']):.1f} Ω")
    ours = seconds.pop("halfspace")
    ratio = f"{min(seconds.values()) / ours:.1f}" if seconds else "no peer"
    return f"| {deck} | **{ratio}** | {TIMES_FASTER[deck]} | {' | '.join(cells)} |"


def peers(arguments: argparse.Namespace) -> None:
    print(f"| deck | times faster | target | {' | '.join(SOLVERS)} |")
    print("|---" * (3 + len(SOLVERS)) + "|")
    for deck in arguments.decks or TIMES_FASTER:
        print(compare(deck, arguments.peer_python, arguments.repeats), flush=True)


def targets(arguments: argparse.Namespace) -> None:
    print("| measure | value | target | times |\n|---|---|---|---|")
    for measure in arguments.measures or MEASURES:
        runs = [launch(sys.executable, "measures.py", measure) for _ in range(arguments.repeats)]
        for rows in zip(*runs, strict=True):
            what, value, target, detail = sorted(rows, key=lambda row: row[1])[len(rows) // 2]
            print(f"| {what} | **{value:.3g}** | {target} | {detail} |", flush=True)


def scaling(arguments: argparse.Namespace) -> None:
    print("| unknowns | fill, s | whole solve, s | zsytrf, s | solve / zsytrf | memory / 16N² |")
    print("|---" * 6 + "|")
    rows = []
    for size in SIZES:
        repeats = arguments.repeats if size <= 2000 else 1
        runs = [launch(sys.executable, "scaling.py", str(size)) for _ in range(repeats)]
        row = {key: statistics.median(run[key] for run in runs) for key in runs[0]}
        rows.append(row)
        print(
            f"| {row['unknowns']:.0f} | {row['fill']:.3g} | {row['solve']:.3g} "
            f"| {row['zsytrf']:.3g} | {row['solve'] / row['zsytrf']:.2f} "
            f"| {row['bytes'] / 16 / row['unknowns'] ** 2:.2f} |",
            flush=True,
        )
    if arguments.plot:
        from scaling import plot

        plot(rows, arguments.plot)


def main() -> None:
    parts = {"peers": peers, "targets": targets, "scaling": scaling}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, help="one of the three tables")
    parser.add_argument("--decks", nargs="+", choices=TIMES_FASTER)
    parser.add_argument("--measures", nargs="+", choices=MEASURES)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument(
        "--peer-python", default=sys.executable, help="the Python that has the peers"
    )
    parser.add_argument("--plot", type=Path, help="save time and memory against N here")
    arguments = parser.parse_args()
    for name, part in parts.items():
        if arguments.only in (None, name):
            part(arguments)
            print()


if __name__ == "__main__":
    main()
