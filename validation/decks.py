"""Run a folder of NEC decks with halfspace and with nec2c, and compare the two.

    python validation/decks.py FOLDER [--refine-worst 10] [--quick]

Each deck runs in a process of its own, so that a crash or a hang is counted and not fatal. If the
folder has an index.json, a list of {"file": ..., "trusted": true}, the trusted decks are summed up
apart. nec2c gets each deck's cards as plain numbers, with symbols, units and 4nec2's loads worked
out; so the comparison does not test the expression parser, which the two then share.
"""

import argparse
import json
import math
import multiprocessing
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import halfspace as hs
from halfspace.nec._model.program import Program
from halfspace.nec._model.structure import Structure
from halfspace.nec._reading.cards import GEOMETRY, Card, Reader
from halfspace.nec._reading.text import lines_of

# For each card, the fields that hold a tag and then a segment's number.
SEGMENT_FIELDS = {"EX": [(1, 2)], "LD": [(1, 2), (1, 3)], "TL": [(0, 1), (2, 3)]}
SEGMENT_FIELDS["NT"] = SEGMENT_FIELDS["TL"]


class NotComparable(Exception):
    """The deck says something that nec2c would read in another way, or not at all."""


@dataclass
class Answer:
    """At a deck's first frequency."""

    impedances: list[complex]
    gain_dbi: float | None


@dataclass
class Outcome:
    name: str
    trusted: bool
    status: str
    detail: str = ""
    seconds: float = 0
    ours: Answer | None = None
    theirs: Answer | None = None
    has_source: bool = True

    @property
    def difference(self) -> float:
        assert self.ours and self.theirs
        return distance(self.ours, self.theirs)

    @property
    def agrees(self) -> bool:
        assert self.ours and self.theirs
        pairs = zip(self.ours.impedances, self.theirs.impedances, strict=True)
        return all(abs(a - b) <= 0.05 * abs(b) + 2 for a, b in pairs)


def distance(first: Answer, second: Answer) -> float:
    """The largest relative difference among the sources."""
    pairs = zip(first.impedances, second.impedances, strict=True)
    return max(abs(a - b) / abs(b) for a, b in pairs)


def first_frequency(path: Path) -> float:
    return Program(lines_of(path, None)).jobs[0].frequencies[0]


def with_halfspace(path: Path, quick: bool, refine: int | None = None) -> Answer | None:
    warnings.simplefilter("ignore", hs.ModelWarning)
    frequency = first_frequency(path) if quick else None
    results = hs.nec.run(path, frequency=frequency, refine=refine)
    json.dumps(results.to_dict(), allow_nan=False)
    run = results.runs[0]
    return Answer([s.impedance for s in run.sources], run.max_gain_dbi) if run.sources else None


def plain_cards(path: Path, refine: int) -> Iterator[str]:
    """The deck's first solve in NEC-2's own words, with `refine` (odd) times the segments."""
    cards = list(Reader(None).cards(lines_of(path, None)))
    program = Program(lines_of(path, None))
    setup, job = program.setups[0], program.jobs[0]
    hertz = job.frequencies[0]
    if program.dialect.name == "NEC-5":
        raise NotComparable("NEC-5's sources")
    yield "CE"
    for card in cards:
        if card.name in GEOMETRY:
            yield geometry_card(card, refine)
        elif card.name == "GE":
            yield f"GE {card.integer(0)}"
            break
    if setup.ground.upper or setup.structure.patches or any(card.name == "GF" for card in cards):
        raise NotComparable("an upper medium, patches or a stored structure")
    if hs.nec.read(path, setup=0).medium != setup.ground.currents:
        raise NotComparable("a wire that ends on lossy ground")
    if any(card.name == "EK" for card in cards):
        yield "EK"
    soil = setup.ground.patterns
    if setup.ground.is_mininec and isinstance(soil, hs.HalfSpace):
        yield from ("GN 1", text_of("GD", [0, 0, 0, 0, soil.eps_r, soil.sigma]))
    elif soil != hs.FreeSpace():
        ground = next(c for c in reversed(cards) if c.name == "GN" and c.values[0] >= 0).values
        material = [soil.eps_r, soil.sigma] if isinstance(soil, hs.HalfSpace) else [0, 0]
        yield text_of("GN", [*ground[:2], 0, 0, *material, *ground[6:]])
    yield text_of("FR", [0, 1, 0, 0, hertz / 1e6, 0])
    used = (
        [x.card for x in setup.loads],
        [x.card for x in setup.links],
        [x.card for x in setup.feeds],
    )
    for card in chain(*used):
        yield from control_cards(card, setup.structure, hertz, refine)
    yield "PT -1"
    for request in job.patterns:
        theta, phi = request.axes
        grid = [theta.count, phi.count, 1000, theta.first, phi.first, theta.step, phi.step]
        if request.terrain and (cliff := request.terrain.cliff):
            beyond = cliff.material.eps_r, cliff.material.sigma, cliff.distance, cliff.drop
            yield text_of("GD", [0, 0, 0, 0, *beyond])
        yield text_of("RP", [3 if setup.ground.is_mininec else request.mode, *grid])
    yield from ("XQ", "EN")


def text_of(name: str, values: list[float]) -> str:
    return " ".join([name, *(f"{value:.9g}" for value in values)])


def geometry_card(card: Card, refine: int) -> str:
    name, values = card.name, list(card.values)
    nec4 = (name == "GC" and values[0]) or (name == "GH" and values[8] in (0, 1) and values[6] < 1)
    ranged = (name == "GM" and (any(values[9:]) or values[8] % 1)) or (name == "GS" and values[0])
    if name == "CW" or nec4 or ranged:
        raise NotComparable(f"another dialect's {name}")
    if name in ("GW", "GA", "GH"):
        values[1] = int(values[1] + 0.5) * refine
    if name == "GC":
        values[2] **= 1 / refine
    return text_of(name, values[:9])


def control_cards(card: Card, structure: Structure, hertz: float, refine: int) -> Iterator[str]:
    name, values, kind = card.name, list(card.values), card.values[0]
    if name == "IS" or (name, kind) in (("EX", 4), ("EX", 6), ("LD", 7)):
        raise NotComparable("insulation or a current source")
    for tag, field in SEGMENT_FIELDS[name]:
        values[field] = structure.number_in(card, card.integer(tag), field)
    if name == "LD" and kind == 6:
        values[0], values[4] = 1, (values[4] or 100) * 2 * math.pi * hertz * values[5]
    if name == "LD" and refine > 1:
        first, last = int(values[2]), int(values[3] or values[2])
        if kind in (0, 1, 4, 6):
            count = len(structure.tagged(card, card.integer(1)))
            for n in range(first, last + 1) if first else range(1, count + 1):
                middle = n * refine - refine // 2
                yield text_of(name, [*values[:2], middle, middle, *values[4:]])
            return
        values[2:4] = ((first - 1) * refine + 1, last * refine) if first else (0, 0)
        values[6] *= refine**2
    elif name != "LD":
        for _, field in SEGMENT_FIELDS[name]:
            values[field] = values[field] * refine - refine // 2
    yield text_of(name, values)


def with_nec2c(path: Path, timeout: float, refine: int = 1) -> Answer:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in").write_text("\n".join(plain_cards(path, refine)) + "\n")
        try:
            command = ["nec2c", "-i", "in", "-o", "out"]
            subprocess.run(command, cwd=folder, timeout=timeout, capture_output=True, check=True)
        except subprocess.SubprocessError as error:
            raise NotComparable(f"nec2c failed ({type(error).__name__})") from None
        report = Path(folder, "out").read_text(errors="replace")
    table = report.partition("ANTENNA INPUT PARAMETERS")[2].partition("\n\n")[0]
    rows = [line.split() for line in table.splitlines()[3:]]
    impedances = [complex(float(row[6]), float(row[7])) for row in rows]
    if not impedances or not all(0 < abs(z) < math.inf for z in impedances):
        raise NotComparable("nec2c gave no impedance")
    row = r"^ *(?:-?\d+\.\d\d +){4}(-?\d+\.\d\d) +\d\.\d{4} "
    gains = [float(gain) for gain in re.findall(row, report, re.MULTILINE)]
    return Answer(impedances, max(gains, default=None))


def child(pipe: Connection, work: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    try:
        pipe.send(("solved", work(*arguments)))
    except hs.ModelError as error:
        pipe.send(("refused", str(error)))
    except Exception:
        pipe.send(("CRASHED", traceback.format_exc()))


def isolated(timeout: float, work: Callable[..., Any], *arguments: Any) -> tuple[str, Any]:
    ours, theirs = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.Process(target=child, args=(theirs, work, arguments))
    process.start()
    theirs.close()
    try:
        return ours.recv() if ours.poll(timeout) else ("HUNG", f"no answer in {timeout:g} s")
    except EOFError:
        return "CRASHED", "the process died"
    finally:
        process.kill()
        process.join()


def examine(path: Path, name: str, trusted: bool, args: argparse.Namespace) -> Outcome:
    start = time.perf_counter()
    status, result = isolated(args.timeout, with_halfspace, path, args.quick)
    outcome = Outcome(name, trusted, status, seconds=time.perf_counter() - start)
    if status != "solved":
        outcome.detail = result
        outcome.has_source = bool(re.search(rb"(?im)(^|\r)\s*EX", path.read_bytes()))
    elif result:
        outcome.ours = result
        try:
            theirs = with_nec2c(path, args.timeout)
            if len(theirs.impedances) != len(result.impedances):
                raise NotComparable("nec2c found other sources")
            outcome.theirs = theirs
            outcome.detail = f"{ohms(result)} against {ohms(theirs)}: {outcome.difference:.1%}"
        except NotComparable as reason:
            outcome.detail = f"{ohms(result)}; not compared: {reason}"
    return outcome


def ohms(answer: Answer) -> str:
    return f"{answer.impedances[0]:.4g}"


def is_complete(outcome: Outcome) -> bool:
    return outcome.has_source and "Green's function file" not in outcome.detail


def summarise(title: str, outcomes: list[Outcome]) -> None:
    counts = Counter(outcome.status for outcome in outcomes)
    print(
        f"\n{title}: {len(outcomes)}, of which {', '.join(f'{n} {s}' for s, n in counts.items())}"
    )
    compared = [outcome for outcome in outcomes if outcome.theirs]
    if not compared:
        return
    close = sum(outcome.agrees for outcome in compared)
    print(f"  within 5% + 2 ohm of nec2c at every source: {close} of {len(compared)}")
    print(f"  median difference: {statistics.median(o.difference for o in compared):.2%}")
    pairs = [(o.ours.gain_dbi, o.theirs.gain_dbi) for o in compared if o.ours and o.theirs]
    gaps = [abs(a - b) for a, b in pairs if a is not None and b is not None]
    if gaps:
        print(f"  median difference in peak gain: {statistics.median(gaps):.3f} dB, of {len(gaps)}")


def refined(path: Path) -> tuple[Answer | None, Answer]:
    """With refine=3, which keeps the gaps; and on nec2c's tripled deck, which narrows them."""
    warnings.simplefilter("ignore", hs.ModelWarning)
    (run,) = hs.nec.run(text="\n".join(plain_cards(path, 3))).runs
    return with_halfspace(path, True, 3), Answer([s.impedance for s in run.sources], None)


def refine_worst(outcomes: list[Outcome], args: argparse.Namespace) -> None:
    compared = sorted((o for o in outcomes if o.theirs), key=lambda o: -o.difference)
    print("\nThe largest differences, and how far each solver moves with three times the segments:")
    print("  difference | halfspace, same gaps | halfspace | nec2c | difference then | deck")
    for outcome in compared[: args.refine_worst]:
        assert outcome.ours and outcome.theirs
        path = args.folder / outcome.name
        status, result = isolated(args.timeout, refined, path)
        try:
            if status != "solved":
                raise NotComparable(result)
            theirs = with_nec2c(path, args.timeout, 3)
        except NotComparable as reason:
            print(f"  {outcome.difference:.1%} | not refined: {reason} | {outcome.name}")
            continue
        same_gaps, ours = result
        pairs = (same_gaps, outcome.ours), (ours, outcome.ours), (theirs, outcome.theirs)
        shares = [outcome.difference, *(distance(*pair) for pair in pairs), distance(ours, theirs)]
        print("  " + " | ".join([*(f"{share:.1%}" for share in shares), outcome.name]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--quick", action="store_true", help="solve only the first frequency")
    parser.add_argument("--timeout", type=float, default=300, help="seconds for one deck")
    parser.add_argument("--refine-worst", type=int, default=0, metavar="N")
    args = parser.parse_args()
    paths = sorted(path for path in args.folder.rglob("*") if path.suffix.lower() == ".nec")
    if not paths or not shutil.which("nec2c"):
        parser.error("this needs a folder that holds .nec files, and nec2c on the PATH")
    warnings.simplefilter("ignore", hs.ModelWarning)
    index = args.folder / "index.json"
    entries = json.loads(index.read_text()) if index.exists() else []
    trusted = {entry["file"] for entry in entries if entry.get("trusted")}
    outcomes = []
    for path in paths:
        name = path.relative_to(args.folder).as_posix()
        outcomes.append(outcome := examine(path, name, name in trusted, args))
        print(f"{outcome.status:8}{outcome.seconds:6.2f} s  {name}: {outcome.detail}", flush=True)
    summarise("All decks", outcomes)
    summarise("Decks with a source that need no stored file", list(filter(is_complete, outcomes)))
    chosen = [outcome for outcome in outcomes if outcome.trusted]
    if chosen:
        summarise("Trusted decks", chosen)
    if args.refine_worst:
        refine_worst(chosen or outcomes, args)
    return int(any(outcome.status in ("CRASHED", "HUNG") for outcome in outcomes))


if __name__ == "__main__":
    sys.exit(main())
