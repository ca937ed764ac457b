"""`halfspace run`: solve a NEC deck. NumPy is imported late, so that --help stays quick."""

import argparse
import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from .._support.files import require_writable
from .units import parse_frequency

if TYPE_CHECKING:
    from ..nec import Results

_FILES = {
    "csv": "write impedance, SWR and peak gain at each frequency",
    "pattern_csv": "write the patterns that RP cards ask for",
    "pattern": "write the whole pattern at each frequency, to a GRASP .cut or a FEKO .ffe",
    "currents_csv": "write the current on every segment, or under a wave on those that PT names",
    "fields_csv": "write the near fields that NE, NH and RP 1 cards ask for",
    "touchstone": "write S-parameters, to a name like model.s1p",
    "plot": "draw the antenna and its results, to a .png, .svg or .pdf, or an .html page",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("deck", help="a NEC deck, - for standard input, or a result from hs.save")
    parser.add_argument(
        "--dialect",
        metavar="NAME",
        help="read the deck as NEC-2, 4nec2, NEC-4 or NEC-5 does (default: as it seems to be)",
    )
    parser.add_argument(
        "--frequency",
        type=parse_frequency,
        metavar="F",
        help="solve at this frequency, such as 14.2MHz, in place of the FR cards",
    )
    parser.add_argument(
        "--set",
        type=_assignment,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="override an SY symbol; may be repeated",
    )
    parser.add_argument(
        "--refine",
        type=float,
        metavar="N",
        help="solve on N times the deck's segments, and show how far the impedance moves",
    )
    parser.add_argument(
        "--mesh-rtol",
        type=float,
        metavar="R",
        help="refine until the mesh's error in the impedances is below R (default: if over 0.05)",
    )
    parser.add_argument(
        "--method",
        choices=("dense", "compressed"),
        help="how the matrix is held and solved (default: by its size)",
    )
    parser.add_argument(
        "--z0", type=float, metavar="OHMS", help="reference for SWR and S (default: Z0 card, or 50)"
    )
    parser.add_argument(
        "--rtol",
        type=float,
        default=1e-3,
        metavar="R",
        help="tolerance for interpolating a sweep; 0 solves every frequency",
    )
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print JSON in place of the table")
    for name, purpose in _FILES.items():
        output.add_argument(_option(name), type=Path, metavar="FILE", help=purpose)
    output.add_argument(
        "--setup",
        type=int,
        metavar="N",
        help="which of several setups --touchstone, --pattern and --plot show (from 0)",
    )


def _is_archive(path: str) -> bool:
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as stream:
        return stream.read(4) == b"PK\3\4"


def execute(args: argparse.Namespace) -> int:
    from .. import nec
    from . import run_files, run_table

    files = {name: path for name in _FILES if (path := getattr(args, name))}
    _check_paths(args.deck, files)
    if "plot" in files:
        from .figure import checked_format

        checked_format(files["plot"])
    if "pattern" in files:
        from .._results import pattern_files

        pattern_files.checked_format(files["pattern"])
    if _is_archive(args.deck):
        from . import saved

        return saved.execute(args, files)
    results, unrefined = _solve(args, nec.run)
    table = ""
    if not args.json:
        with _progress_bar("efficiency") as progress:
            table = run_table.table(results, unrefined, progress)
    with _progress_bar("writing") as progress:
        run_files.write(results, files, args.setup, progress)
    if args.json:
        report = results.to_dict()
        for entry, run in zip(report["runs"], unrefined.runs if unrefined else (), strict=False):
            for source, before in zip(entry["sources"], run.sources, strict=True):
                source["unrefined_impedance"] = [before.impedance.real, before.impedance.imag]
        print(json.dumps(report, allow_nan=False))
    else:
        print(table)
    return 0


def _solve(
    args: argparse.Namespace, run: Callable[..., "Results"]
) -> tuple["Results", "Results | None"]:
    """The results, and with --refine also those on the deck's own segments."""
    from ..nec._reading.text import lines_of

    # A pipe can be read only once.
    text = "\n".join(lines_of(sys.stdin.buffer if args.deck == "-" else Path(args.deck), None))
    options = {"text": text, "frequency": args.frequency, "symbols": dict(args.set), "z0": args.z0}
    options |= {"rtol": args.rtol, "dialect": args.dialect, "method": args.method}
    with _progress_bar("solving") as progress:
        results = run(refine=args.refine, mesh_rtol=args.mesh_rtol, progress=progress, **options)
    if args.refine in (None, 1):
        return results, None
    with _progress_bar("solving unrefined") as progress:
        return results, run(refine=1, progress=progress, **options)


def _option(name: str) -> str:
    return "--" + name.replace("_", "-")


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip() and value.strip()):
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, such as height=12, not {text!r}")
    return name, value


def _check_paths(deck: str, files: dict[str, Path]) -> None:
    """Refuse, before any work, files that could not be written or would replace another."""
    taken = {"the deck": Path("/dev/stdin" if deck == "-" else deck)}
    for name, path in files.items():
        option = f"{_option(name)} {str(path)!r}"
        for owner, other in taken.items():
            linked = path.exists() and other.exists() and path.samefile(other)
            if linked or os.path.realpath(path) == os.path.realpath(other):
                raise ValueError(f"{option} would overwrite {owner}; choose another name")
        require_writable(path)
        taken[f"the file of {_option(name)}"] = path


@contextmanager
def _progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """A bar that appears only on a terminal, and only once the work has taken a while."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from tqdm import tqdm

    with tqdm(desc=label, unit="run", delay=0.5, leave=False) as bar:

        def update(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield update
