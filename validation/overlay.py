"""A user's own points, such as measurements, read from CSV as people and spreadsheets save it."""

import codecs
import csv
import math
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

# The first word of each column's name, for each kind of overlay.
COLUMNS = {"impedance": ("resistance", "reactance"), "pattern": ("angle", "power")}
_UNITS = {
    "resistance": {"ohm", "ohms", "ω"},
    "reactance": {"ohm", "ohms", "ω"},
    "angle": {"deg", "degrees"},
    "power": {"normalised", "normalized", "linear"},
}
_RANGES = {"resistance": (0, math.inf), "angle": (0, 90), "power": (0, 1.5)}
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
_SUMMARIES = {"total", "sum", "mean", "average"}
_LARGEST_FILE = 10_000_000


@dataclass(frozen=True)
class Overlay:
    kind: str
    points: list[tuple[float, float]]


def read(path: Path) -> Overlay:
    """Lines above the header, empty rows, "# comments" and other columns are ignored."""
    with path.open("rb") as stream:
        data = stream.read(_LARGEST_FILE + 1)
    try:
        if len(data) > _LARGEST_FILE:
            raise ValueError("it is over 10 MB, which is more points than a plot can show")
        return _parse(re.split(r"\r\n|\r|\n", _decoded(data)))
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}: {error}") from None


def _decoded(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if b"\0" in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be")
    # Numbers and column names are ASCII in every code page, so the rest need not be guessed.
    return data.decode("utf-8-sig", "replace").removesuffix("\x1a")


def _parse(lines: list[str]) -> Overlay:
    for number, line in enumerate(lines, 1):
        for delimiter in ",;\t|":
            header = _cells(line, delimiter)
            words = [re.findall(r"[^\W_]+", cell.lower()) or [""] for cell in header]
            for kind, names in COLUMNS.items():
                if set(names) <= {first for first, *_ in words}:
                    columns = {name: _column(name, words, number) for name in names}
                    return Overlay(kind, _points(lines, number, delimiter, columns, header))
    raise ValueError(
        "no header was found; start with the line resistance_ohm,reactance_ohm or angle_deg,power"
    )


def _cells(line: str, delimiter: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", line).replace("−", "-")
    cells = next(csv.reader([plain], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _column(name: str, words: list[list[str]], line: int) -> int:
    places = [n for n, (first, *_) in enumerate(words) if first == name]
    if len(places) > 1:
        raise ValueError(f"line {line} has {len(places)} {name} columns; keep one")
    if unknown := set(words[places[0]][1:]) - _UNITS[name]:
        raise ValueError(
            f"line {line} gives {name} in {min(unknown)!r}; convert it to ohms, degrees or a ratio"
        )
    return places[0]


def _points(
    lines: list[str], header_line: int, delimiter: str, columns: dict[str, int], header: list[str]
) -> list[tuple[float, float]]:
    points = []
    for number, line in enumerate(lines[header_line:], header_line + 1):
        cells = _cells(line, delimiter)
        # A comment needs its space, as a spreadsheet's errors, such as #DIV/0!, start with # too.
        if not any(cells) or cells == header or line.split()[0] == "#":
            continue
        if _SUMMARIES & {cell.lower().rstrip(":") for cell in cells}:
            raise ValueError(f"line {number} sums up the others and is no point; remove it")
        if len(cells) <= max(columns.values()):
            raise ValueError(f"line {number} has too few values; give each point one whole line")
        if any(cells[len(header) :]):
            raise ValueError(
                f"line {number} has {len(cells)} values under {len(header)} column names; if it "
                "has decimal commas, change them to points"
            )
        first, second = (_value(cells[n], name, number) for name, n in columns.items())
        points.append((first, second))
    if not points:
        raise ValueError("there are no points under the header")
    return points


def _value(text: str, name: str, line: int) -> float:
    where = f"line {line} has {text[:40]!r} as the {name}"
    if not _NUMBER.fullmatch(text):
        raise ValueError(f"{where}; write a plain number, such as 152.4")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        raise ValueError(f"{where}, which may be decimals or thousands; use a point, or no mark")
    value = float(text.replace(",", "."))
    low, high = _RANGES.get(name, (-math.inf, math.inf))
    if not (math.isfinite(value) and low <= value <= high):
        raise ValueError(f"{where}; it must be finite, from {low:g} to {high:g}, and not in dB")
    return value
