"""A DXF file as records of group codes, sorted into blocks.

ezdxf's documents are not used. They keep one entity for each handle, and mend or drop what they
cannot read, which changes the metal.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from ezdxf.lldxf.encoding import decode_dxf_unicode, decode_mif_to_unicode
from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.tools.codepage import toencoding

from ..._support.arguments import Floats
from .._drawing import Refusal, plain_text

# By the code in $INSUNITS.
_METRES = {1: 0.0254, 2: 0.3048, 3: 1609.344, 4: 1e-3, 5: 1e-2, 6: 1.0, 7: 1e3, 8: 25.4e-9}
_METRES |= {9: 25.4e-6, 10: 0.9144, 11: 1e-10, 12: 1e-9, 13: 1e-6, 14: 0.1, 15: 10.0, 16: 100.0}
_METRES |= {21: 1200 / 3937, 22: 100 / 3937, 23: 3600 / 3937}


@dataclass
class Record:
    """An entity, a table's entry or an object. A POLYLINE has its `vertices`."""

    codes: list[int]
    values: list[Any]
    place: str
    vertices: list["Record"] = field(default_factory=list)

    @property
    def kind(self) -> str:
        return self.values[0].upper()

    def __str__(self) -> str:
        return f"the {self.kind} at {self.place}"

    def text(self, code: int, default: str = "") -> str:
        text = str(self.values[self.codes.index(code)]) if code in self.codes else default
        return decode_mif_to_unicode(decode_dxf_unicode(text)) if "\\" in text else text

    def number(self, code: int, default: float | None = None) -> float:
        if code in self.codes:
            return self.as_number(self.values[self.codes.index(code)])
        if default is None:
            raise ValueError(f"{self} lacks group {code}")
        return default

    def numbers(self, code: int) -> list[float]:
        return [self.as_number(value) for own, value in self.tags() if own == code]

    def flags(self, code: int = 70) -> int:
        return int(self.number(code, 0))

    def point(self, code: int = 10) -> tuple[float, float, float]:
        if self.codes.count(code) > 1 or self.codes.count(code + 10) > 1:
            raise ValueError(f"{self} has group {code} twice")
        return self.number(code), self.number(code + 10), self.number(code + 20, 0)

    def points(self, code: int = 10) -> Floats:
        x, y, z = (self.numbers(code + step) for step in (0, 10, 20))
        if len(x) != len(y) or len(z) not in (0, len(x)):
            raise ValueError(f"a point of {self} lacks a coordinate")
        return np.column_stack([x, y, z or np.zeros(len(x))])

    def tags(self) -> Iterator[tuple[int, Any]]:
        return zip(self.codes, self.values, strict=True)

    def as_number(self, value: Any) -> float:
        try:
            number = float(value)
        except ValueError:
            number = math.nan
        if not abs(number) < 1e30:
            mend = ", with decimal points" if "," in str(value) else ""
            raise Refusal(f"has {value!r} for a number in {self}; export it again{mend}")
        return number


@dataclass
class Block:
    head: Record | None
    entities: list[Record] = field(default_factory=list)


class Document:
    """Names are keys in lower case, since DXF ignores their case. Handles are in upper case."""

    def __init__(self, data: bytes) -> None:
        self.metres: float | None = None
        self.model = Block(None)
        self.blocks: dict[str, list[Block]] = {}
        self.layers: dict[str, Record] = {}
        self.objects: dict[str, list[Record]] = {}
        section, block = "", None
        for record in _records(data):
            if record.kind in ("SECTION", "ENDSEC"):
                section = record.text(2).upper() if record.kind == "SECTION" else ""
                block = self.model if section == "ENTITIES" else None
                if "$INSUNITS" in record.values[:-1]:
                    units = record.values[record.values.index("$INSUNITS") + 1]
                    self.metres = _METRES.get(int(record.as_number(units)))
            elif section == "TABLES" and record.kind == "LAYER":
                self.layers[record.text(2).casefold()] = record
            elif section == "OBJECTS":
                self.objects.setdefault(record.text(5).upper(), []).append(record)
            elif section == "BLOCKS" and record.kind == "BLOCK":
                block = Block(record)
                self.blocks.setdefault(record.text(2).casefold(), []).append(block)
            elif section == "BLOCKS" and record.kind == "ENDBLK":
                block = None
            elif block is not None:
                _append(block.entities, record)
            elif section in ("", "BLOCKS") or (8 in record.codes and 10 in record.codes):
                raise ValueError(f"{record} is out of place")


def _append(entities: list[Record], record: Record) -> None:
    if record.kind != "VERTEX":
        entities.append(record)
    elif entities and entities[-1].kind == "POLYLINE":
        entities[-1].vertices.append(record)
    else:
        raise ValueError(f"{record} belongs to no polyline")


def _records(data: bytes) -> Iterator[Record]:
    if binary := data.startswith(b"AutoCAD Binary DXF"):
        tags = (
            list(binary_tags_loader(data[: data.rfind(b"EOF\0") + 4])) if b"EOF\0" in data else []
        )
        codes, values, first = [tag.code for tag in tags], [tag.value for tag in tags], 0
    else:
        codes, values, first = _text_tags(plain_text(data))
    starts = [n for n, code in enumerate(codes) if code == 0]
    ends = [n for n, start in enumerate(starts) if values[start].upper() == "EOF"]
    if not ends:
        raise Refusal("is cut short, or is not DXF; export it again")
    if ends[0] < len(starts) - 1:
        raise Refusal("goes on after its EOF; export each drawing to a file of its own")
    for start, stop in pairwise(starts):
        place = f"group {start + 1}" if binary else f"line {first + 2 * start + 1}"
        yield Record(codes[start:stop], values[start:stop], place)


def _text_tags(data: bytes) -> tuple[list[int], list[Any], int]:
    """The codes, their values, and how many blank lines come first."""
    try:
        text = data.decode()
    except UnicodeDecodeError:
        page = data.partition(b"$DWGCODEPAGE")[2][:100].split()[1:2] or [b""]
        text = data.decode(toencoding(page[0].decode("latin-1")), "replace")
    blank = text[: len(text) - len(text.lstrip())].count("\n")
    lines = [line.strip() for line in text.strip().split("\n")]
    codes: list[int] = []
    for code in lines[:-1:2]:
        try:
            codes.append(int(code))
        except ValueError:
            if not codes or lines[2 * len(codes) - 1] != "EOF":
                number = blank + 2 * len(codes) + 1
                raise ValueError(f"line {number} has {code[:40]!r} for a group code") from None
            break
    return codes, lines[1::2][: len(codes)], blank
