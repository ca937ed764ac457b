"""Time the installed halfspace beside a named commit, which is built once, under build/.

The two take turns in fresh processes, on one thread. The status is 1 if any work has become slower.
Run nothing else meanwhile.
"""

import argparse
import os
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path

import numpy as np
from loading import LOADS
from run import HERE, ONE_THREAD
from workloads import WORKLOADS

# Work is slower if it takes this many times as long in three pairs of runs out of four. On a shared
# machine single times vary by a third, but neighbours in time vary together.
NOISE = 1.02


def git(*arguments: str | Path) -> str:
    return subprocess.check_output(["git", "-C", HERE.parent, *arguments], text=True).strip()


def python_with(commit: str) -> Path:
    """An interpreter with this one's libraries, and that commit's halfspace."""
    name = git("rev-parse", "--short", f"{commit}^{{commit}}")
    home = HERE.parent.resolve() / "build" / f"pair-{name}"
    python = home / ("Scripts" if os.name == "nt" else "bin") / "python"
    link = Path(sysconfig.get_path("purelib", vars={"base": str(home)}), "libraries.pth")
    if not link.exists():
        venv.create(home, clear=True, symlinks=os.name != "nt")
        with tempfile.TemporaryDirectory() as source:
            git("clone", "--quiet", ".", source)
            git("-C", source, "checkout", "--quiet", name)
            install = "-m", "pip", "install", "--quiet", "--no-deps", "--target", link.parent
            subprocess.run([sys.executable, *install, source], check=True)
        link.write_text("\n".join(sys.path[1:]))
    return python


def seconds(python: str | Path, script: str, name: str) -> float:
    return float(
        subprocess.check_output([python, HERE / script, name], env=os.environ | ONE_THREAD)
    )


def _gain(pairs: list[list[float]], quantile: float) -> float:
    return float(np.quantile([then / now for then, now in pairs] or [1], quantile))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", default="", help="the work whose name holds this")
    arguments = parser.parse_args()
    pythons, slower = (python_with(arguments.commit), sys.executable), 0
    print(f"| work | {arguments.commit}, s | now, s | times faster |\n|---|---|---|---|")
    for script, names in (("workloads.py", WORKLOADS), ("loading.py", LOADS)):
        for name in (name for name in names if arguments.only in name):
            pairs: list[list[float]] = []
            # What seems slower is tried for longer.
            while len(pairs) < arguments.repeats * (1 if _gain(pairs, 0.5) > 1 / NOISE else 5):
                pairs.append([seconds(python, script, name) for python in pythons])
            slower += (is_slower := _gain(pairs, 0.75) < 1 / NOISE)
            then, now = np.median(pairs, axis=0)
            verdict = f"{_gain(pairs, 0.5):.2f}" + " SLOWER" * is_slower
            print(f"| {name} | {then:.3g} | {now:.3g} | {verdict} |", flush=True)
    return int(slower > 0)


if __name__ == "__main__":
    sys.exit(main())
