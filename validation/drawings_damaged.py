"""Spoil drawings at random. Each must give a result or a ModelError, within 10 s and 2 GB.

run_all.py tries 500 files of each format, and this script alone 10,000.
"""

import re
import sys
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

import harness
import numpy as np
from drawings import has_libraries
from harness import Ledger
from numpy.random import Generator

import halfspace as hs

# The layer to read in each format.
LAYERS = {"gds": 1, "dxf": "top", "gbr": None, "stl": None, "msh": "metal"}
_SOUND_FILES = 40
_NUMBERS = b"0 -1 1 2 3 16 -0.5 1e-9 1e-300 1e9 1e300 nan inf 300 32767 4294967296 1,5".split()
_BITS = b"\0\0", b"\xff\xff", b"\x7f\xff", b"\x80\x00", b"\x00\x01", b"\x01\x00", b"\x7f\xf8"


def sound(suffix: str, seed: int, path: Path) -> bytes:
    import drawings_random
    import meshio
    from scipy.spatial import ConvexHull

    rng = np.random.default_rng(seed)
    if suffix == "msh":
        files = sorted((harness.HERE.parent / "tests" / "drawings" / "gmsh").glob("*.msh"))
        return files[seed % len(files)].read_bytes()
    if suffix == "stl":
        points = rng.normal(size=(12, 3))
        cells = [("triangle", ConvexHull(points).simplices)]
        meshio.write_points_cells(path, points, cells, binary=bool(seed % 2))
    elif suffix == "dxf":
        drawings_random.dxf(rng, path, "asc" if seed % 4 else "bin")
        # Most of a file is tables and objects, where damage would tell us nothing.
        unread = rb"(?s)  0\nSECTION\n  2\n(?:HEADER|CLASSES|TABLES|OBJECTS)\n.*?ENDSEC\n"
        return re.sub(unread, b"", path.read_bytes(), count=4 if seed % 8 != 1 else 1)
    else:
        getattr(drawings_random, suffix.replace("gbr", "gerber"))(rng, path)
    return path.read_bytes()


def spoiled(data: bytes, rng: Generator) -> bytes:
    """With up to three faults. Most keep the file's layout, so that they get past its parser."""
    for _ in range(rng.integers(1, 4)):
        at, other = rng.integers(len(data) + 1, size=2)
        span, kind = int(rng.integers(1, 60)), rng.integers(12)
        numbers = [] if b"\0" in data else list(re.finditer(rb"-?\d+(?:\.\d+)?", data))
        if kind == 0:
            data = data[:at] if rng.random() < 0.3 else data[:at] + data[at + span :]
        elif kind == 1:
            data = data[:at] + data[other : other + span] + data[at:]
        elif kind == 2:
            data = data[:at] + rng.bytes(1) + data[at + 1 :]
        elif kind < 5 and numbers:
            lines = data.split(b"\n")
            first, second = 2 * rng.integers(len(lines) // 2 + 1, size=2)
            lines[first : first + 2 * (kind - 3)] = lines[second : second + 2 * rng.integers(9)]
            data = b"\n".join(lines)
        elif numbers:
            old, copied = (numbers[n] for n in rng.integers(len(numbers), size=2))
            new = copied[0] if kind < 8 else _NUMBERS[rng.integers(len(_NUMBERS))]
            data = data[: old.start()] + new + data[old.end() :]
        else:
            new = rng.bytes(2) if kind < 8 else _BITS[rng.integers(len(_BITS))]
            data = data[: at // 2 * 2] + new + data[at // 2 * 2 + 2 :]
    return data


def trials(suffix: str, seeds: Iterable[int], folder: Path) -> Iterator[tuple[str, float]]:
    """What each spoiled file gave, and in how many seconds. Any other error passes through."""
    path, originals = folder / f"spoiled.{suffix}", {}
    for seed in seeds:
        if (which := seed % _SOUND_FILES) not in originals:
            originals[which] = sound(suffix, which, path)
        path.write_bytes(spoiled(originals[which], np.random.default_rng(seed)))
        start = time.process_time()
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", hs.ModelWarning)
            try:
                sheets = hs.drawings.read(path, layer=LAYERS[suffix], unit="mm").sheets
                finite = sheets and all(np.isfinite(sheet.vertices).all() for sheet in sheets)
                outcome = "read" if finite else f"nonsense from seed {seed}"
            except hs.ModelError:
                outcome = "refused"
        yield outcome, time.process_time() - start


def check(ledger: Ledger, suffixes: Iterable[str], seeds: range) -> None:
    if not has_libraries(ledger, "ezdxf", "gdstk", "meshio"):
        return
    ledger.section("Damaged drawings")
    for suffix in suffixes:
        with tempfile.TemporaryDirectory() as folder:
            outcomes, seconds = zip(*trials(suffix, seeds, Path(folder)), strict=True)
        counts = Counter(outcomes)
        found = ", ".join(f"{count} {outcome}" for outcome, count in sorted(counts.items()))
        ledger.claim(f".{suffix}", set(counts) <= {"read", "refused"}, found, "", "")
        ledger.bound(f"slowest, s (seed {seeds[np.argmax(seconds)]})", max(seconds), 10, "")


def _memory(ledger: Ledger) -> None:
    if sys.platform == "linux":
        import resource

        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024e-9
        ledger.bound("most memory at any time, GB", peak, 2, "")


def run(ledger: Ledger) -> None:
    check(ledger, LAYERS, range(500))


if __name__ == "__main__":
    options = harness.parser(__doc__)
    options.add_argument("--formats", nargs="+", choices=LAYERS, default=LAYERS)
    options.add_argument("--seeds", nargs=2, type=int, default=(0, 10_000), metavar=("FROM", "TO"))
    chosen = options.parse_args()
    part = partial(check, suffixes=chosen.formats, seeds=range(*chosen.seeds))
    sys.exit(harness.conduct(chosen.output, part, _memory))
