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

from loading import LOADS
from run import HERE, ONE_THREAD
from workloads import WORKLOADS

# The least of several runs repeats to about this.
NOISE = 1.03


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
            then = now = float("inf")
            # What seems slower is tried for longer, since noise only ever adds time.
            for n in range(4 * arguments.repeats):
                if n < arguments.repeats or now > then * NOISE:
                    then = min(then, seconds(pythons[0], script, name))
                    now = min(now, seconds(pythons[1], script, name))
            slower += (is_slower := now > then * NOISE)
            verdict = f"{then / now:.2f}" + " SLOWER" * is_slower
            print(f"| {name} | {then:.3g} | {now:.3g} | {verdict} |", flush=True)
    return int(slower > 0)


if __name__ == "__main__":
    sys.exit(main())
