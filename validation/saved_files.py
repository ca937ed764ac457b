"""10,000 damaged copies of saved files: each must give a result or a ModelError."""

import io
import json
import sys
import tempfile
import time
import warnings
import zipfile
from collections import Counter
from pathlib import Path
from typing import Any

import harness
import numpy as np
from harness import Ledger

import halfspace as hs

KEPT = Path(__file__).parents[1] / "tests" / "saving" / "version_1"
ODD: list[Any] = [None, True, 0, -1, 2, 1e-300, 1e300, 10**30, "", "table", [], [0], [[]], {}]


def packed(members: dict[str, bytes]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


def members_of(data: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def damaged(data: bytes, random: np.random.Generator) -> bytes:
    """In its bytes; or with a right checksum, in its text or in an array."""
    way, members = random.integers(5), members_of(data)
    if way == 0:
        at = random.integers(len(data))
        return (
            data[:at]
            + random.bytes(int(random.integers(3)))
            + data[at + 1 :] * (random.random() < 0.8)
        )
    if way < 3 or len(members) == 1:
        whole = parent = json.loads(members["halfspace.json"])
        while True:
            keys = list(parent) if isinstance(parent, dict) else range(len(parent))
            key = keys[random.integers(len(keys))]
            if not (isinstance(parent[key], dict | list) and parent[key]) or random.random() < 0.15:
                break
            parent = parent[key]
        if isinstance(parent[key], float) and random.random() < 0.5:
            parent[key] *= random.choice([-1, 1.01, 0.5, 1e3])
        elif random.random() < 0.2:
            del parent[key]
        else:
            parent[key] = ODD[random.integers(len(ODD))]
        return packed(members | {"halfspace.json": json.dumps(whole).encode()})
    name, stream = list(members)[random.integers(1, len(members))], io.BytesIO()
    array = np.load(io.BytesIO(members[name]))
    if way == 3 and array.size:
        array.flat[random.integers(array.size)] = random.choice([0, -1, 7, 10**9, array.flat[0]])
    else:
        array = [array[1:], array[::-1], array.ravel(), array[:0], 2 * array][random.integers(5)]
    np.save(stream, array)
    return packed(members | {name: stream.getvalue()})


def outcomes(count: int, seed: int = 0) -> tuple[Counter[str], float]:
    """What became of them, and the longest that one took."""
    random, found, longest = np.random.default_rng(seed), Counter[str](), 0.0
    files = [path.read_bytes() for path in sorted(KEPT.glob("*.hs"))]
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", hs.ModelWarning)
        for n in range(count):
            (path := Path(folder, "damaged.hs")).write_bytes(damaged(files[n % len(files)], random))
            start = time.perf_counter()
            try:
                hs.load(path)
                found["a result"] += 1
            except hs.ModelError:
                found["a ModelError"] += 1
            except Exception as error:
                found[f"file {n}: {error!r}"] += 1
            longest = max(longest, time.perf_counter() - start)
    return found, longest


def run(ledger: Ledger) -> None:
    found, longest = outcomes(10_000)
    ledger.section("Damaged saved files", f"{dict(found)}; the slowest took {longest:.2g} s.")
    others = found.total() - found["a result"] - found["a ModelError"]
    ledger.bound("those that gave anything else", others, 0.5, "the promise")


if __name__ == "__main__":
    sys.exit(harness.main(__doc__, run))
